"""Decides between going on, inspecting and maintaining."""

from plantune.charts.base import Reading
from plantune.charts.routine import Course, Routine
from plantune.errors import Fault, InvalidInputError, UnsolvableError
from plantune.models.registry import MODELS
from plantune.optimization.decisions import SAME_TIME
from plantune.schema.scenario import Scenario
from plantune.shop_floor.clock import RunningClock, running_times
from plantune.shop_floor.request import CheckRequest
from plantune.shop_floor.result import Action, CheckResult
from plantune.shop_floor.statistics import plot, read_samples
from plantune.shop_floor.warnings import cycle_warnings, stop_left_open

# A sample this share of an interval early still counts as the planned one: people round times.
EARLY_SHARE = 0.1


def check(request: CheckRequest) -> CheckResult:
    """Raises InvalidInputError where the samples cannot be put on the plan's chart."""
    routine = _routine(request.scenario)
    if request.samples and not routine.chart:
        raise InvalidInputError([Fault("/samples", "must be empty, since the plan has no chart")])
    clock, samples, readings = RunningClock(request), [], []
    times, now = running_times(request, clock)
    if routine.chart and request.samples:
        readings = read_samples(routine.chart.chart, request.samples)
        samples = plot(routine.chart, request.samples, times, readings)
    course = _course(routine, times, readings, now)
    maintenance_time: float | None
    if course:
        samples = [
            sample.model_copy(update={"risk": risk, "signal": inspects})
            for sample, risk, inspects in zip(samples, course.risks, course.inspects, strict=True)
        ]
        due, size, maintenance_time = (
            course.next_sample_time,
            course.next_sample_size,
            course.maintenance_time,
        )
    else:
        due, maintenance_time = (
            _next_sample_time(routine, times[-1] if times else 0.0),
            routine.maintenance_time,
        )
        size = int(routine.chart.setting["sample_size"]) if routine.chart else None
    is_maintenance_due = _is_past(now, maintenance_time)
    # Where every alarm renews the line, one since the last renewal has not been acted on.
    unanswered = samples if routine.false_alarm_renews else samples[-1:]
    action: Action = "maintain" if is_maintenance_due else "continue"
    next_sample_time = None if is_maintenance_due else due
    if any(sample.signal for sample in unanswered):
        action = "maintain" if routine.services_on_signal else "inspect"
    return CheckResult(
        action=action,
        next_sample_time=next_sample_time,
        next_sample_size=None if next_sample_time is None else size,
        maintenance_time=maintenance_time,
        risk=course.risk if course else None,
        next_sample_at=clock.moment(next_sample_time),
        maintenance_at=clock.moment(maintenance_time),
        samples=samples,
        warnings=[
            *stop_left_open(request),
            *cycle_warnings(routine, samples, readings, now, next_sample_time, course),
        ],
    )


def _course(routine: Routine, times: list[float], readings: list[Reading], now: float) -> Course | None:
    if routine.course is None or routine.chart is None:
        return None
    scores = [routine.chart.chart.score(reading) for reading in readings]
    return routine.course(times, [reading.size for reading in readings], scores, now)


def _routine(scenario: Scenario) -> Routine:
    if (routine_of := MODELS[scenario.model].routine) is None:
        models = ", ".join(name for name, model in MODELS.items() if model.routine)
        detail = f"must be a model with a control chart ({models}), got {scenario.model}"
        raise InvalidInputError([Fault("/scenario/model", detail)])
    try:
        return routine_of(scenario)
    except UnsolvableError as error:
        raise InvalidInputError([error.fault.under("/scenario")]) from None


def _is_past(time: float, planned: float | None) -> bool:
    return planned is not None and time >= planned * (1 - SAME_TIME)


def _next_sample_time(routine: Routine, last_time: float) -> float | None:
    due = routine.next_sample_time(last_time)
    if due is not None and last_time > 0:
        after = routine.next_sample_time(due)
        interval = min(due, (after or routine.maintenance_time or 2 * due) - due)
        if due - last_time <= EARLY_SHARE * interval:
            due = after
    return None if due is None or _is_past(due, routine.maintenance_time) else due
