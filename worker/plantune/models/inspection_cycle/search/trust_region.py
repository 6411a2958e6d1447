"""From one design to the bottom of its basin, by Newton's method in a trust region.

Each step builds a local model and moves to its best design within a radius, which grows while the model holds
and shrinks when it fails. The stride to the neighbouring sample sizes shrinks as the size settles. A limit on
the time to signal is kept by an exact penalty, raised until the limit holds. At the bottom, descents from the
neighbouring numbers of intervals look for what the model misjudged.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from plantune.models.inspection_cycle.cost.accuracy import COARSE, FINE, Accuracy
from plantune.models.inspection_cycle.search.allowed_plans import AllowedPlans, Design
from plantune.models.inspection_cycle.search.local_model import LocalModel, Move

# A descent ends when it expects less than this share of the gross flow of money.
_TOLERANCE = {COARSE: 1e-9, FINE: 1e-11}
_FIRST_RADIUS, _LARGEST_RADIUS, _LEAST_RADIUS = 0.7, 3.0, 1e-4
_MOST_STEPS = 80
# A descent is given up when even this many times its expected gain would not beat the incumbent.
_GAIN_FACTOR, _GAIN_FACTOR_ON_RADIUS = 5, 100
# Penalties, as multiples of the gross flow of money. The highest shows that the limit cannot be met from
# here, and the firm one keeps a single long move from running late.
_HIGHEST_PENALTY, _FIRM_PENALTY = 1e4, 10
# One interval or item more or fewer gains less than this share of a cost rate's height above the least.
_NEIGHBOURS_GAIN = 0.01
# A local model may misjudge one interval more or fewer below this many, per unit of the line's sharpness.
_FEW_INTERVALS = 40
# Where the cost is jagged, up to this many sizes on either side are valued at once, within this share of the
# design's; and with fixed times, this many numbers of intervals on either side.
_JAGGED_SIZES, _JAGGED_REACH, _JAGGED_INTERVALS = 150, 0.6, 40


def is_known(design: Design, known: Sequence[Design]) -> bool:
    """Whether the design lies in the basin of a better one. A late, cheaper design may yet win."""
    return any(
        _is_same(other, design) and other.cost_rate <= design.cost_rate and other.rank <= design.rank
        for other in known
    )


@dataclass(frozen=True)
class TrustRegion:
    plans: AllowedPlans
    stop: Callable[[], bool]
    accuracy: Accuracy = COARSE
    cost_to_beat: float = math.inf

    def descend(self, start: Design, known: Sequence[Design] = (), stride: int | None = None) -> Design:
        """Ends early in the basin of a `known` design. A `stride` of 0 keeps the sample size."""
        stride = max(1, self._longest_stride(start)) if stride is None else stride
        model, radius = self._model(start, stride), _FIRST_RADIUS
        penalty = 2 * model.multiplier + 1e-4 * model.scale
        for _ in range(_MOST_STEPS):
            here, move = model.design, model.best_move(radius, penalty)
            gain = _merit(here, penalty) - _merit(move.design, penalty)
            if self.stop() or is_known(here, known) or self._is_hopeless(here, move, penalty, stride):
                break
            settled = gain < _TOLERANCE[self.accuracy] * model.scale or radius < _LEAST_RADIUS
            if (
                move.design.is_late
                and (settled or not move.is_on_radius)
                and penalty < _HIGHEST_PENALTY * model.scale
            ):
                penalty, radius = 5 * penalty, max(radius, 0.1)
                continue
            if settled and stride <= 1 and not (here.is_late and not move.design.is_late):
                break
            is_resized = move.design.sample_size != here.sample_size
            if not is_resized and stride > 1:
                stride = max(1, stride // 3)
            trial = self._model(move.design, stride)
            achieved = _merit(here, penalty) - _merit(trial.design, penalty)
            if achieved <= 0 and not settled:
                radius = min(radius, move.distance) / 3
                continue
            model = trial
            if is_resized and (longest := self._longest_stride(move.design)) > 1:
                stride = min(stride + (stride + 1) // 2, longest)
            if move.is_on_radius and achieved > gain / 2:
                radius = min(2 * radius, _LARGEST_RADIUS)
        return model.design

    def improve(self, best: Design) -> Design:
        """Descends again from any neighbour that proves better at its own spacing and width."""
        if best.cost_rate - self._neighbours_gain(best) > self.cost_to_beat:
            return best
        tried_intervals: set[float] = set()
        while not self.stop():
            tried_intervals.add(best.intervals)
            rivals = replace(self, cost_to_beat=best.cost_to_beat)._neighbours(best, tried_intervals)
            if not (better := next((rival for rival in rivals if rival.rank < best.rank), None)):
                break
            best = better
        return best

    def _model(self, design: Design, stride: int) -> LocalModel:
        charts = self.plans.charts.around(design.sample_size, design.width, stride)
        return LocalModel(self.plans, design, charts, self.accuracy)

    def _longest_stride(self, design: Design) -> int:
        return design.sample_size // self.plans.charts.step // 3

    def _neighbours_gain(self, design: Design) -> float:
        return _NEIGHBOURS_GAIN * (design.cost_rate - self.plans.line.least_cost_rate)

    def _is_hopeless(self, here: Design, move: Move, penalty: float, stride: int) -> bool:
        factor = _GAIN_FACTOR_ON_RADIUS / min(move.distance, 1) if move.is_on_radius else _GAIN_FACTOR
        gain = factor * (_merit(here, penalty) - _merit(move.design, penalty))
        unseen = self._neighbours_gain(here) if stride > 1 else 0
        return _merit(here, penalty) - gain - unseen > self.cost_to_beat

    def _neighbours(self, design: Design, tried_intervals: set[float]) -> Iterator[Design]:
        """The best designs with other whole numbers."""
        plans = self.plans
        if self.accuracy == COARSE and (plans.charts.chart.plots_counts or plans.has_fixed_times):
            yield from self._best_of_many(design)
        summed_singly = 2 / plans.line.growth(plans.clock.rule, self.accuracy)
        if design.intervals < min(_FEW_INTERVALS * plans.sharpness, summed_singly) and not plans.end_times:
            for count in (design.intervals - 1, design.intervals + 1):
                if plans.intervals.holds(count) and count not in tried_intervals:
                    tried_intervals.add(count)
                    fixed = plans.with_intervals(count, count)
                    start = fixed.nearest(design._replace(spacing=design.spacing * design.intervals / count))
                    yield replace(self, plans=fixed).descend(start, stride=1)

    def _best_of_many(self, design: Design) -> Iterator[Design]:
        """A whole limit, or a limit on the time to signal that only items can meet, makes the cost jagged in
        the whole numbers. A descent stops in any notch, so all of those nearby are valued at once."""
        plans, reach = self.plans, math.ceil(_JAGGED_REACH * design.sample_size / self.plans.charts.step) + 2
        offsets = np.linspace(-reach, reach, 2 * _JAGGED_SIZES + 1).round().astype(np.int64)
        charts = plans.charts.at_offsets(design.sample_size, design.width, offsets)
        counts = _JAGGED_INTERVALS if plans.spacings.is_fixed else 3
        model = LocalModel(plans, design, charts, self.accuracy, np.arange(-counts, counts + 1))
        for radius in (_FIRST_RADIUS, _FIRST_RADIUS / 5):
            found = model.best_move(radius, _FIRM_PENALTY * model.scale).design
            if found[1:3] == design[1:3] and not plans.charts.chart.plots_counts:
                return
            held = (
                plans.with_intervals(found.intervals, found.intervals) if plans.spacings.is_fixed else plans
            )
            rival = replace(self, plans=held, cost_to_beat=math.inf).descend(found, stride=0)
            if rival.cost_rate < design.cost_rate - _TOLERANCE[COARSE] * model.scale or design.is_late:
                yield rival


def _merit(design: Design, penalty: float) -> float:
    return design.cost_rate + penalty * design.signal_delay_excess


def _is_same(one: Design, other: Design) -> bool:
    """Whether two designs are too near to lie in different basins. If `one` is endless, any length is."""
    return (
        (math.isinf(one.intervals) or abs(one.intervals - other.intervals) < 0.1 * one.intervals)
        and abs(one.sample_size - other.sample_size) <= 0.15 * one.sample_size
        and abs(math.log(one.spacing / other.spacing)) < 0.05
        and abs(one.width - other.width) < 0.2
    )
