"""Holds an adaptive plan against the search: whether it keeps to it, and which of its limits it sits on."""

import math
from collections.abc import Iterator

import numpy as np

from plantune.models.inspection_cycle.adaptive.evaluate import AdaptiveValuation
from plantune.models.inspection_cycle.adaptive.faults import is_multiple
from plantune.models.inspection_cycle.adaptive.plan import MAX_STEPS
from plantune.models.inspection_cycle.adaptive.policy import MAINTAIN
from plantune.models.inspection_cycle.result import InspectionCycleResult
from plantune.optimization.decisions import SAME_TIME
from plantune.schema import warnings as notices
from plantune.schema.result import Notice
from plantune.schema.search_bounds import IntervalBounds

# A mean this near a bound, as a ratio, has most of its values on the bound.
_NEAR = 1.1
# A bound on maintenance counts if it ends this share of cycles.
_MANY_CYCLES = 0.01


def keeps_to_search(valuation: AdaptiveValuation) -> bool:
    scenario, policy, plan = valuation.line.scenario, valuation.policy, valuation.policy.plan
    assert scenario.chart is not None
    search, sampled = scenario.search, policy.sample_sizes != MAINTAIN
    sizes, allowed = np.unique(policy.sample_sizes[sampled]), scenario.chart.sample_sizes(search)
    waits = np.unique((policy.next_steps - np.arange(policy.last)[:, None])[sampled]) * plan.time_step
    longest_wait = (policy.ages[policy.next_steps] - policy.ages[:-1, None]).max()
    ends = policy.ages[np.unique(policy.next_steps[~sampled])]
    return (
        "adaptive" in search.schedules
        and plan.false_alarm_probability * search.min_arl_in_control <= 1 + SAME_TIME
        and ("inspect" in search.on_signal or not policy.inspects.any())
        and (not search.time_step or is_multiple(plan.time_step, search.time_step))
        and bool((allowed.nearest(sizes.astype(float)) == sizes).all())
        and all(_holds(search.first_interval, wait) for wait in waits.tolist())
        and longest_wait <= search.first_interval.greatest * (1 + SAME_TIME)
        and all(_holds(search.maintenance_time, end) for end in ends.tolist())
    )


def keeps_to_intervals(fixed: InspectionCycleResult, bounds: IntervalBounds) -> bool:
    """Whether all of a fixed plan's intervals do, as an adaptive plan's must."""
    if fixed.plan.schedule == "none":
        return (fixed.timetable.maintenance_time or math.inf) <= bounds.greatest * (1 + SAME_TIME)
    return all(_holds(bounds, gap) for gap in np.diff([0, *fixed.timetable.sample_times]).tolist())


def _holds(bounds: IntervalBounds, time: float) -> bool:
    is_within = (bounds.min or 0) * (1 - SAME_TIME) <= time <= bounds.greatest * (1 + SAME_TIME)
    return is_within and (not bounds.step or is_multiple(time, bounds.step))


def limits_met(valuation: AdaptiveValuation) -> Iterator[Notice]:
    """A table has many intervals and sizes, so it sits on a bound when their mean all but does."""
    scenario, totals, metrics = valuation.line.scenario, valuation.totals, valuation.metrics
    assert scenario.chart is not None
    search, samples = scenario.search, metrics.samples_per_cycle
    if (metrics.arl_in_control or math.inf) < search.min_arl_in_control * _NEAR:
        yield notices.constraint_binds("min_arl_in_control", search.min_arl_in_control)
    if search.time_step and (step := valuation.policy.plan.time_step) > search.time_step * _NEAR:
        yield Notice(
            code="time_step_widened",
            message=f"The plan's time step is {step:g}, a multiple of search.time_step = "
            f"{search.time_step:g}, since a plan has at most {MAX_STEPS:,} steps. A lower "
            "search.maintenance_time.max allows finer ones.",
        )
    if not samples:
        yield notices.sampling_never_pays()
    else:
        sizes, interval = scenario.chart.sample_sizes(search), search.first_interval
        mean_interval = (totals.time_in_control + totals.time_out_of_control) / (samples + 1)
        for name, mean, low, high in (
            ("sample_size", totals.items / samples, sizes.low, sizes.high),
            ("first_interval", mean_interval, interval.min or 0, interval.greatest),
        ):
            if low < high < mean * _NEAR:
                yield notices.at_search_bound(name, "max", high)
            elif mean / _NEAR < low < high and (getattr(search, name).min or 0) > (name == "sample_size"):
                yield notices.at_search_bound(name, "min", low)
    bounds, end = search.maintenance_time, valuation.policy.plan.maintenance_time
    if totals.maintained_at_latest > _MANY_CYCLES and not (bounds.max and bounds.min == bounds.max):
        reach = bounds.step or valuation.policy.plan.time_step
        if bounds.max and end + reach > bounds.max * (1 + SAME_TIME):
            yield notices.at_search_bound("maintenance_time", "max", bounds.max)
        elif bounds.min and end - reach < bounds.min * (1 - SAME_TIME):
            yield notices.at_search_bound("maintenance_time", "min", bounds.min)
        elif search.first_interval.max and (end + 2 * reach) / valuation.policy.plan.time_step > MAX_STEPS:
            yield Notice(
                code="cycle_cut_short",
                message=f"{totals.maintained_at_latest:.0%} of cycles are maintained at {end:g} only because "
                f"a plan has at most {MAX_STEPS:,} steps. A higher search.first_interval.max allows longer "
                "ones.",
            )
