import math

import numpy as np
import pytest

import plantune
from tests.support.examples import example

LINE = example("bottle-line")
CALM, SHIFTED = [10.1, 9.9, 10.2, 10.0, 9.8], [10.4, 10.3, 10.5, 10.2, 10.3]
COVARIANCE = [[4, 0.03], [0.03, 0.0009]]
CHI_SQUARE = {
    "type": "chi_square",
    "mean_in_control": [50, 1],
    "mean_out_of_control": [51, 1.03],
    "covariance": COVARIANCE,
}


def chart_scenario(chart, **plan):
    if chart["type"] != "chi_square":
        chart = {"shift": 0.75, "mean": 10, "sigma": 2} | chart
    return example("xbar-chart", chart=chart, plan={"sample_size": 1, "sampling_interval": 1} | plan)


def hourly(samples):
    return [{"time": hour, "values": values} for hour, values in enumerate(samples, 1)]


def faults(scenario, samples, **now):
    with pytest.raises(plantune.InvalidInputError) as caught:
        plantune.check(scenario, samples, **now)
    return [fault.pointer for fault in caught.value.faults]


@pytest.mark.parametrize(
    ("times", "now", "action", "next_time"),
    [
        ([], None, "continue", 1),
        ([1, 2], None, "continue", 3),
        ([1, 1.95], None, "continue", 3),
        ([1, 1.5], None, "continue", 2),
        ([1, 2.3], None, "continue", 3),
        ([23], None, "continue", None),
        ([23], 24, "maintain", None),
        ([24.5], None, "maintain", None),
    ],
)
def test_the_plan_says_when_to_sample_and_to_maintain(times, now, action, next_time):
    result = plantune.check(LINE, [{"time": time, "values": CALM} for time in times], time=now)
    assert (result.action, result.next_sample_time, result.maintenance_time) == (action, next_time, 24)


def test_following_it_walks_the_timetable():
    scenario = example("two-machine-line", chart={"type": "xbar", "shift": 1, "mean": 0, "sigma": 1})
    best = plantune.optimize(scenario)
    samples = []
    while due := plantune.check(scenario | {"plan": best.plan}, samples).next_sample_time:
        samples.append({"time": round(due, 1), "values": [0]})
    assert [sample["time"] for sample in samples] == [round(time, 1) for time in best.timetable.sample_times]


def test_a_serviced_machine_is_charted_in_its_specification_units():
    scenario = example("serviced-machine")
    scenario["production"]["specification"] = {"lower": 7, "upper": 13, "mean": 10, "sigma": 1}
    scenario["plan"] = {
        "maintenance_interval": 20,
        "sample_size": 4,
        "sampling_interval": 6,
        "control_limit": 2,
    }
    result = plantune.check(scenario, [{"time": 6, "values": [10] * 4}], time=13)
    assert (result.samples[0].upper_limit, result.next_sample_time) == (11, 12)
    assert [warning.code for warning in result.warnings] == ["sample_overdue"]
    assert plantune.check(scenario, [{"time": 18, "values": [10]}]).next_sample_time is None


def test_an_earlier_signal_is_never_passed_over_in_silence():
    samples = hourly([SHIFTED, CALM])
    renewing, running_on = (
        plantune.check(LINE, samples),
        plantune.check(example("bottle-line", compensatory=None), samples),
    )
    assert (renewing.action, running_on.action) == ("inspect", "continue")
    assert [warning.code for warning in running_on.warnings] == ["earlier_signal"]


def test_each_sample_gets_limits_for_its_own_size():
    result = plantune.check(LINE, hourly([[10.35], [10.35] * 4]))
    assert [sample.upper_limit for sample in result.samples] == pytest.approx([10.6, 10.3])
    assert [sample.signal for sample in result.samples] == [False, True]


def test_the_statistics_with_memory_match_a_calculation_by_hand():
    samples = hourly([[12], [14], [4]])
    ewma = plantune.check(chart_scenario({"type": "ewma"}, control_limit=3, smoothing=0.2), samples).samples
    assert [sample.statistic for sample in ewma] == pytest.approx([10.4, 11.12, 9.696])
    assert ewma[0].upper_limit == pytest.approx(10 + 3 * 2 * math.sqrt(0.2 / 1.8))
    cusum = plantune.check(chart_scenario({"type": "cusum"}, control_limit=2.2, reference_value=0.5), samples)
    assert [sample.statistic for sample in cusum.samples] == pytest.approx([1, 4, -5])
    assert (cusum.action, cusum.samples[2].lower_limit) == ("inspect", pytest.approx(-4.4))


@pytest.mark.parametrize("is_shifted", [False, True])
@pytest.mark.parametrize(
    ("chart", "plan"),
    [
        ({"type": "xbar"}, {"control_limit": 2}),
        ({"type": "xbar", "sided": "one"}, {"control_limit": 1.7}),
        ({"type": "ewma"}, {"control_limit": 1.7, "smoothing": 0.2}),
        ({"type": "ewma", "sided": "one"}, {"control_limit": 1.6, "smoothing": 0.3}),
        ({"type": "cusum"}, {"control_limit": 2}),
        ({"type": "cusum", "sided": "one"}, {"control_limit": 1.5, "reference_value": 0.4}),
        (CHI_SQUARE, {"control_limit": 6}),
    ],
)
def test_played_through_it_a_plan_signals_as_its_run_lengths_promise(chart, plan, is_shifted):
    scenario, rng = chart_scenario(chart, sample_size=3, **plan), np.random.default_rng(5)
    if chart is CHI_SQUARE:
        mean = chart["mean_out_of_control" if is_shifted else "mean_in_control"]
        items = rng.multivariate_normal(mean, COVARIANCE, (2000 if is_shifted else 10_000, 3))
    else:
        items = rng.normal(10 + 1.5 * is_shifted, 2, (2000 if is_shifted else 10_000, 3))
    # In control, the promise holds whatever the samples' sizes.
    samples = [row[: 3 if is_shifted else rng.integers(1, 4)].tolist() for row in items]
    signals = [sample.signal for sample in plantune.check(scenario, hourly(samples)).samples]
    runs = np.diff(np.flatnonzero([True, *signals]))
    metrics = plantune.evaluate(scenario).metrics
    promised = metrics.arl_out_of_control if is_shifted else metrics.arl_in_control
    assert runs.mean() == pytest.approx(promised, abs=3.5 * runs.std() / math.sqrt(len(runs)))


def test_what_cannot_be_plotted_is_named():
    calm = hourly([CALM])
    assert faults(example("two-machine-line"), calm) == ["/scenario/chart/mean", "/scenario/chart/sigma"]
    assert faults(example("bottle-line", plan=None), calm) == ["/scenario/plan"]
    assert faults(example("three-products"), calm) == ["/scenario/model"]
    assert faults(example("age-replacement"), calm) == ["/samples"]
    assert faults(LINE, hourly([CALM, CALM])[::-1]) == ["/samples/1/time"]
    assert faults(LINE, calm, time=0.5) == ["/time"]
    assert faults(LINE, hourly([[10, [10, 11]]])) == ["/samples/0/values/1"]
    assert faults(LINE, hourly([[10, "10,5"], []])) == ["/samples/0/values/1", "/samples/1/values"]
    assert faults(chart_scenario(CHI_SQUARE, control_limit=6), hourly([[50, 1]])) == ["/samples/0/values/0"]
