"""Decides between going on, inspecting and maintaining."""

from collections.abc import Iterator

from plantune.charts.routine import ROUNDING, Routine
from plantune.errors import Fault, InvalidInputError, UnsolvableError
from plantune.models.registry import MODELS
from plantune.schema.result import Notice
from plantune.schema.scenario import Scenario
from plantune.shop_floor.request import CheckRequest
from plantune.shop_floor.result import Action, CheckResult, PlottedSample
from plantune.shop_floor.statistics import plot

# A sample this share of an interval early still counts as the planned one: people round times.
EARLY_SHARE = 0.1


def check(request: CheckRequest) -> CheckResult:
    """Raises InvalidInputError where the samples cannot be put on the plan's chart."""
    routine = _routine(request.scenario)
    if request.samples and not routine.chart:
        raise InvalidInputError([Fault("/samples", "must be empty, since the plan has no chart")])
    samples = plot(routine.chart, request.samples) if routine.chart and request.samples else []
    last_time = samples[-1].time if samples else 0.0
    now = last_time if request.time is None else request.time
    is_maintenance_due = _is_past(now, routine.maintenance_time)
    # Where every alarm renews the line, one since the last renewal has not been acted on.
    unanswered = samples if routine.false_alarm_renews else samples[-1:]
    action: Action = "maintain" if is_maintenance_due else "continue"
    next_sample_time = None if is_maintenance_due else _next_sample_time(routine, last_time)
    return CheckResult(
        action="inspect" if any(sample.signal for sample in unanswered) else action,
        next_sample_time=next_sample_time,
        maintenance_time=routine.maintenance_time,
        samples=samples,
        warnings=list(_notices(routine, samples, now, next_sample_time)),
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


def _notices(
    routine: Routine, samples: list[PlottedSample], now: float, next_sample_time: float | None
) -> Iterator[Notice]:
    if earlier := [sample.time for sample in samples[:-1] if sample.signal]:
        advice = (
            "Every alarm renews this line, so inspect it now; after a renewal, count time from 0 again."
            if routine.false_alarm_renews
            else "It is taken for a false alarm, since the line ran on. If nobody inspected it, do so now."
        )
        yield Notice(code="earlier_signal", message=f"The sample at {earlier[-1]:g} signalled. {advice}")
    if next_sample_time is not None and now > next_sample_time * (1 + ROUNDING):
        message = f"The sample planned for {next_sample_time:g} has not been taken. Take it now."
        yield Notice(code="sample_overdue", message=message)
