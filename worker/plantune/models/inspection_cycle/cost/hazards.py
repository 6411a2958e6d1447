"""How the line ages, and on which time scales.

H is the units' summed cumulative hazard of a shift. B0 and B1 are the cumulative hazards of a breakdown in
and out of control. A line left alone is still in control at age t with probability exp(-H(t) - B0(t)).
"""

import math
from collections import Counter
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from plantune.arrays import Floats, Ints
from plantune.models.inspection_cycle.scenario import InspectionCycleScenario
from plantune.optimization.roots import find_roots
from plantune.reliability.lifetimes import Lifetime

# Ages are held in this range, so that no product of an age and an amount of money overflows.
YOUNGEST, OLDEST = 1e-280, 1e150
# exp(-28) is under 1e-12: what has passed this cumulative hazard no longer counts.
NEGLIGIBLE_HAZARD = 28.0
# Cumulative hazards are capped, so that their differences stay finite. Past it, failure is instant.
CERTAIN_HAZARD = 1e12

# The cumulative hazards at which each lifetime is tabulated: from too rare to count to instant failure.
_LOG_LEVELS = np.concatenate([np.arange(-25, 0, 1.0), np.arange(0, 6, 0.25), np.arange(6, 22, 1.0)])
# What one quadrature cell may span for a relative error near 1e-10, found by halving: in the logarithm of
# age, in the logarithm of any one cumulative hazard, and in H + B0.
_CELL_LOG_AGE, _CELL_LOG_HAZARD, _CELL_HAZARD = 0.7, 1.2, 1.5
# An event of probability p needs fewer digits, so its cells may be wider by p to this power.
_RARITY_POWER = -0.05
# exp(-H) underflows here. A tail cut off at the oldest age jumps far past it, and needs no cells for that.
_LAST_FOLLOWED_HAZARD = 745.0
_HAZARD_ROUNDING = 1e-13


class Ageing:
    """The hazards of one line."""

    def __init__(self, scenario: InspectionCycleScenario) -> None:
        counts: Counter[Lifetime] = Counter()
        for unit in scenario.units:
            counts[unit.time_to_shift] += unit.count
        self.units = list(counts.items())
        breakdown = scenario.breakdown
        self.breakdown = breakdown.in_control if breakdown else None
        self.shifted_breakdown = (
            (breakdown.out_of_control or breakdown.in_control) if breakdown and self.units else None
        )
        self._find_time_scales()

    def shift_hazard(self, age: ArrayLike) -> Floats:
        """H(age), uncapped."""
        total = np.zeros(np.shape(age))
        with np.errstate(over="ignore"):
            for lifetime, count in self.units:
                total += count * lifetime.cumulative_hazard(age)
        return total

    def breakdown_hazard(self, age: ArrayLike) -> Floats:
        """B0(age)."""
        return capped_hazard(self.breakdown, age)

    def shifted_breakdown_hazard(self, age: ArrayLike) -> Floats:
        """B1(age)."""
        return capped_hazard(self.shifted_breakdown, age)

    def in_control_probability(self, age: ArrayLike) -> Floats:
        return np.exp(-self.shift_hazard(age) - self.breakdown_hazard(age))

    def age_at_shift_hazard(self, hazard: ArrayLike) -> Floats:
        """The inverse of H."""
        hazard = np.asarray(hazard, dtype=np.float64)
        if len(self.units) == 1:
            ((lifetime, count),) = self.units
            with np.errstate(over="ignore"):
                return np.minimum(lifetime.age_at(hazard / count), OLDEST)
        log_ages = self._solve_log_age(np.log(np.clip(hazard, YOUNGEST, 1 / YOUNGEST)))
        return np.where(hazard > 0, np.exp(log_ages), 0.0)

    def _solve_log_age(self, target: Floats) -> Floats:
        """Where log H reaches each target, between the table's neighbouring entries."""
        log_ages, log_hazards = self._shift_table
        target = np.clip(target, np.nextafter(log_hazards[0], 0), log_hazards[-1])
        above = np.searchsorted(log_hazards, target.ravel())
        start, level = log_ages[above - 1], log_hazards[above - 1]
        wanted = target.ravel() - level

        def excess(move: Floats, which: Ints) -> Floats:
            reached = np.log(np.clip(self.shift_hazard(np.exp(start[which] + move)), 1e-300, 1e300))
            # Relative to a short way, rounding would outlast any tolerance.
            missed = reached - level[which] - wanted[which]
            return np.asarray(np.where(np.abs(missed) < _HAZARD_ROUNDING, 0, missed / wanted[which]))

        return np.asarray(start + find_roots(excess, log_ages[above] - start)).reshape(target.shape)

    @cached_property
    def _shift_table(self) -> tuple[Floats, Floats]:
        knots = np.log(self.knots)
        near = np.interp(np.arange(0, len(knots) - 1, 1 / 16), np.arange(len(knots)), knots)
        log_ages = np.union1d(near, np.linspace(math.log(YOUNGEST), math.log(OLDEST), 500))
        return log_ages, np.log(np.clip(self.shift_hazard(np.exp(log_ages)), 1e-300, 1e300))

    def _find_time_scales(self) -> None:
        """Sets the typical life, the ages by which a line has surely left control and surely stopped, and
        the knots between which every hazard is smooth."""
        lifetimes = self.units + [(life, 1) for life in (self.breakdown, self.shifted_breakdown) if life]
        levels = np.exp(_LOG_LEVELS)
        with np.errstate(over="ignore"):
            tabulated = [
                np.log(np.clip(life.age_at(levels / count), YOUNGEST, OLDEST)) for life, count in lifetimes
            ]
        log_ages = np.unique(np.concatenate(tabulated))
        log_hazards = np.array([np.interp(log_ages, ages, _LOG_LEVELS) for ages in tabulated])
        leaving = np.exp(log_hazards[: len(self.units) + bool(self.breakdown)]).sum(axis=0)

        self.typical_life = math.exp(np.interp(0.0, np.log(leaving), log_ages))
        # In a heavy tail, ages that are hardly ever reached still hold much of the mean life.
        log_time_share = log_ages - leaving
        counts = (leaving < NEGLIGIBLE_HAZARD) | (log_time_share > log_time_share.max() - NEGLIGIBLE_HAZARD)
        last = min(int(np.flatnonzero(counts)[-1]) + 1, len(log_ages) - 1)
        self.last_in_control = math.exp(log_ages[last])
        self.last_running = self._last_running()

        spans = np.diff(log_hazards).max(axis=0) / _CELL_LOG_HAZARD
        spans = np.maximum(spans, np.diff(log_ages) / _CELL_LOG_AGE)
        spans /= np.exp(_RARITY_POWER * np.minimum(log_hazards.max(axis=0)[1:], 0))
        leaving_spans = np.diff(np.minimum(leaving, _LAST_FOLLOWED_HAZARD)) / (
            _CELL_HAZARD + leaving[:-1] / 6
        )
        spans[:last] = np.maximum(spans, leaving_spans)[:last]
        self.knots = self._knots(log_ages, spans)
        self._bulk = log_ages[: last + 1], log_hazards[:, : last + 1]

    def _last_running(self) -> float:
        """The age by which a line that nothing stops has broken down, if it can."""
        start = self.last_in_control
        spent = float(self.shifted_breakdown_hazard(start))
        if self.shifted_breakdown is None or spent >= CERTAIN_HAZARD:
            return start
        age = start
        for _ in range(4):
            hazard = spent + NEGLIGIBLE_HAZARD + math.log(age / start)
            age = float(np.clip(self.shifted_breakdown.age_at(hazard), start, OLDEST))
        return age

    def _knots(self, log_ages: Floats, spans: Floats) -> Floats:
        cells = np.concatenate([[0], np.cumsum(spans)])
        if (beyond := math.log(self.last_running) - log_ages[-1]) > 0:
            log_ages = np.append(log_ages, log_ages[-1] + beyond)
            cells = np.append(cells, cells[-1] + beyond / _CELL_LOG_AGE)
        knots = np.exp(np.interp(np.arange(0, cells[-1]), cells, log_ages))
        return np.union1d(knots[knots < self.last_running], [self.last_in_control, self.last_running])

    @cached_property
    def sharpness(self) -> dict[str, float]:
        """By rule, the largest power of the sample number by which age or a hazard grows while it counts."""
        log_ages, log_hazards = self._bulk
        counted = np.clip(log_hazards, math.log(1e-3), math.log(10))
        growth = np.maximum(np.diff(counted).max(axis=0), np.diff(log_ages))
        log_shift = np.logaddexp.reduce(log_hazards[: len(self.units)])
        moves = (np.diff(log_shift) > 1e-9) & (log_shift[1:] > math.log(1e-3))
        return {
            "periodic": float((growth / np.diff(log_ages)).max(initial=1)),
            "constant_hazard": float((growth[moves] / np.diff(log_shift)[moves]).max(initial=1)),
        }


def capped_hazard(lifetime: Lifetime | None, age: ArrayLike) -> Floats:
    if lifetime is None:
        return np.zeros(np.shape(age))
    with np.errstate(over="ignore"):
        return np.minimum(lifetime.cumulative_hazard(age), CERTAIN_HAZARD)
