"""The best designs whose first interval or maintenance time lies on the search's steps."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from plantune.models.inspection_cycle.search.allowed_plans import Design, Space
from plantune.models.inspection_cycle.search.coarse_grid import Scan, Seed
from plantune.models.inspection_cycle.search.local_model import STEP_REACH
from plantune.models.inspection_cycle.search.spans import SLACK, Span, tidy
from plantune.models.inspection_cycle.search.trust_region import Descent, bar_of, rank

# A walk along the steps ends after this many in a row that are no better. Two steps make a rougher path.
_PATIENCE, _PATIENCE_ON_BOTH_STEPS = 2, 12
_LEAST_MISS = 0.02
# This many steps are each scanned apart: they are too far apart for a free optimum to show the best.
_COARSE_STEPS = 6
# With more intervals than this to a given maintenance time, the pace is as good as free.
_MANY_INTERVALS = 50
# Neighbouring whole numbers do not make up this much more lateness than the most timely design's.
_HOPELESSLY_LATE = 0.25


class StepSearch:
    """Gives each design with the part of the space that keeps it on its steps."""

    def __init__(self, endless: Space, stop: Callable[[], bool]) -> None:
        self._endless, self._stop = endless, stop
        self._least_lateness = math.inf

    def first_few(self, space: Space, bar: float) -> Iterator[tuple[Space, Design]]:
        """Searches each of the first steps afresh. Under a limit on the time to signal, one step on can
        call for another chart and cycle altogether."""
        times = _stepped_times(space)
        for step in islice(_steps_from(times, times.low * (1 - SLACK), 1), _COARSE_STEPS):
            if (fixed := _at_step(space, step)).is_empty or self._stop():
                continue
            few, seeds = self._scanned(fixed)
            for seed in seeds:
                if seed.hope < bar and (design := self._best_in(few, seed.design, stride=1)):
                    yield fixed, design
                    bar = min(bar, bar_of(design))

    def _scanned(self, fixed: Space) -> tuple[Space, list[Seed]]:
        """The part of the space in which the times are pinned, and its seeds."""
        if fixed.is_endless:
            return fixed, Scan(fixed, fixed.maintained(), [], self._stop).endless_seeds()
        counts = Span(fixed.intervals.low, fixed.intervals.clip(_MANY_INTERVALS))
        least, greatest = fixed.pace_bounds(np.array([counts.high, counts.low], dtype=np.float64))
        paces = Span(float(least[0]), float(greatest[1]))
        few = replace(fixed, paces=paces, intervals=counts) if paces.low < paces.high else fixed
        return few, Scan(replace(self._endless, paces=paces), few, [], self._stop).maintained_seeds()

    def around(self, space: Space, optimum: Design) -> Iterator[tuple[Space, Design]]:
        """Walks from a free optimum along the steps on either side, with the other decisions free."""
        search = space.line.scenario.search
        on_first = search.first_interval.step is not None
        times = _stepped_times(space)
        both = on_first and search.maintenance_time.step and not space.is_endless
        time = times.clip(float(space.clock.age(optimum.pace * (1 if on_first else optimum.intervals))))
        # A step that no number of intervals fits is a miss in proportion to the work of finding out.
        unfit = (
            Span(_LEAST_MISS, 1).clip((space.intervals.high - space.intervals.low) / STEP_REACH)
            if both
            else 1
        )
        # Under a limit, `first_few` has the first intervals below this.
        scanned = times.low + (_COARSE_STEPS - 0.5) * (times.step or 0)
        for direction in (-1, 1):
            misses, last = 0.0, None
            for step in _steps_from(times, time, direction):
                if on_first and space.max_time_to_signal and step < scanned:
                    continue
                fixed = _at_step(space, step)
                if design := self._best_in(fixed, last or optimum):
                    yield fixed, design
                improved = design and (last is None or rank(design) < rank(last))
                misses, last = (0, design) if improved else (misses + (1 if design else unfit), last)
                if misses >= (_PATIENCE_ON_BOTH_STEPS if both else _PATIENCE) or self._stop():
                    break

    def _best_in(self, space: Space, near: Design, stride: int | None = None) -> Design | None:
        if space.is_empty:
            return None
        if not space.is_endless:
            end = space.ends.clip(near.pace * near.intervals)
            count = space.intervals.clip(round(end / space.paces.clip(near.pace)))
            counts = np.arange(
                max(space.intervals.low, count - STEP_REACH),
                min(space.intervals.high, count + STEP_REACH) + 1.0,
            )
            if not len(counts := counts[space.ends_on_step(counts)]):
                return None
            near = near._replace(intervals=float(counts[np.abs(counts - count).argmin()]))
        descent = Descent(space, self._stop)
        design = descent.descend(space.nearest(near), stride=stride)
        self._least_lateness = min(self._least_lateness, design.lateness)
        is_hopeless = design.lateness > self._least_lateness + _HOPELESSLY_LATE
        return design if is_hopeless else descent.improve(design)


def _stepped_times(space: Space) -> Span:
    """The first intervals if they have a step, and else the maintenance times."""
    search = space.line.scenario.search
    return Span.of(search.first_interval if search.first_interval.step else search.maintenance_time)


def _at_step(space: Space, time: float) -> Space:
    on_first = space.line.scenario.search.first_interval.step
    return space.starting_at(time) if on_first else space.ending_within(Span(time, time))


def _steps_from(times: Span, time: float, direction: int) -> Iterator[float]:
    assert times.step is not None
    stride = max(times.step, time * 1e-9)
    step = times.step_below(time) if direction < 0 else tidy(times.step_below(time) + stride)
    while times.low * (1 - SLACK) <= step <= times.high * (1 + SLACK):
        yield step
        step = tidy(step + direction * stride)
