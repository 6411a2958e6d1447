from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import plantune
from tests.support.charts import CHARTS, real_sample
from tests.support.examples import example

LINE = example("bottle-line", time_unit="h")
ON_TARGET = [10.1, 9.9, 10.2, 10.0, 9.8]
START = datetime(2026, 3, 29, tzinfo=UTC)


def at(hours):
    return (START + timedelta(hours=hours)).isoformat()


def stops(*spans):
    return [{"start": at(start), "end": end and at(end)} for start, end in spans]


def hourly_chart(name):
    chart, setting = CHARTS[name]
    return example("xbar-chart", chart=chart, plan=setting | {"sampling_interval": 1})


def codes(scenario, samples, **options):
    return [warning.code for warning in plantune.check(scenario, samples, **options).warnings]


def test_stops_do_not_age_the_line_and_offsets_are_honoured():
    samples = [
        {"time": "2026-03-29T03:00:00+02:00", "values": ON_TARGET, "id": "A-1"},
        {"time": "2026-03-29T02:30:00z", "values": ON_TARGET},
    ]
    result = plantune.check(LINE, samples, renewed_at=at(0), stops=stops((1.25, 1.75), (10, 12)))
    assert [(sample.time, sample.id) for sample in result.samples] == [(1, "A-1"), (2, None)]
    assert result.model_dump(mode="json")["next_sample_at"] == "2026-03-29T03:30:00Z"
    assert result.maintenance_at == START + timedelta(hours=24 + 2.5)


@pytest.mark.parametrize("seed", range(20))
def test_running_time_is_the_count_of_minutes_outside_any_stop(seed):
    rng = np.random.default_rng(seed)
    starts = rng.integers(-100, 900, 8)
    spans, now = np.transpose([starts, starts + rng.integers(0, 200, 8)]), int(rng.integers(0, 900))
    runs = [not any(start <= minute < end for start, end in spans) for minute in range(4000)]
    given = [{"start": at(start / 60), "end": at(end / 60)} for start, end in spans]
    result = plantune.check(
        LINE, [{"time": at(now / 60), "values": ON_TARGET}], renewed_at=at(0), stops=given
    )
    assert result.samples[0].time == pytest.approx(sum(runs[:now]) / 60)
    assert result.maintenance_at == START + timedelta(
        minutes=int(np.searchsorted(np.cumsum(runs), 24 * 60)) + 1
    )


def test_asking_again_at_the_named_moment_finds_maintenance_due():
    scenario = example("age-replacement", time_unit="d", plan={"schedule": "none", "maintenance_time": 1 / 7})
    due = plantune.check(scenario, [], renewed_at=START).maintenance_at
    actions = [
        plantune.check(scenario, [], renewed_at=START, time=due - timedelta(seconds=s)).action for s in (0, 1)
    ]
    assert actions == ["maintain", "continue"]


def test_a_sample_number_is_echoed_as_a_number():
    samples = [{"time": time, "values": ON_TARGET, "id": name} for time, name in ((1, 4711), (2, "4712"))]
    assert [sample.id for sample in plantune.check(LINE, samples).samples] == [4711, "4712"]


@pytest.mark.parametrize(("count", "expected"), [(2, []), (3, ["time_implausible"])])
def test_samples_that_keep_coming_show_a_stop_left_open(count, expected):
    samples = [{"time": at(hour + 1), "values": ON_TARGET} for hour in range(count)]
    assert codes(LINE, samples, renewed_at=at(0), stops=stops((1.9, None))) == expected


def test_a_stop_with_no_end_leaves_the_clock_times_open():
    result = plantune.check(LINE, [], renewed_at=at(0), time=at(5), stops=stops((0.5, None)))
    assert (result.next_sample_time, result.next_sample_at, result.warnings) == (1, None, [])


@pytest.mark.parametrize(
    ("scenario", "time", "options", "pointer", "cause"),
    [
        (LINE, at(1), {}, "/renewed_at", "is required"),
        (LINE, "2026-03-29T01:00:00", {"renewed_at": at(0)}, "/samples/0/time", "offset"),
        (LINE, "2026-02-30T01:00:00Z", {"renewed_at": at(0)}, "/samples/0/time", "no real time"),
        (LINE, "1.5", {}, "/samples/0/time", "without quotes"),
        (LINE, -1, {}, "/samples/0/time", "0 or more"),
        (LINE, at(-1), {"renewed_at": at(0)}, "/samples/0/time", "before renewed_at"),
        (LINE, 1, {"renewed_at": 1_774_742_400}, "/renewed_at", "must be a time"),
        (LINE, 1, {"renewed_at": at(0), "stops": stops((2, 1))}, "/stops/0/end", "before start"),
        (
            LINE | {"time_unit": "shift"},
            at(1),
            {"renewed_at": at(0)},
            "/scenario/time_unit",
            "s, min, h or d",
        ),
    ],
)
def test_a_time_that_could_be_misread_is_refused(scenario, time, options, pointer, cause):
    with pytest.raises(plantune.InvalidInputError) as caught:
        plantune.check(scenario, [{"time": time, "values": ON_TARGET}], **options)
    (fault,) = caught.value.faults
    assert fault.pointer == pointer
    assert cause in fault.detail


@pytest.mark.parametrize(
    ("name", "sample", "pointer"),
    [
        ("np", {"values": [0, 1, 0]}, "count"),
        ("np", {"count": 41, "sample_size": 40}, "count"),
        ("np", {"count": 4}, "sample_size"),
        ("xbar", {"count": 4, "sample_size": 40}, "values"),
        ("xbar", {"values": [1, 2], "sample_size": 3}, "sample_size"),
    ],
)
def test_a_sample_must_suit_its_chart(name, sample, pointer):
    with pytest.raises(plantune.InvalidInputError) as caught:
        plantune.check(hourly_chart(name), [{"time": 1, **sample}])
    assert [fault.pointer for fault in caught.value.faults] == [f"/samples/0/{pointer}"]


def test_a_wild_spread_warns_on_a_chart_for_the_mean_and_signals_beside_an_s_chart():
    samples = [{"time": 1, "values": [-30, 50, 10, 10]}]
    mean_alone, both = (plantune.check(hourly_chart(name), samples) for name in ("xbar", "xbar_s"))
    assert (mean_alone.action, [warning.code for warning in mean_alone.warnings]) == (
        "continue",
        ["spread_too_large"],
    )
    assert (both.action, both.samples[0].spread) == ("inspect", pytest.approx((3200 / 3) ** 0.5))


@pytest.mark.parametrize(
    ("times", "now", "expected"),
    [
        ([1, 9], None, ["samples_missed"]),
        ([1.4, 2.05, 2.95], None, []),
        ([60], None, ["time_implausible"]),
        ([1], 1e12, ["time_implausible"]),
    ],
)
def test_times_that_do_not_fit_the_plan_are_pointed_out(times, now, expected):
    assert codes(LINE, [{"time": time, "values": ON_TARGET} for time in times], time=now) == expected


def test_a_chart_with_no_maintenance_doubts_a_long_wait_but_not_a_long_cycle():
    samples = [{"time": time, "values": [9 + 2 * (time % 2)]} for time in range(1, 400)]
    assert codes(hourly_chart("xbar"), samples) == []
    assert codes(hourly_chart("xbar"), samples[:1], time=3600)[0] == "time_implausible"


@pytest.mark.parametrize(
    ("name", "sample", "is_run"),
    [
        ("xbar", {"values": [10.5]}, True),
        ("np", {"count": 3, "sample_size": 40}, True),
        ("np", {"count": 0, "sample_size": 5}, False),
    ],
)
def test_nine_samples_on_one_side_warn_and_leave_the_action_alone(name, sample, is_run):
    samples = [{"time": time, **sample} for time in range(1, 10)]
    assert codes(hourly_chart(name), samples[:8]) == []
    assert codes(hourly_chart(name), samples) == ["run_on_one_side"] * is_run
    assert plantune.check(hourly_chart(name), samples).action == "continue"


@pytest.mark.parametrize("name", ["xbar", "chi_square", "np"])
def test_a_line_in_control_is_seldom_doubted(name):
    (chart, setting), rng = CHARTS[name], np.random.default_rng(4)
    scenario, doubts = plantune.read_scenario(hourly_chart(name)), 0
    for _ in range(200):
        samples = [
            {"time": t, **real_sample(chart, setting["sample_size"], False, rng)} for t in range(1, 10)
        ]
        doubts += bool(set(codes(scenario, samples)) - {"earlier_signal"})
    assert doubts <= 4
