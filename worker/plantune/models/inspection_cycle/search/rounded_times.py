"""The best designs whose first interval or maintenance time is a multiple of the search's step.

From the free optimum the search walks along the multiples in both directions, descends in the other decisions
at each, and turns back once they stop improving.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from plantune.models.inspection_cycle.search.allowed_plans import AllowedPlans, Design
from plantune.models.inspection_cycle.search.coarse_grid import CoarseGrid, Start
from plantune.models.inspection_cycle.search.local_model import STEP_REACH
from plantune.models.inspection_cycle.search.trust_region import TrustRegion
from plantune.optimization.decisions import SAME_TIME, Decision

# A walk ends after this many multiples in a row that are no better. Two steps make a rougher path.
_PATIENCE, _PATIENCE_ON_BOTH_STEPS = 2, 12
# With both steps, most multiples allow no number of intervals. Finding that out is cheap when there are few
# numbers to try, so such a multiple uses up as little as this share of a miss.
_LEAST_MISS = 0.02
# This many multiples each get a grid: they are too far apart for the free optimum to show the best.
_FIRST_MULTIPLES = 6
# With more intervals than this to a given maintenance time, the spacing is as good as free.
_MANY_INTERVALS = 50
# Neighbouring whole numbers do not make up this much more signal delay excess than the least seen.
_HOPELESSLY_LATE = 0.25

Found = Iterator[tuple[AllowedPlans, Design]]


class StepSearch:
    """Gives each design with the allowed plans that keep it on its steps."""

    def __init__(self, endless: AllowedPlans, stop: Callable[[], bool]) -> None:
        self._endless, self._stop, search = endless, stop, endless.line.scenario.search
        self._on_first = search.first_interval.step is not None
        self._times = search.first_intervals if self._on_first else search.maintenance_times
        self._least_excess = math.inf

    def first_multiples(self, plans: AllowedPlans, cost_to_beat: float) -> Found:
        """Under a limit on the time to signal, the next multiple can call for another plan altogether."""
        for time in itertools.islice(self._multiples(self._times.low, 1), _FIRST_MULTIPLES):
            if (fixed := self._fixed_at(plans, time)).is_empty or self._stop():
                continue
            few, starts = self._grid(fixed)
            for start in starts:
                if start.lower_bound < cost_to_beat and (
                    design := self._best_in(few, start.design, stride=1)
                ):
                    yield fixed, design
                    cost_to_beat = min(cost_to_beat, design.cost_to_beat)

    def around(self, plans: AllowedPlans, optimum: Design) -> Found:
        has_both = (
            self._on_first and plans.line.scenario.search.maintenance_time.step and not plans.is_endless
        )
        free = float(plans.clock.age(optimum.spacing * (1 if self._on_first else optimum.intervals)))
        below = self._times.beside(self._times.clip(free))[0]
        empty_miss = (
            min(max((plans.intervals.high - plans.intervals.low) / STEP_REACH, _LEAST_MISS), 1)
            if has_both
            else 1
        )
        step = self._times.step or 0
        searched = (
            self._times.low + (_FIRST_MULTIPLES - 0.5) * step
            if self._on_first and plans.max_time_to_signal
            else 0
        )
        for times in (self._multiples(below, -1), itertools.islice(self._multiples(below, 1), 1, None)):
            misses, last = 0.0, None
            for time in (time for time in times if time >= searched):
                if design := self._best_in(fixed := self._fixed_at(plans, time), last or optimum):
                    yield fixed, design
                if design and (last is None or design.rank < last.rank):
                    misses, last = 0, design
                else:
                    misses += 1 if design else empty_miss
                if misses >= (_PATIENCE_ON_BOTH_STEPS if has_both else _PATIENCE) or self._stop():
                    break

    def _multiples(self, time: float, direction: int) -> Iterator[float]:
        """From this one, to the bound."""
        stride = max(self._times.step or 0, time * SAME_TIME)
        times = (self._times.snap(time + direction * count * stride) for count in itertools.count())
        return itertools.takewhile(lambda time: self._times.low <= time <= self._times.high, times)

    def _fixed_at(self, plans: AllowedPlans, time: float) -> AllowedPlans:
        return plans.starting_at(time) if self._on_first else plans.ending_within(time, time)

    def _grid(self, fixed: AllowedPlans) -> tuple[AllowedPlans, list[Start]]:
        """The plans among them whose times cannot give, and their starts."""
        if fixed.is_endless:
            return fixed, CoarseGrid(fixed, fixed.maintained(), [], self._stop).endless_starts()
        fewest, most = fixed.intervals.low, fixed.intervals.clip(_MANY_INTERVALS)
        least, greatest = fixed.spacing_bounds(np.array([most, fewest], dtype=np.float64))
        spacings = Decision("spacing", float(least[0]), float(greatest[1]))
        few = fixed if spacings.is_fixed else replace(fixed.with_intervals(fewest, most), spacings=spacings)
        return few, CoarseGrid(
            replace(self._endless, spacings=spacings), few, [], self._stop
        ).maintained_starts()

    def _best_in(self, plans: AllowedPlans, near: Design, stride: int | None = None) -> Design | None:
        if plans.is_empty:
            return None
        if not plans.is_endless:
            end = plans.ends.clip(near.spacing * near.intervals)
            count = plans.intervals.clip(round(end / plans.spacings.clip(near.spacing)))
            counts = np.arange(
                plans.intervals.clip(count - STEP_REACH), plans.intervals.clip(count + STEP_REACH) + 1.0
            )
            if not len(counts := counts[plans.ends_on_step(counts)]):
                return None
            near = near._replace(intervals=float(counts[np.abs(counts - count).argmin()]))
        region = TrustRegion(plans, self._stop)
        design = region.descend(plans.nearest(near), stride=stride)
        self._least_excess = min(self._least_excess, design.signal_delay_excess)
        is_hopeless = design.signal_delay_excess > self._least_excess + _HOPELESSLY_LATE
        return design if is_hopeless else region.improve(design)
