"""Holds a valued plan against the search: whether it keeps to it, and which of its limits it sits on."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from plantune.models.inspection_cycle.evaluate import Valuation, value_plan
from plantune.models.inspection_cycle.plan import InspectionCycleRulePlan
from plantune.models.inspection_cycle.search.allowed_charts import ChartSpace
from plantune.models.inspection_cycle.search.spans import SLACK, Span
from plantune.schema import warnings as notices
from plantune.schema.result import Notice
from plantune.schema.search_bounds import NEVER_TOLERANCE, Bounds

# A plan this near a limit, relatively, sits on it.
ON_LIMIT = 1e-5
# Shares of a shifted sample's move. The first keeps the false alarms, and the last just keeps the power.
_LIMIT_FOLLOWS = (0, 0.5, 0.99)


def broken_field(valuation: Valuation) -> str | None:
    """The first field of `search` that the plan does not keep to, if any."""
    search = valuation.line.scenario.search
    if valuation.plan.schedule not in search.schedules:
        return "schedules"
    for name, span, value in _decisions(valuation):
        if not span.holds(value):
            return name
    if valuation.schedule.maintenance_time is None and search.requires_maintenance:
        return "intervals" if search.intervals.max else "maintenance_time"
    return _broken_constraint(valuation)


def _broken_constraint(valuation: Valuation) -> str | None:
    search, metrics = valuation.line.scenario.search, valuation.metrics
    if (metrics.arl_in_control or math.inf) < search.min_arl_in_control * (1 - SLACK):
        return "min_arl_in_control"
    if (metrics.arl_out_of_control or math.inf) > (search.max_arl_out_of_control or math.inf) * (1 + SLACK):
        return "max_arl_out_of_control"
    time_to_signal = math.inf if metrics.time_to_signal is None else metrics.time_to_signal
    return (
        "max_time_to_signal"
        if time_to_signal > (search.max_time_to_signal or math.inf) * (1 + SLACK)
        else None
    )


def limits_met(valuation: Valuation) -> Iterator[Notice]:
    """A warning for each constraint, and each bound that the user could move, on which the plan sits."""
    search, metrics = valuation.line.scenario.search, valuation.metrics
    constraints = {
        "min_arl_in_control": (metrics.arl_in_control, search.min_arl_in_control),
        "max_arl_out_of_control": (metrics.arl_out_of_control, search.max_arl_out_of_control),
        "max_time_to_signal": (metrics.time_to_signal, search.max_time_to_signal),
    }
    for name, (value, limit) in constraints.items():
        if not value or not limit:
            continue
        if is_on(value, limit) or (name == "max_arl_out_of_control" and _sets_size(valuation)):
            yield notices.constraint_binds(name, limit)
    for name, span, value in _decisions(valuation):
        bounds: Bounds = getattr(search, name)
        if bounds.min == (bounds.max or span.high):
            continue
        counted = name in ("sample_size", "intervals")
        if bounds.min and is_on(value, span.low) and not (counted and bounds.min == 1):
            yield notices.at_search_bound(name, "min", bounds.min)
        # The sample size alone has a default bound here.
        elif is_on(value, span.high) and (bounds.max or _gains_by_more_items(valuation)):
            yield notices.at_search_bound(name, "max", bounds.max or span.high)


def _gains_by_more_items(valuation: Valuation) -> bool:
    """Whether one item more or twice as many do better, as the limit follows none, half or all of the way."""
    line, plan, scenario = valuation.line, valuation.plan, valuation.line.scenario
    assert scenario.chart is not None
    assert isinstance(plan, InspectionCycleRulePlan)
    charts = ChartSpace(scenario.chart, scenario.search)
    rival = valuation.cost_rate - NEVER_TOLERANCE * abs(valuation.cost_rate)
    for size, share in itertools.product((plan.sample_size + 1, 2 * plan.sample_size), _LIMIT_FOLLOWS):
        moved = np.diff(charts.shifted_width(np.array([plan.sample_size, size]))).item()
        limit = min(
            float(charts.limit(charts.width(plan.control_limit) + share * moved)), charts.highest_limit
        )
        larger = value_plan(line, plan.model_copy(update={"sample_size": size, "control_limit": limit}))
        if larger.cost_rate < rival and _broken_constraint(larger) is None:
            return True
    return False


def _sets_size(valuation: Valuation) -> bool:
    """Whether no allowed limit would keep the run length with one item fewer."""
    scenario, size = valuation.line.scenario, valuation.charts.sample_size.item()
    assert scenario.chart is not None
    return scenario.search.sample_size.min < size == ChartSpace(scenario.chart, scenario.search).smallest


def is_on(value: float, limit: float) -> bool:
    return math.isclose(value, limit, rel_tol=ON_LIMIT)


def _decisions(valuation: Valuation) -> Iterator[tuple[str, Span, float]]:
    """Each decision of the plan, with its field in `search` and the values allowed there."""
    search, plan, schedule = valuation.line.scenario.search, valuation.plan, valuation.schedule
    if schedule.maintenance_time is not None:
        yield "maintenance_time", Span.of(search.maintenance_time), schedule.maintenance_time
    if isinstance(plan, InspectionCycleRulePlan):
        yield "first_interval", Span.of(search.first_interval), plan.first_interval
        if plan.intervals is not None:
            yield "intervals", Span(search.intervals.min, search.intervals.max or math.inf), plan.intervals
        if schedule.sample_count:
            limits = Span(search.control_limit.min or 0, search.control_limit.max or math.inf)
            yield "sample_size", Span(search.sample_size.min, search.sample_size.largest), plan.sample_size
            yield "control_limit", limits, plan.control_limit
