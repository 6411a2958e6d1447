"""The cost rate around one design, as a quadratic in log pace and width.

One pass over three paces gives such a model for many numbers of intervals and three sample sizes at once.
Each is judged at its own best pace and width, so the search follows valleys that run across them.
"""

import math
from typing import NamedTuple

import numpy as np

from plantune.arrays import Floats
from plantune.models.inspection_cycle.cost.accuracy import Resolution
from plantune.models.inspection_cycle.schedule import RuleTimes
from plantune.models.inspection_cycle.search.allowed_plans import Design, Space

# Central differences this wide are good to 1e-6, and stand well clear of rounding.
_DIFFERENCE = 1e-3
_STENCIL = np.array([-1.0, 0, 1])
# False alarms fall so steeply with the width that a model holds over a shorter move in it.
_WIDTH_SHARPNESS = 2
# Moves in log pace are tried at every scale, as shares of the radius, and then more finely around the best.
_SCALES = 0.5 ** np.arange(24)
_MOVES = np.concatenate([-_SCALES, [0], _SCALES])[:, None, None]
_REFINEMENTS = np.linspace(0.5, 2, 25)[:, None, None]
_DOUBLINGS = 2 ** np.arange(9)
_OFFSETS = np.concatenate([-_DOUBLINGS, [0], _DOUBLINGS])
# How far to look for numbers of intervals that end on a step.
STEP_REACH = 4096


class _Quadratic(NamedTuple):
    """In x, the move in log pace, and y, the move in width. The axes are (sample size, intervals)."""

    value: Floats
    x: Floats
    y: Floats
    xx: Floats
    xy: Floats
    yy: Floats

    @classmethod
    def through(cls, values: Floats, dx: float) -> "_Quadratic":
        f, dy = values.reshape(3, -1, 3, values.shape[-1]).swapaxes(1, 2), _DIFFERENCE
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


class Survey:
    """The neighbourhood of a design. `stride` is the distance to the sample sizes beside its own."""

    def __init__(self, space: Space, design: Design, stride: int, resolution: Resolution) -> None:
        self._space, line, chart_space = space, space.line, space.charts
        sizes = np.unique(
            np.clip(design.sample_size + stride * _STENCIL, chart_space.smallest, chart_space.largest)
        )
        widest = np.array([chart_space.widest(int(size)) for size in sizes])
        on_widest = design.width >= chart_space.widest(design.sample_size) > chart_space.narrowest
        centres = np.maximum(widest if on_widest else np.minimum(design.width, widest), _DIFFERENCE)[:, None]
        charts = line.charts(np.repeat(sizes, 3), chart_space.limit(centres + _DIFFERENCE * _STENCIL).ravel())
        self._sharpness = max(1, space.sharpness / 3)
        times = RuleTimes(space.clock, design.pace * np.exp(_DIFFERENCE / self._sharpness * _STENCIL))
        runs, counts = _runs_and_counts(space, design, times, line.last_interval(times, charts), resolution)
        tally = line.tally(times, charts, runs, counts, resolution, maintained=not space.is_endless)

        costs, length = line.price(tally)
        self._cost = _Quadratic.through(
            sum(costs.values(), np.zeros(1)) / length, _DIFFERENCE / self._sharpness
        )
        self._late = None
        if space.max_time_to_signal:
            late = np.log(np.maximum(tally.time_to_signal, 1e-300)) - math.log(space.max_time_to_signal)
            self._late = _Quadratic.through(late, _DIFFERENCE / self._sharpness)
        self._sizes, self._centres, self._widest = sizes, centres, widest[:, None]
        self._counts = np.array([np.inf]) if space.is_endless else counts
        self._pace_bounds = space.pace_bounds(self._counts)
        row, column = (
            int(np.searchsorted(sizes, design.sample_size)),
            int(np.searchsorted(self._counts, design.intervals)),
        )
        self._own = row, column

        here = np.zeros(1), design.width - centres
        lateness = max(float(self._late.at(*here)[self._own]), 0.0) if self._late else 0.0
        self.design = design._replace(cost_rate=float(self._cost.at(*here)[self._own]), lateness=lateness)
        middle = 1, 3 * row + 1, column
        self.scale = float(sum(abs(cost[middle]) for cost in costs.values()) / length[middle]) or 1.0
        """The gross flow of money, against which a gain is large or small."""

    @property
    def price_of_lateness(self) -> float:
        """About what the cost rate would rise by per unit of lateness made up through the pace."""
        return (
            abs(float(self._cost.x[self._own])) / max(abs(float(self._late.x[self._own])), 0.1)
            if self._late
            else 0.0
        )

    def distance_to(self, move: Design) -> float:
        """On the scale of the radius."""
        in_pace, in_width = math.log(move.pace / self.design.pace), move.width - self.design.width
        return max(abs(in_pace) * self._sharpness, abs(in_width) * _WIDTH_SHARPNESS)

    def best_move(self, radius: float, penalty: float) -> tuple[Design, bool]:
        """The best design within the radius as the models see it, and whether the radius held it back.

        `penalty` is charged per unit of lateness.
        """
        low, high = (np.log(bound / self.design.pace) for bound in self._pace_bounds)
        reach = radius / self._sharpness
        shortest, longest = np.maximum(low, -reach), np.minimum(high, reach)

        def best_of(moves: Floats) -> tuple[Floats, Floats, Floats]:
            return self._best_of(np.minimum(np.maximum(moves, shortest), longest), radius, penalty)

        x, _, _ = best_of(reach * _MOVES)
        x, y, merit = best_of(x * _REFINEMENTS)
        if late := self._late:
            # The merit has a kink at the pace that is just in time, which no grid of moves hits.
            in_time = x + _nearest_root(late.at(x, y), late.x + x * late.xx + y * late.xy, late.xx)
            x, y, merit = best_of(np.array([x, in_time]))
        merit[:, (low > reach) | (high < -reach)] = np.inf
        best = self._own
        if merit.min() < merit[best]:
            best = divmod(int(merit.argmin()), merit.shape[1])
        row, column = best
        move = Design(
            pace=self.design.pace * math.exp(x[best]),
            intervals=float(self._counts[column]),
            sample_size=int(self._sizes[row]),
            width=float(
                np.clip(self._centres + y * (1 + 1e-12), self._space.charts.narrowest, self._widest)[best]
            ),
            cost_rate=float(self._cost.at(x, y)[best]),
            lateness=max(float(self._late.at(x, y)[best]), 0.0) if self._late else 0.0,
        )
        return move, bool(
            max(abs(x[best]) * self._sharpness, abs(y[best]) * _WIDTH_SHARPNESS) > 0.99 * radius
        )

    def _best_of(self, x: Floats, radius: float, penalty: float) -> tuple[Floats, Floats, Floats]:
        """Among these moves in log pace, the best with its move in width and its merit."""
        cost, late = self._cost, self._late
        reach = radius / _WIDTH_SHARPNESS
        high = np.minimum(self._widest - self._centres, reach)
        low = np.minimum(np.maximum(self._space.charts.narrowest - self._centres, -reach), high)
        value, slope = cost.along_width(x)
        y = np.minimum(np.maximum(slope / -np.maximum(cost.yy, 1e-12 * self.scale), low), high)
        if late:
            # Either the nearest width that is just in time, or the best one with the penalty paid. That width
            # may be wider: with fewer false renewals, more shifts fall in late, short intervals.
            lateness, rise = late.along_width(x)
            in_time = np.clip(_nearest_root(lateness, rise, late.yy), low, high)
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
    space: Space, design: Design, times: RuleTimes, last: float, resolution: Resolution
) -> tuple[Floats, Floats]:
    """The runs to sum over, and the numbers of intervals to model: near the design's, and ever farther."""
    if space.is_endless:
        runs = space.line.runs(times, last, resolution)
        return runs, runs[-1:]
    own, allowed = design.intervals, space.intervals
    last = allowed.clip(max(own, min(last, 2 * own + 4)))
    runs = space.line.runs(times, last, resolution)
    if space.end_times:
        choices = np.arange(max(allowed.low, own - STEP_REACH), min(allowed.high, own + STEP_REACH) + 1)
        choices = np.union1d(choices[space.ends_on_step(choices)], own)
    else:
        # Keeping to the ends of runs keeps their small error the same from one survey to the next.
        choices = np.union1d(np.maximum(runs, allowed.low), own)
    counts = np.unique(choices.take(np.searchsorted(choices, own) + _OFFSETS, mode="clip"))
    return np.union1d(runs, counts), counts
