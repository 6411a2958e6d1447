"""The cost rate around one design, as a quadratic in log spacing and width.

One pass over three spacings gives such a model for many numbers of intervals and several charts at once. Each
is judged at its own best spacing and width, so the search follows valleys that run across them.
"""

import math
from typing import NamedTuple

import numpy as np

from plantune.arrays import Floats, Ints
from plantune.models.inspection_cycle.cost.accuracy import Accuracy
from plantune.models.inspection_cycle.schedule import RuleTimes
from plantune.models.inspection_cycle.search.allowed_charts import NearbyCharts
from plantune.models.inspection_cycle.search.allowed_plans import AllowedPlans, Design

# Central differences this wide are good to 1e-6, and stand well clear of rounding.
_DIFFERENCE = 1e-3
_STENCIL = np.array([-1.0, 0, 1])
# False alarms fall so steeply with the width that a model holds over a shorter move in it.
_WIDTH_SHARPNESS = 2
# Moves in log spacing are tried at every scale, as shares of the radius, and then more finely around the
# best.
_SCALES = 0.5 ** np.arange(24)
_MOVES = np.concatenate([-_SCALES, [0], _SCALES])[:, None, None]
_REFINEMENTS = np.linspace(0.5, 2, 25)[:, None, None]
_DOUBLINGS = 2 ** np.arange(9)
_OFFSETS = np.concatenate([-_DOUBLINGS, [0], _DOUBLINGS])
# How far to look for numbers of intervals that end on a step.
STEP_REACH = 4096


class _Quadratic(NamedTuple):
    """In x, the move in log spacing, and y, the move in width. The axes are (chart, intervals)."""

    value: Floats
    x: Floats
    y: Floats
    xx: Floats
    xy: Floats
    yy: Floats

    @classmethod
    def through(cls, values: Floats, dx: float) -> "_Quadratic":
        f, dy = values, _DIFFERENCE
        return cls(
            f[1, 1],
            (f[2, 1] - f[0, 1]) / (2 * dx),
            (f[1, 2] - f[1, 0]) / (2 * dy),
            (f[2, 1] - 2 * f[1, 1] + f[0, 1]) / dx**2,
            (f[2, 2] - f[2, 0] - f[0, 2] + f[0, 0]) / (4 * dx * dy),
            (f[1, 2] - 2 * f[1, 1] + f[1, 0]) / dy**2,
        )

    def along_width(self, x: Floats) -> tuple[Floats, Floats]:
        """The value and the slope in y, at y = 0."""
        return self.value + x * (self.x + x * (self.xx / 2)), self.y + x * self.xy

    def at(self, x: Floats, y: Floats) -> Floats:
        value, slope = self.along_width(x)
        return value + y * (slope + y * (self.yy / 2))


class Move(NamedTuple):
    """A design as the local model sees it."""

    design: Design
    distance: float
    """On the scale of the radius."""
    is_on_radius: bool


class LocalModel:
    """Around a design, for its own chart and the others in `charts`."""

    def __init__(
        self,
        plans: AllowedPlans,
        design: Design,
        charts: NearbyCharts,
        accuracy: Accuracy,
        offsets: Ints = _OFFSETS,
    ) -> None:
        """`offsets` are the places of the numbers of intervals to model, from the design's."""
        line, self._sizes = plans.line, charts.sizes
        self._narrowest, self._widest = charts.narrowest[:, None], charts.widest[:, None]
        # The differences must be taken inside the range of widths.
        margin = np.minimum(_DIFFERENCE, (self._widest - self._narrowest) / 2)
        self._centres = np.clip(charts.widths[:, None], self._narrowest + margin, self._widest - margin)
        widths = self._centres + (_DIFFERENCE * _STENCIL if margin.any() else 0)
        rates = line.error_rates(plans.charts.setting(charts.sizes.repeat(widths.shape[1]), widths.ravel()))
        self._sharpness = max(1, plans.sharpness / 3)
        difference = _DIFFERENCE / self._sharpness
        times = RuleTimes(plans.clock, design.spacing * np.exp(difference * _STENCIL))
        runs, counts = _runs_and_counts(
            plans, design, times, line.last_interval(times, rates), accuracy, offsets
        )
        means = line.cycle_means(times, rates, runs, counts, accuracy, maintained=not plans.is_endless)

        def through(values: Floats) -> _Quadratic:
            shaped = values.reshape(3, *widths.shape, -1).swapaxes(1, 2)
            return _Quadratic.through(np.broadcast_to(shaped, (3, 3, *shaped.shape[2:])), difference)

        costs, length = line.price(means)
        self._cost, self._late = through(sum(costs.values(), np.zeros(1)) / length), None
        if plans.max_time_to_signal:
            self._late = through(
                np.log(np.maximum(means.time_to_signal, 1e-300)) - math.log(plans.max_time_to_signal)
            )
        self._counts = np.array([np.inf]) if plans.is_endless else counts
        self._spacing_bounds = plans.spacing_bounds(self._counts)
        self._own = 0, int(np.searchsorted(self._counts, design.intervals))
        self.design = self._valued(design, np.zeros(1), design.width - self._centres, self._own)
        middle = 1, 0, self._own[1]
        self.scale = float(sum(abs(cost[middle]) for cost in costs.values()) / length[middle]) or 1.0
        """The gross flow of money, against which a gain is large or small."""

    def _valued(self, design: Design, x: Floats, y: Floats, place: tuple[int, int]) -> Design:
        excess = max(float(self._late.at(x, y)[place]), 0.0) if self._late else 0.0
        return design._replace(cost_rate=float(self._cost.at(x, y)[place]), signal_delay_excess=excess)

    @property
    def multiplier(self) -> float:
        """An estimate of the Lagrange multiplier of the limit on the time to signal."""
        if self._late is None:
            return 0.0
        return abs(float(self._cost.x[self._own])) / max(abs(float(self._late.x[self._own])), 0.1)

    def best_move(self, radius: float, penalty: float) -> Move:
        """The best design within the radius. `penalty` is charged per unit of signal delay excess."""
        low, high = (np.log(bound / self.design.spacing) for bound in self._spacing_bounds)
        reach = radius / self._sharpness
        shortest, longest = np.maximum(low, -reach), np.minimum(high, reach)

        def best_of(moves: Floats) -> tuple[Floats, Floats, Floats]:
            return self._best_of(np.minimum(np.maximum(moves, shortest), longest), radius, penalty)

        x, y, merit = best_of(np.zeros((1, 1, 1)))
        if (shortest < longest).any():
            x, y, merit = best_of(best_of(reach * _MOVES)[0] * _REFINEMENTS)
        if late := self._late:
            # The merit has a kink at the spacing that is just in time, which no grid of moves hits.
            in_time = x + _nearest_root(late.at(x, y), late.x + x * late.xx + y * late.xy, late.xx)
            x, y, merit = best_of(np.array([x, in_time]))
        merit[:, (low > reach) | (high < -reach)] = np.inf
        best = divmod(int(merit.argmin()), merit.shape[1]) if merit.min() < merit[self._own] else self._own
        width = float(np.clip(self._centres + y * (1 + 1e-12), self._narrowest, self._widest)[best])
        spacing, intervals = self.design.spacing * math.exp(x[best]), float(self._counts[best[1]])
        design = self._valued(Design(spacing, intervals, int(self._sizes[best[0]]), width), x, y, best)
        distance = max(abs(x[best]) * self._sharpness, abs(y[best]) * _WIDTH_SHARPNESS)
        return Move(design, distance, bool(distance > 0.99 * radius))

    def _best_of(self, x: Floats, radius: float, penalty: float) -> tuple[Floats, Floats, Floats]:
        """Among these moves in log spacing, the best with its move in width and its merit."""
        cost, late = self._cost, self._late
        reach = radius / _WIDTH_SHARPNESS
        high = np.minimum(self._widest - self._centres, reach)
        low = np.minimum(np.maximum(self._narrowest - self._centres, -reach), high)
        value, slope = cost.along_width(x)
        y = np.minimum(np.maximum(slope / -np.maximum(cost.yy, 1e-12 * self.scale), low), high)
        if late:
            # Either the nearest width that is just in time, or the best one with the penalty paid. That width
            # may be wider: with fewer false renewals, more shifts fall in late, short intervals.
            excess, rise = late.along_width(x)
            in_time = np.clip(_nearest_root(excess, rise, late.yy), low, high)
            paying = -(slope + penalty * rise) / np.maximum(cost.yy + penalty * late.yy, 1e-12 * self.scale)
            x, y = np.concatenate([x, x, x]), np.concatenate([y, in_time, np.clip(paying, low, high)])
            merit = cost.at(x, y) + penalty * np.maximum(late.at(x, y), 0)
        else:
            merit = value + y * (slope + y * (cost.yy / 2))
        best = merit.argmin(axis=0), np.arange(merit.shape[1])[:, None], np.arange(merit.shape[2])
        return np.broadcast_to(x, y.shape)[best], y[best], merit[best]


def _nearest_root(value: Floats, slope: Floats, curvature: Floats) -> Floats:
    """The shortest move that brings a quadratic to 0."""
    root = np.sqrt(np.maximum(slope**2 - 2 * value * curvature, 0))
    return np.asarray(-2 * value / np.copysign(np.abs(slope) + root + 1e-12, slope))


def _runs_and_counts(
    plans: AllowedPlans, design: Design, times: RuleTimes, last: float, accuracy: Accuracy, offsets: Ints
) -> tuple[Floats, Floats]:
    """The runs to sum over, and the numbers of intervals to model: near the design's, and ever farther."""
    if plans.is_endless:
        runs = plans.line.runs(times, last, accuracy)
        return runs, runs[-1:]
    own, allowed = design.intervals, plans.intervals
    last = allowed.clip(max(own, min(last, 2 * own + 4)))
    runs = plans.line.runs(times, last, accuracy)
    if plans.end_times:
        choices = np.arange(max(allowed.low, own - STEP_REACH), min(allowed.high, own + STEP_REACH) + 1)
        choices = np.union1d(choices[plans.ends_on_step(choices)], own)
    else:
        # Keeping to the ends of runs keeps their small error the same from one model to the next.
        choices = np.union1d(np.maximum(runs, allowed.low), own)
    counts = np.unique(choices.take(np.searchsorted(choices, own) + offsets, mode="clip"))
    return np.union1d(runs, counts), counts
