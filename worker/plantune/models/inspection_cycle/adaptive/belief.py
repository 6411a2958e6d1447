"""How the risk moves. It is held as log odds, which keep their digits near both 0 and 1.

While the line runs and does not break down, the odds o become (o s1 + q) / s0. Here s0 and s1 are the chances
of running on in the same state, in and out of control, and q is that of shifting and running on. A sample
multiplies the odds by its likelihood ratio, which rises with the chart's statistic.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from plantune.arrays import Floats, Ints
from plantune.charts.base import IN_CONTROL
from plantune.charts.shewhart import ShewhartChart
from plantune.models.inspection_cycle.cost.between_samples import integrate
from plantune.models.inspection_cycle.cost.hazards import CERTAIN_HAZARD, Ageing

# A line that has run is never surely in control, so that a sample can always prove the opposite.
_LEAST_CHANCE = 1e-200
# Bounds the memory of the quadrature.
_RUNS_AT_ONCE = 5000
# The width given to a count's jump in a tail, in log odds.
_JUMP = 1e-9
_UNLIKELY_COUNT = 1e-4


class Runs(NamedTuple):
    """Stretches of running. The last two are for a line that starts shifted, the rest for one in control."""

    leaving_hazard: Floats
    ends_shifted: Floats
    shifts: Floats
    time_in_control: Floats
    time_out_of_control: Floats
    breakdown_hazard: Floats
    time_if_shifted: Floats

    @classmethod
    def between(
        cls, ageing: Ageing, starts: Floats, ends: Floats, on_step: Callable[[float], None] = lambda _: None
    ) -> "Runs":
        """`on_step` is told the share done, and may raise to stop the work."""
        starts, ends = np.broadcast_arrays(starts, ends)
        pairs, where = np.unique(starts + 1j * ends, return_inverse=True)
        table = np.empty((len(cls._fields), len(pairs)))
        for first in range(0, len(pairs), _RUNS_AT_ONCE):
            on_step(first / len(pairs))
            piece = np.s_[first : first + _RUNS_AT_ONCE]
            table[:, piece] = cls._of(ageing, pairs[piece].real, pairs[piece].imag)
        return cls(*table[:, where.reshape(starts.shape)])

    @classmethod
    def _of(cls, ageing: Ageing, starts: Floats, ends: Floats) -> "Runs":
        def rise(hazards: Floats) -> Floats:
            before, after = np.minimum(hazards, CERTAIN_HAZARD)
            return np.where(after < CERTAIN_HAZARD, after - before, CERTAIN_HAZARD) * (ends > starts)

        each, both = integrate(ageing, starts, ends), np.array([starts, ends])
        leaving = rise(ageing.shift_hazard(both) + ageing.breakdown_hazard(both))
        dying = rise(ageing.shifted_breakdown_hazard(both))
        return cls(
            leaving,
            each.ends_shifted if ageing.breakdown else -np.expm1(-leaving),
            each.shifts,
            each.time_in_control,
            each.time_out_of_control,
            dying,
            each.time_if_shifted,
        )

    def take(self, index: Ints | int | tuple[Ints, ...]) -> "Runs":
        return Runs(*(column[index] for column in self))

    @property
    def stays_in_control(self) -> Floats:
        return np.exp(-self.leaving_hazard)

    @property
    def stays_shifted(self) -> Floats:
        return np.exp(-self.breakdown_hazard)

    @property
    def breakdowns(self) -> tuple[Floats, Floats]:
        """The chance of one, from each state."""
        in_control = np.maximum(-np.expm1(-self.leaving_hazard) - self.ends_shifted, 0)
        return in_control, -np.expm1(-self.breakdown_hazard)

    @property
    def drift(self) -> tuple[Floats, Floats]:
        """log(s1 / s0) and log(q / s0), for `after_running`."""
        fresh = np.log(np.maximum(self.ends_shifted, _LEAST_CHANCE))
        return self.leaving_hazard - self.breakdown_hazard, self.leaving_hazard + fresh


def after_running(log_odds: Floats | float, kept: Floats, fresh: Floats) -> Floats:
    return np.asarray(np.logaddexp(log_odds + kept, fresh))


def control_limit(chart: ShewhartChart, sample_size: int, false_alarm_probability: float) -> Floats:
    """Only a sample past this may lead to an inspection, which keeps the run length in control."""
    return np.asarray(np.maximum(chart.limit_for(sample_size, false_alarm_probability), chart.least_limit))


class Evidence:
    """The distribution of one sample's log likelihood ratio, in and out of control."""

    def __init__(self, chart: ShewhartChart, sample_size: int, false_alarm_probability: float) -> None:
        def tails(limits: Floats) -> Floats:
            setting = {"sample_size": sample_size, "control_limit": limits}
            return np.array([chart.signal_probability(setting, state) for state in (IN_CONTROL, 1)])

        statistics = chart.likely_statistics(sample_size)
        ratios, above = chart.log_likelihood_ratio(sample_size, statistics[None]), tails(statistics)
        self.count_ratios, self.count_chances = np.zeros(0), np.zeros((2, 0))
        """On a chart of counts: the likely counts' log ratios, a hair low, and their chances by state."""
        if chart.plots_counts:
            at_least = tails(statistics - 1)
            likely = (at_least - above).max(axis=0) > _UNLIKELY_COUNT
            self.count_ratios, self.count_chances = ratios[likely] - 2 * _JUMP, (at_least - above)[:, likely]
            ratios = np.column_stack([ratios - _JUMP, ratios]).ravel()
            above = np.stack([at_least, above], axis=-1).reshape(2, -1)
        # One interpolation of complex numbers serves both states.
        self._ratios, self._above = np.maximum.accumulate(ratios), above[0] + 1j * above[1]
        best_cut = np.abs(above[1] - above[0]).max()
        self.separation = float(2 * special.ndtri((1 + min(best_cut, 1 - 1e-9)) / 2))
        """How far apart the two states are, in standard errors of a normal statistic that tells as much."""
        self.past_limit = tails(control_limit(chart, sample_size, false_alarm_probability).reshape(1))[:, 0]
        """The chance that the sample is past its control limit, by state."""

    def above(self, log_odds: Floats, edges: Floats) -> tuple[Floats, Floats]:
        """In each state, the chance that the sample takes each of `log_odds` (rows) to each edge or
        higher."""
        tails = np.interp(edges - log_odds[:, None], self._ratios, self._above, left=1 + 1j, right=0)
        return np.ascontiguousarray(tails.real), np.ascontiguousarray(tails.imag)
