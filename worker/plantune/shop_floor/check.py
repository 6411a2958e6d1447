"""Decides between going on, inspecting and maintaining."""

from plantune.charts.routine import ROUNDING, Routine
from plantune.errors import Fault, InvalidInputError, UnsolvableError
from plantune.models.registry import MODELS
from plantune.schema.scenario import Scenario
from plantune.shop_floor.clock import RunningClock, running_times
from plantune.shop_floor.request import CheckRequest
from plantune.shop_floor.result import Action, CheckResult
from plantune.shop_floor.statistics import plot, read_samples
from plantune.shop_floor.warnings import cycle_warnings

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
    last_time = times[-1] if times else 0.0
    is_maintenance_due = _is_past(now, routine.maintenance_time)
    # Where every alarm renews the line, one since the last renewal has not been acted on.
    unanswered = samples if routine.false_alarm_renews else samples[-1:]
    action: Action = "maintain" if is_maintenance_due else "continue"
    next_sample_time = None if is_maintenance_due else _next_sample_time(routine, last_time)
    if any(sample.signal for sample in unanswered):
        action = "maintain" if routine.services_on_signal else "inspect"
    return CheckResult(
        action=action,
        next_sample_time=next_sample_time,
        maintenance_time=routine.maintenance_time,
        next_sample_at=clock.moment(next_sample_time),
        maintenance_at=clock.moment(routine.maintenance_time),
        samples=samples,
        warnings=list(cycle_warnings(routine, samples, readings, now, next_sample_time)),
    )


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
    return planned is not None and time >= planned * (1 - ROUNDING)


def _next_sample_time(routine: Routine, last_time: float) -> float | None:
    due = routine.next_sample_time(last_time)
    if due is not None and last_time > 0:
        after = routine.next_sample_time(due)
        interval = min(due, (after or routine.maintenance_time or 2 * due) - due)
        if due - last_time <= EARLY_SHARE * interval:
            due = after
    return None if due is None or _is_past(due, routine.maintenance_time) else due
