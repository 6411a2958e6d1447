"""Round times near those of the best plan, as a plan's fields without its chart.

Nobody can continue a constant-hazard schedule, so it becomes a list in stretches of one round gap: "at 5 h
and 7 h, then every 1 h up to 19 h". A list has an end, so a plan that had none is serviced at an age that
few cycles reach.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from plantune.models.inspection_cycle.plan import InspectionCycleRulePlan
from plantune.models.inspection_cycle.scenario import InspectionCycleScenario
from plantune.models.inspection_cycle.schedule import Clock
from plantune.optimization.decisions import SAME_TIME
from plantune.optimization.round_numbers import easy_steps, easy_times, round_times, step_within

Timetable = dict[str, Any]

# Nobody follows a longer list, and valuing it takes time.
MOST_LISTED_TIMES = 2000
# A stretch goes on past its turn until the next can start on a multiple of its own gap, unless its gap is
# out by this ratio.
_WORST_FIT = 2.0
# Any number of intervals up to this is as easy to count as a round one.
_FEW_INTERVALS = 20
_READINGS = 63


def unsampled(scenario: InspectionCycleScenario, end: float, fineness: int) -> Iterator[Timetable]:
    for time in round_times(end, scenario.search.maintenance_times, scenario.time_unit, fineness, 1):
        yield {"schedule": "none", "maintenance_time": time}
    if "none" not in scenario.search.schedules:
        for time, rule in itertools.product(_firsts(scenario, end, fineness), scenario.search.rules[:1]):
            yield {"schedule": rule, "first_interval": time, "intervals": 1}


def periodic(
    scenario: InspectionCycleScenario, plan: InspectionCycleRulePlan, fineness: int
) -> Iterator[Timetable]:
    for interval in _firsts(scenario, plan.first_interval, fineness):
        counts = [None] if plan.intervals is None else _interval_counts(scenario, plan, interval, fineness)
        for count in counts:
            yield {"schedule": "periodic", "first_interval": interval, "intervals": count}


def listed(
    scenario: InspectionCycleScenario, plan: InspectionCycleRulePlan, clock: Clock, end: float, fineness: int
) -> Iterator[Timetable]:
    """`end` is the plan's maintenance time or, if it has none, an age that few cycles reach."""
    unit, spacing = scenario.time_unit, float(clock.reading(plan.first_interval))
    allowed = scenario.search.maintenance_times
    if plan.intervals is None:
        ends = round_times(max(end, allowed.low), allowed, unit, 0, 1 + fineness)[-1:]
    else:
        ends = round_times(end, allowed, unit, fineness, 1)
    # A little denser or sparser, for where a constraint or a bound rules out the nearest.
    scales = [(1.0,), (1.0, 0.8, 1.25), (1.0, 0.9, 0.7, 1.1)][fineness]
    gaps: Callable[[float], list[float]] = [
        lambda gap: easy_steps(gap, unit),
        lambda gap: easy_times(gap, unit),
        lambda gap: [(step := step_within(gap / 4, unit)) * round(gap / step)],
    ][fineness]
    for first, scale in itertools.product(_firsts(scenario, plan.first_interval, fineness)[:2], scales):
        times = _stretches(first, max(ends), clock, scale * spacing, gaps, is_aligned=fineness < 2)
        for last in ends:
            # A sample just before the service would be wasted.
            kept = [time for time, after in itertools.pairwise(times) if (time + after) / 2 <= last]
            if 0 < len(kept) < MOST_LISTED_TIMES:
                yield {"schedule": "custom", "sample_times": kept, "maintenance_time": last}


def _firsts(scenario: InspectionCycleScenario, value: float, fineness: int) -> list[float]:
    """The nearest first."""
    each_side = 2 if scenario.search.max_time_to_signal else 1
    times = round_times(value, scenario.search.first_intervals, scenario.time_unit, fineness, each_side)
    return sorted(times, key=lambda time: abs(math.log(time / value)))


def _interval_counts(
    scenario: InspectionCycleScenario, plan: InspectionCycleRulePlan, interval: float, fineness: int
) -> list[Any]:
    """Those that end on a round time, near the plan's own end; if there are none, the nearest."""
    assert plan.intervals is not None
    end, search = plan.first_interval * plan.intervals, scenario.search
    ends = round_times(end, search.maintenance_times, scenario.time_unit, fineness, 2)
    counts = {round(time / interval) for time in ends if _is_multiple(time, interval)}
    if fineness == 2 or not counts or end / interval < _FEW_INTERVALS:
        counts |= {math.floor(end / interval), math.ceil(end / interval), plan.intervals}
    return sorted(count for count in counts if count > 1)


def _stretches(
    first: float,
    end: float,
    clock: Clock,
    spacing: float,
    gaps: Callable[[float], list[float]],
    is_aligned: bool,
) -> list[float]:
    """Up to the first time that is not before the end, or as many as can be listed."""
    times, gap = [first], 0.0
    # The rule's own gap at a few ages, since the clock is slow to read one age at a time.
    ages = np.geomspace(first, max(end, 2 * first), _READINGS + 1)
    wanted = np.maximum(clock.age(clock.reading(ages) + spacing) - ages, end / MOST_LISTED_TIMES**2)
    wanted = np.minimum(wanted, end)
    nearest = [min(gaps(one), key=lambda gap: abs(math.log(gap / one))) for one in wanted.tolist()]
    while (time := times[-1]) < end and len(times) <= MOST_LISTED_TIMES:
        place = min(_READINGS, round(_READINGS * math.log(time / first) / math.log(ages[-1] / first)))
        fits = 1 / _WORST_FIT < gap / wanted[place] < _WORST_FIT
        is_stretch = len(times) > 2 and math.isclose(times[-2] - times[-3], gap)
        if not (is_aligned and fits and is_stretch) or _is_multiple(time, nearest[place]):
            gap = nearest[place]
        times.append(time + gap)
    # Sums of minutes drift in their last digits.
    return [first, *(float(f"{time:.12g}") for time in times[1:])]


def _is_multiple(time: float, step: float) -> bool:
    return math.isclose(time, step * round(time / step), rel_tol=SAME_TIME)
