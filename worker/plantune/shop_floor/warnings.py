"""What looks wrong in a cycle's samples. None of it changes the action, so the plan's false alarms hold."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import islice, takewhile

from plantune.charts.base import Chart, Reading
from plantune.charts.routine import Course, Routine
from plantune.optimization.decisions import SAME_TIME
from plantune.schema.result import Notice
from plantune.shop_floor.request import CheckRequest
from plantune.shop_floor.result import PlottedSample

# The chance beyond one three-sigma limit.
_RARE_SPREAD = 0.00135
# About five standard errors from the centre line.
_RARE_SAMPLE = 1e-6
# Nelson's second test. A line in control shows it at about 1 sample in 250.
_LONG_RUN = 9
# A time beyond this many times the planned cycle is more likely a wrong unit than a late service.
_FAR_PAST = 2
# Bounds the work where a time is absurd.
_MOST_PLANNED = 20_000
_MOST_INTERVALS_WAITED = 100


def cycle_warnings(
    routine: Routine,
    samples: Sequence[PlottedSample],
    readings: Sequence[Reading],
    now: float,
    next_sample_time: float | None,
    course: Course | None,
) -> Iterator[Notice]:
    yield from (far_past := list(_far_past(routine, samples, now)))
    if routine.chart and readings:
        yield from _suspect_readings(routine.chart.chart, readings)
        if course and not samples[-1].signal and next_sample_time is not None:
            yield from _far_past_limit(routine.chart.chart, readings[-1])
    if earlier := [sample.time for sample in samples[:-1] if sample.signal]:
        yield _earlier_signal(routine, earlier[-1])
    if not far_past:
        yield from _long_waits(course) if course else _missed(routine, [sample.time for sample in samples])
    if next_sample_time is not None and now > next_sample_time * (1 + SAME_TIME):
        message = f"The sample planned for {next_sample_time:g} has not been taken. Take it now."
        yield Notice(code="sample_overdue", message=message)


def stop_left_open(request: CheckRequest) -> Iterator[Notice]:
    """One sample may be measured after the line has stopped. More say that it runs again."""
    times = [sample.time for sample in request.samples if isinstance(sample.time, datetime)]
    start = min((stop.start for stop in request.stops if stop.end is None), default=None)
    if start and (count := sum(time > start for time in times)) > 1:
        yield Notice(
            code="time_implausible",
            message=f"{count:,} samples came after the stop at {start.isoformat()}, which has no end. "
            "The line is taken to stand since then, so nothing falls due. If it runs, give the stop its end.",
        )


def _earlier_signal(routine: Routine, time: float) -> Notice:
    advice = "It is taken for a false alarm, since the line ran on. If nobody inspected it, do so now."
    if routine.false_alarm_renews:
        action = "service" if routine.services_on_signal else "inspect"
        advice = (
            f"Every alarm renews this line, so {action} it now; after a renewal, count time from 0 again."
        )
    return Notice(code="earlier_signal", message=f"The sample at {time:g} signalled. {advice}")


def _far_past(routine: Routine, samples: Sequence[PlottedSample], now: float) -> Iterator[Notice]:
    """With no maintenance to measure by, a long cycle is no fault, but a long wait for a sample is."""
    if routine.maintenance_time is not None:
        is_far, planned = (
            now > _FAR_PAST * routine.maintenance_time,
            f"maintains at {routine.maintenance_time:g}",
        )
    else:
        before = next((sample.time for sample in reversed(samples) if sample.time < now), 0.0)
        due = list(islice(routine.sample_times(before), _MOST_INTERVALS_WAITED))
        is_far = len(due) == _MOST_INTERVALS_WAITED and now > due[-1]
        planned = f"has a sample due at {due[0]:g}" if due else ""
    if is_far:
        yield Notice(
            code="time_implausible",
            message=f"The line is said to have run for {now:g}, but the plan {planned}. Check that times "
            "count from the last renewal, leave stops out, and are in the scenario's unit.",
        )


def _suspect_readings(chart: Chart, readings: Sequence[Reading]) -> Iterator[Notice]:
    if chart.spread_probability(readings[-1]) < _RARE_SPREAD:
        yield Notice(
            code="spread_too_large",
            message="The items of the last sample differ far more than those of a line in control, whatever "
            "their mean. Look for a mistyped value, mixed parts or a loose fixture, and measure again.",
        )
    side = chart.side(readings[-1])
    if side and len(readings) >= _LONG_RUN and all(chart.side(one) == side for one in readings[-_LONG_RUN:]):
        yield Notice(
            code="run_on_one_side",
            message=f"The last {_LONG_RUN} samples all lie {'above' if side > 0 else 'below'} the centre "
            "line. The process may have moved a little, or the chart's in-control level may be out of date.",
        )


def _far_past_limit(chart: Chart, reading: Reading) -> Iterator[Notice]:
    """An adaptive plan weighs a sample as evidence of one known shift, and so makes little of a gross one."""
    if chart.is_rarer_than(reading, _RARE_SAMPLE):
        yield Notice(
            code="far_past_limit",
            message="A line in control gives a sample like the last one less than once in a million, yet the "
            "plan runs on, since it looks for one size of shift. Check the reading; if it stands, inspect.",
        )


def _missed(routine: Routine, times: Sequence[float]) -> Iterator[Notice]:
    """Each sample stands for one planned before it, so a late one is not a missed one."""
    if not times:
        return
    planned = takewhile(lambda time: time <= times[-1] * (1 + SAME_TIME), routine.sample_times())
    if (count := sum(1 for _ in islice(planned, _MOST_PLANNED))) > len(times):
        yield Notice(
            code="samples_missed",
            message=f"The plan has {'at least ' * (count == _MOST_PLANNED)}{count:,} samples by "
            f"{times[-1]:g}, and {len(times):,} came. A shift can go unseen for longer than planned. If the "
            "others were taken, send every sample since the last renewal.",
        )


def _long_waits(course: Course) -> Iterator[Notice]:
    if course.missed:
        yield Notice(
            code="samples_missed",
            message=f"{course.missed:,} of the samples came after twice the planned wait or more. The "
            "risk allows for that, but if others were taken, send every sample since the last renewal.",
        )
