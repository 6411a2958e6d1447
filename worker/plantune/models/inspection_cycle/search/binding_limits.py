"""Holds a valued plan against the search: whether it keeps to it, and which of its limits it sits on."""

import itertools
import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from plantune.charts.base import Setting, setting_of
from plantune.charts.constraints import detection_constraints
from plantune.models.inspection_cycle.evaluate import Valuation, value_plan
from plantune.models.inspection_cycle.plan import InspectionCycleRulePlan
from plantune.models.inspection_cycle.search.allowed_charts import AllowedCharts
from plantune.models.inspection_cycle.search.allowed_plans import AllowedPlans
from plantune.models.inspection_cycle.search.maintenance_age import searched_ages
from plantune.optimization.decisions import SAME_TIME, Decision
from plantune.schema.result import Notice
from plantune.schema.search_bounds import NEVER_TOLERANCE

# A plan this near a constraint, relatively, sits on it.
_ON_LIMIT = 1e-5
# How far the limit follows a shifted sample as that grows: from keeping the false alarms to keeping the
# power.
_LIMIT_FOLLOWS = (0, 0.5, 0.99)
_BLIND_RUN_LENGTH = 1e6


def broken_field(valuation: Valuation) -> str | None:
    """The first field of `search` that the plan does not keep to, if any."""
    search = valuation.line.scenario.search
    if valuation.plan.schedule not in search.schedules:
        return "schedules"
    for decision, value in _decisions(valuation):
        if not decision.holds(value):
            return decision.name
    if valuation.schedule.maintenance_time is None and search.requires_maintenance:
        return "intervals" if search.intervals.max else "maintenance_time"
    if broken := _broken_constraint(valuation):
        return broken
    return (
        "on_signal"
        if valuation.schedule.sample_count and valuation.line.on_signal not in search.on_signal
        else None
    )


def _slacks(valuation: Valuation) -> dict[str, float]:
    """By constraint. Each is named as its measure among the metrics, after min_ or max_."""
    slacks = {}
    for constraint in detection_constraints(valuation.line.scenario.search):
        measure = getattr(valuation.metrics, constraint.name[4:])
        slacks[constraint.name] = float(
            constraint.slack(np.maximum(math.inf if measure is None else measure, 1e-300))
        )
    return slacks


def _broken_constraint(valuation: Valuation) -> str | None:
    return next((name for name, slack in _slacks(valuation).items() if slack < -2 * SAME_TIME), None)


def limits_met(valuation: Valuation, plans: AllowedPlans | None) -> Iterator[Notice]:
    """A warning for each constraint, and each bound that the user could move, on which the plan sits."""
    slacks = _slacks(valuation)
    is_sampled = plans is not None and bool(valuation.schedule.sample_count)
    for constraint in detection_constraints(valuation.line.scenario.search):
        if (
            plans
            and is_sampled
            and (
                slacks[constraint.name] < _ON_LIMIT or _forbids_gain(valuation, plans.charts, constraint.name)
            )
        ):
            yield constraint.notice()
    for decision, value in _decisions(valuation):
        is_size = decision.name == "sample_size"
        yield from decision.bound_notices(
            value,
            partial(_gains_by_more_items, valuation, plans.charts) if plans and is_size else lambda _: False,
        )
    yield from _default_bounds_met(valuation, plans if is_sampled else None)


def _forbids_gain(valuation: Valuation, charts: AllowedCharts, constraint: str) -> bool:
    """Whether a constraint binds through whole numbers: it sets the least sample, or forbids a cheaper
    limit."""
    setting = setting_of(charts.chart, valuation.plan)
    if (
        constraint == "max_arl_out_of_control"
        and charts.chart.sample_sizes(charts.search).low < setting["sample_size"] == charts.sizes[0]
    ):
        return True
    limits = [setting["control_limit"] + move for move in (-1, 1) if charts.chart.plots_counts]
    others = (_cheaper(valuation, {"control_limit": limit}) for limit in limits if limit >= 0)
    return any(other and _slacks(other)[constraint] < 0 for other in others)


def _gains_by_more_items(valuation: Valuation, charts: AllowedCharts, is_upper: bool) -> bool:
    setting = setting_of(charts.chart, valuation.plan)
    own, width = setting["sample_size"], float(charts.width_of(setting))
    for size, share in itertools.product((own + charts.step, 2 * own), _LIMIT_FOLLOWS):
        before, after = charts.shifted_width([own, size]).tolist()
        larger = _cheaper(valuation, charts.plan_setting(size, width + share * (after - before)))
        if larger and _broken_constraint(larger) is None:
            return True
    return False


def _cheaper(valuation: Valuation, changes: Setting) -> Valuation | None:
    other = value_plan(valuation.line, valuation.plan.model_copy(update=changes))
    return (
        other if other.cost_rate < valuation.cost_rate - NEVER_TOLERANCE * abs(valuation.cost_rate) else None
    )


def _default_bounds_met(best: Valuation, plans: AllowedPlans | None) -> Iterator[Notice]:
    """A plan runs into a default bound on time only where the scenario has no true optimum."""
    plan, end, search = best.plan, best.schedule.maintenance_time, best.line.scenario.search
    if plans and isinstance(plan, InspectionCycleRulePlan):
        spacing = float(plans.clock.reading(plan.first_interval))
        if not search.first_intervals.low and spacing <= 2 * plans.spacings.low:
            cause = "samples are free, or a stopped line does better than a running one"
            yield _no_optimum("first_interval.min", plan.first_interval, cause)
        if not search.first_interval.max and math.isclose(spacing, plans.spacings.high, rel_tol=_ON_LIMIT):
            yield _no_optimum("first_interval.max", plan.first_interval, "finding a shift does not pay")
        if (
            search.control_limit.max is None
            and (best.metrics.arl_out_of_control or math.inf) > _BLIND_RUN_LENGTH
        ):
            yield _no_optimum("control_limit.max", plan.control_limit, "finding a shift does not pay")
    elif (
        end
        and not search.maintenance_times.low
        and end <= searched_ages(best.line, search.maintenance_times).low * 1.001
    ):
        yield _no_optimum(
            "maintenance_time.min",
            end,
            "maintenance is free, or a stopped line does better than a running one",
        )


def _no_optimum(bound: str, value: float, cause: str) -> Notice:
    message = (
        f"The plan sits on the default search.{bound}, near {value:.3g}, and would go on past it: in "
        f"this scenario {cause}. Check the costs, or set that bound to what the plant can do."
    )
    return Notice(code="at_search_bound", message=message)


def _decisions(valuation: Valuation) -> Iterator[tuple[Decision, float]]:
    """Each decision of the plan, with the values that the search allows it."""
    scenario, plan, schedule = valuation.line.scenario, valuation.plan, valuation.schedule
    search = scenario.search
    if schedule.maintenance_time is not None:
        yield search.maintenance_times, schedule.maintenance_time
    if isinstance(plan, InspectionCycleRulePlan):
        yield search.first_intervals, plan.first_interval
        if plan.intervals is not None:
            yield (
                Decision.as_stated("intervals", search.intervals)._replace(natural=(1, math.inf)),
                plan.intervals,
            )
        if scenario.chart and schedule.sample_count:
            yield scenario.chart.sample_sizes(search), plan.sample_size
            for name in ("control_limit", *scenario.chart.own_decisions):
                yield Decision.as_stated(name, getattr(search, name)), getattr(plan, name)
