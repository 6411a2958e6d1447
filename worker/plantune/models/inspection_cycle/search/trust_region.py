"""From one design to the bottom of its basin, by Newton's method in a trust region.

A limit on the time to signal is kept by an exact penalty, raised until it holds.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from plantune.models.inspection_cycle.cost.accuracy import COARSE, FINE, Resolution
from plantune.models.inspection_cycle.search.allowed_plans import Design, Space
from plantune.models.inspection_cycle.search.fixed_times import lowest_stair
from plantune.models.inspection_cycle.search.local_model import Survey
from plantune.models.inspection_cycle.search.spans import Span

# Lateness up to this is within the margin that the search keeps from the limit.
ON_TIME = 5e-8
# A descent ends when it expects less than this share of the gross flow of money.
_TOLERANCE = {COARSE: 1e-9, FINE: 1e-11}
_FIRST_RADIUS, _LARGEST_RADIUS, _LEAST_RADIUS = 0.7, 3.0, 1e-4
_MOST_SURVEYS = 80
# A Newton step this short lands within 1e-4 of the bottom, and needs no survey to confirm it.
_SURE_STEP = 0.01
# A descent is given up when even this many times its expected gain would not beat a known design.
_OPTIMISM, _OPTIMISM_IF_HELD_BACK = 5, 100
# A penalty this far above the gross flow of money shows that the limit cannot be met from here.
_HIGHEST_PENALTY = 1e4
# With pinned times, a descent that a lower penalty lets run late may not find its way back.
_PINNED_PENALTY = 10
# One interval or item more or fewer gains less than this share of a cost rate's height above the floor.
_NEIGHBOURS_GAIN = 0.01
# A survey's models may misjudge one interval more or fewer below this many, per unit of the line's sharpness;
# and one item more or fewer below this many, or where it moves a shifted sample by this many standard errors.
_FEW_INTERVALS, _FEW_ITEMS, _TELLING_ITEM = 40, 5, 0.25


def rank(design: Design) -> tuple[float, float]:
    """Sorts designs that signal in time by cost, ahead of those that do not."""
    return (design.lateness if design.lateness > ON_TIME else 0.0), design.cost_rate


def bar_of(design: Design) -> float:
    """The cost rate that a rival must beat: any will do against a design that signals late."""
    return design.cost_rate if design.lateness <= ON_TIME else math.inf


def is_known(design: Design, known: Sequence[Design]) -> bool:
    """Whether the design lies in the basin of a better one. A late, cheaper design may yet win."""
    return any(
        _is_same(other, design) and other.cost_rate <= design.cost_rate and rank(other) <= rank(design)
        for other in known
    )


def shares_valley(design: Design, known: Sequence[Design]) -> bool:
    """Whether a better design maintains at about the same time, so that its neighbours lead here."""
    end = design.pace * design.intervals
    return any(
        math.isclose(other.pace * other.intervals, end, rel_tol=0.05) and rank(other) <= rank(design)
        for other in known
    )


@dataclass(frozen=True)
class Descent:
    space: Space
    stop: Callable[[], bool]
    resolution: Resolution = COARSE
    bar: float = math.inf
    """The cost rate to beat. A descent that cannot is given up."""

    def improve(self, best: Design) -> Design:
        """Descends again from any neighbour that proves better at its own pace and width."""
        if best.cost_rate - _NEIGHBOURS_GAIN * (best.cost_rate - self.space.line.floor) > self.bar:
            return best
        tried: set[tuple[str, float]] = set()
        while not self.stop():
            tried |= {("intervals", best.intervals), ("items", best.sample_size)}
            rivals = self._rivals(best, tried)
            if not (better := next((rival for rival in rivals if rank(rival) < rank(best)), None)):
                break
            best = better
        return best

    def descend(self, start: Design, known: Sequence[Design] = (), stride: int | None = None) -> Design:
        """Ends early in the basin of a `known` design. A `stride` of 0 keeps the sample size."""
        stride = max(1, start.sample_size // 3) if stride is None else stride
        survey = Survey(self.space, start, stride, self.resolution)
        radius, penalty = _FIRST_RADIUS, 2 * survey.price_of_lateness + 1e-4 * survey.scale
        if self.space.is_pinned:
            penalty = _PINNED_PENALTY * survey.scale
        for _ in range(_MOST_SURVEYS):
            here = survey.design
            move, held_back = survey.best_move(radius, penalty)
            gain = _merit(here, penalty) - _merit(move, penalty)
            if self.stop() or is_known(here, known):
                break
            unseen = 0 if stride <= 1 else _NEIGHBOURS_GAIN * (here.cost_rate - self.space.line.floor)
            optimism = _OPTIMISM_IF_HELD_BACK / min(radius, 1) if held_back else _OPTIMISM
            if _merit(here, penalty) - optimism * gain - unseen > self.bar:
                break
            settled = gain < _TOLERANCE[self.resolution] * survey.scale or radius < _LEAST_RADIUS
            if (
                move.lateness > ON_TIME
                and (settled or not held_back)
                and penalty < _HIGHEST_PENALTY * survey.scale
            ):
                penalty, radius = 5 * penalty, max(radius, 0.1)
                continue
            if settled and stride <= 1 and not here.lateness > ON_TIME >= move.lateness:
                break
            distance = survey.distance_to(move)
            is_sure = distance < _SURE_STEP and not held_back and not self.space.max_time_to_signal
            if is_sure and stride <= 1 and move.whole_numbers == here.whole_numbers:
                return move
            if move.sample_size == here.sample_size and stride > 1:
                stride = max(1, stride // 3)
            trial = Survey(self.space, move, stride, self.resolution)
            achieved = _merit(here, penalty) - _merit(trial.design, penalty)
            if achieved <= 0 and self.space.is_pinned and trial.design.lateness > 0:
                # A long move lands a hair late, which the next one mends for far less than the penalty.
                achieved = _merit(here, penalty) - _merit(trial.best_move(_SURE_STEP, penalty)[0], penalty)
            if achieved > 0 or settled:
                survey = trial
                if move.sample_size != here.sample_size and move.sample_size > _FEW_ITEMS:
                    stride = min(stride + (stride + 1) // 2, move.sample_size // 3)
                if held_back and achieved > gain / 2:
                    radius = min(2 * radius, _LARGEST_RADIUS)
            else:
                radius = min(radius, distance) / 3
        return survey.design

    def _rivals(self, design: Design, tried: set[tuple[str, float]]) -> Iterator[Design]:
        """The best designs with one interval more or fewer, and with one item more or fewer."""
        space, charts, descent = self.space, self.space.charts, replace(self, bar=bar_of(design))
        has_stairs = space.is_pinned and not space.is_endless and space.paces.is_fixed
        if has_stairs and (stair := lowest_stair(space, design)):
            fixed = replace(space, intervals=Span(stair.intervals, stair.intervals))
            yield replace(self, space=fixed, bar=math.inf).descend(stair, stride=1)
        summed_singly = 2 / space.line.growth(space.clock.rule, self.resolution)
        if design.intervals < min(_FEW_INTERVALS * space.sharpness, summed_singly) and not space.end_times:
            for count in (design.intervals - 1, design.intervals + 1):
                if space.intervals.holds(count) and ("intervals", count) not in tried:
                    tried.add(("intervals", count))
                    fixed = replace(space, intervals=Span(count, count))
                    start = fixed.nearest(design._replace(pace=design.pace * design.intervals / count))
                    yield replace(descent, space=fixed).descend(start, stride=1)
        # The coarse search has settled the sample size.
        for size in (design.sample_size - 1, design.sample_size + 1) if self.resolution == COARSE else ():
            if charts.smallest <= size <= charts.largest and ("items", size) not in tried:
                moved = np.diff(charts.shifted_width(np.array([design.sample_size, size]))).item()
                if design.sample_size < _FEW_ITEMS or abs(moved) > _TELLING_ITEM:
                    tried.add(("items", size))
                    start = space.nearest(design._replace(sample_size=size, width=design.width + moved / 2))
                    yield descent.descend(start, stride=0)


def _merit(design: Design, penalty: float) -> float:
    return design.cost_rate + penalty * design.lateness


def _is_same(one: Design, other: Design) -> bool:
    """Whether two designs are too near to lie in different basins. If `one` is endless, any length is."""
    return (
        (math.isinf(one.intervals) or abs(one.intervals - other.intervals) < 0.1 * one.intervals)
        and abs(one.sample_size - other.sample_size) <= 0.15 * one.sample_size
        and abs(math.log(one.pace / other.pace)) < 0.05
        and abs(one.width - other.width) < 0.2
    )
