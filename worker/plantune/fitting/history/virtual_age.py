"""Minimal repair with imperfect service: the likelihood, profiled over the restoration factor f.

A repair leaves the virtual age v as it is. A service after running x more makes it (Kijima, Journal of
Applied Probability 26, 1989)

    kijima_1    v + (1 - f) x            kijima_2    (1 - f) (v + x)

The profile is surveyed on a grid, since it may have two peaks, and Brent's method finishes the highest. The
factor's interval holds every f whose profile is within χ²/2 of that peak.
"""

import math
from typing import NamedTuple

import numpy as np

from plantune.arrays import Floats
from plantune.fitting.history.by_asset import is_first
from plantune.fitting.history.data import Events
from plantune.fitting.history.options import RestorationModel
from plantune.fitting.history.weibull import WeibullPeak, likeliest_weibull
from plantune.fitting.lifetime.result import NORMAL_QUANTILE

# Closer at the ends, where the virtual age changes fastest in proportion.
_GRID = (0.0, 0.03, 0.1, 0.25, 0.45, 0.65, 0.85, 0.96, 1.0)
_TOLERANCE = 1e-4
# How many factors across their interval bound the intervals of the shape and the scale.
_ACROSS = 9


class ServiceIntervals:
    """The running between services, asset after asset. Failures do not cut it: their terms in H cancel.

    A machine that enters late is taken to have been serviced before at the log's mean interval.
    """

    def __init__(self, events: Events) -> None:
        assets, services = np.arange(events.entry.size), ~events.failed
        last = np.cumsum(np.bincount(events.asset[services], minlength=assets.size) + 1) - 1
        # Each service closes an interval, and so does the end of each asset's record.
        of_event = np.cumsum(services) - services + events.asset
        self.asset = np.repeat(assets, np.diff(last, prepend=-1))
        self.end = np.empty(self.asset.size)
        self.end[of_event[services]], self.end[last] = events.age[services], events.end
        self._is_first = is_first(self.asset)
        self.watched_from = np.roll(self.end, 1)
        self.watched_from[self._is_first] = events.entry
        self._usual_interval = events.running_time / services.sum() if services.any() else math.inf
        self._unseen = np.clip(self.end[self._is_first] - self._usual_interval, 0, events.entry)
        self.start = self.watched_from.copy()
        self.start[self._is_first] = self._unseen
        self._of_failure = of_event[counted := events.counted]
        self._failures = events.age[counted] - self.start[self._of_failure]
        self.shows_service = bool(((self.start > 0) & (self.end > self.watched_from)).any())

    def virtual_ages(self, model: RestorationModel, factor: float) -> Floats:
        """At the start of each interval."""
        kept = 1 - factor
        if model == "kijima_1" or factor in (0, 1):
            return kept * self.start
        from scipy.linalg import lapack

        added = kept * np.roll(self.end - self.start, 1)
        unseen_services = self._unseen / self._usual_interval
        added[self._is_first] = self._usual_interval * kept * (1 - kept**unseen_services) / factor
        # v[i] - kept v[i - 1] = added[i] is a triangular system with one band, which LAPACK solves in a pass.
        bands = np.ones((2, added.size), order="F")
        bands[1] = -kept * ~np.roll(self._is_first, -1)
        return np.asarray(lapack.dtbtrs(bands, added, uplo="L", diag="U")[0])

    def peak(self, model: RestorationModel, factor: float, guess: float) -> WeibullPeak:
        ages = self.virtual_ages(model, factor)
        starts, ends = ages + (self.watched_from - self.start), ages + (self.end - self.start)
        return likeliest_weibull(starts, ends, ages[self._of_failure] + self._failures, guess)


class Plausible(NamedTuple):
    """A factor within its interval. `room` is what it leaves of the χ² quantile for another parameter."""

    factor: float
    peak: WeibullPeak
    room: float


class FactorProfile:
    """The likeliest Weibull law at each factor. `factor` is the best one; 0 if no service shows its worth."""

    def __init__(self, intervals: ServiceIntervals, model: RestorationModel) -> None:
        self.intervals, self.model = intervals, model
        self._peaks: dict[float, WeibullPeak] = {}
        self.factor = self._best_factor() if intervals.shows_service else 0.0
        self.top = self.at(self.factor)

    def at(self, factor: float) -> WeibullPeak:
        if factor not in self._peaks:
            nearest = min(self._peaks, key=lambda known: abs(known - factor), default=None)
            guess = 1.0 if nearest is None else self._peaks[nearest].shape
            self._peaks[factor] = self.intervals.peak(self.model, factor, guess)
        return self._peaks[factor]

    def _best_factor(self) -> float:
        from scipy import optimize

        def depth(factor: float) -> float:
            return -self.at(float(factor)).log_likelihood

        place = int(np.argmin([depth(factor) for factor in _GRID]))
        bounds = _GRID[max(place - 1, 0)], _GRID[min(place + 1, len(_GRID) - 1)]
        optimize.minimize_scalar(depth, bounds=bounds, method="bounded", options={"xatol": _TOLERANCE})
        return min(self._peaks, key=depth)

    def plausible(self, highest: float) -> list[Plausible]:
        """Points across the factor's interval, given the highest log-likelihood under any model."""
        from scipy import optimize

        def deviance(factor: float) -> float:
            return max(2 * (highest - self.at(factor).log_likelihood), 0)

        def excess(factor: float) -> float:
            # The root of the deviance is nearly straight in the factor, so its crossing takes few steps.
            return math.sqrt(deviance(factor)) - NORMAL_QUANTILE

        def bound(factors: list[float]) -> float:
            place = next(place for place, factor in enumerate(factors) if excess(factor) <= 0)
            if place == 0:
                return factors[0]
            return float(optimize.brentq(excess, factors[place - 1], factors[place], xtol=_TOLERANCE))

        if excess(self.factor) > 0:
            return []
        known = sorted(self._peaks)
        factors = {self.factor, *np.linspace(bound(known), bound(known[::-1]), _ACROSS).tolist()}
        return [Plausible(one, self.at(one), max(NORMAL_QUANTILE**2 - deviance(one), 0)) for one in factors]
