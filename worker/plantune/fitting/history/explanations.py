"""Fits each of the three explanations of a log, with its confidence intervals.

The mean of a constant rate has the χ² interval. A shape and a scale have Wald's, on their logarithms. Where
services are on record, those are widened to their extremes over the restoration factor's own interval.
Where the log had to choose between Kijima's two models, the intervals span both, as far as each is plausible.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from plantune.arrays import Bools, Floats, Ints
from plantune.errors import UnsolvableError
from plantune.fitting.history.data import Events
from plantune.fitting.history.options import RestorationModel
from plantune.fitting.history.result import ExplanationFit, MinimalRepairFit, RenewalFit
from plantune.fitting.history.virtual_age import FactorProfile, ServiceIntervals
from plantune.fitting.history.weibull import WeibullPeak, likeliest_weibull
from plantune.fitting.lifetime.data import SHORTEST_AGE, LifetimeData, Lives
from plantune.fitting.lifetime.fit import fit_lifetime
from plantune.fitting.lifetime.result import CONFIDENCE, NORMAL_QUANTILE, ConfidenceInterval, LifetimeFit
from plantune.reliability.lifetimes import Exponential, Weibull
from plantune.reliability.virtual_age import Restoration
from plantune.schema.base import LARGEST_NUMBER

# kijima_1 needs a horizon in a scenario, so it must be likelier by more than the search's rounding.
_SAME_LIKELIHOOD = 1e-4
_TOO_FEW = "too few failures follow an earlier event"


class Stretches(NamedTuple):
    """The running between one event and the next, or the end of the record."""

    asset: Ints
    length: Floats
    failed: Bools

    @classmethod
    def of(cls, events: Events) -> "Stretches":
        length = np.append(events.gaps, events.end - events.last_ages)
        asset = np.append(events.asset, np.arange(events.end.size))
        failed = np.append(events.failed, np.zeros(events.end.size, dtype=bool))
        return cls(asset[length > 0], length[length > 0], failed[length > 0])

    def scores(self, log_likelihood: float, parameters: int) -> dict[str, Any]:
        spare = self.length.size - parameters - 1
        aicc = 2 * parameters * self.length.size / spare - 2 * log_likelihood if spare > 0 else None
        return {"log_likelihood": log_likelihood, "aicc": aicc}


def fit_constant_rate(events: Events, stretches: Stretches) -> ExplanationFit:
    failures, time, tail = int(events.counted.sum()), events.running_time, (1 - CONFIDENCE) / 2
    judged = int(stretches.failed.sum())
    log_likelihood = judged * (math.log(judged / stretches.length.sum()) - 1) if judged else 0.0
    interval = ConfidenceInterval(
        lower=time / special.gammaincinv(failures + 1, 1 - tail),
        upper=time / special.gammaincinv(failures, tail),
    )
    return ExplanationFit(
        distribution=Exponential(family="exponential", mean=time / failures),
        confidence_intervals={"mean": interval},
        **stretches.scores(log_likelihood, 1),
    )


def fit_renewal(stretches: Stretches, time_unit: str | None) -> RenewalFit:
    _, length, failed = stretches
    if not failed.any():
        return RenewalFit(reason=_TOO_FEW)
    top = likeliest_weibull(np.zeros(0), length, length[failed])
    if reason := _why_not_fitted(top):
        return RenewalFit(reason=reason)
    return RenewalFit(
        distribution=_weibull(top),
        confidence_intervals=_intervals([(top, NORMAL_QUANTILE**2)]),
        lives=_four_families(stretches, time_unit),
        **stretches.scores(top.log_likelihood, 2),
    )


def _four_families(stretches: Stretches, time_unit: str | None) -> LifetimeFit | None:
    _, length, failed = stretches
    if Lives(length, failed, np.ones(length.size), np.zeros(length.size), length).why_no_maximum():
        return None
    try:
        return fit_lifetime(LifetimeData(time=length.tolist(), failed=failed.tolist(), time_unit=time_unit))
    except UnsolvableError:
        return None


def fit_minimal_repair(
    intervals: ServiceIntervals,
    comparable: Events | None,
    stretches: Stretches,
    model: RestorationModel | None,
) -> MinimalRepairFit:
    """`comparable` is given where the ranking judges fewer events than the fit."""
    if not stretches.failed.any():
        return MinimalRepairFit(reason=_TOO_FEW)
    profiles = [profile := FactorProfile(intervals, model or "kijima_2")]
    if model is None and intervals.shows_service:
        profiles.append(other := FactorProfile(intervals, "kijima_1"))
        if other.top.log_likelihood > profile.top.log_likelihood + _SAME_LIKELIHOOD:
            profile = other
    if reason := _why_not_fitted(profile.top):
        return MinimalRepairFit(reason=reason)
    judged = FactorProfile(ServiceIntervals(comparable), profile.model) if comparable else profile
    restoration, bounds = None, _intervals([(profile.top, NORMAL_QUANTILE**2)])
    if intervals.shows_service:
        restoration = Restoration(factor=profile.factor, model=profile.model)
        plausible = [point for one in profiles for point in one.plausible(profile.top.log_likelihood)]
        factors = [point.factor for point in plausible]
        bounds = _intervals([(point.peak, point.room) for point in plausible])
        bounds["factor"] = ConfidenceInterval(lower=min(factors), upper=max(factors))
    return MinimalRepairFit(
        distribution=_weibull(profile.top),
        restoration=restoration,
        confidence_intervals=bounds,
        **stretches.scores(judged.top.log_likelihood, 2 + intervals.shows_service),
    )


def _why_not_fitted(top: WeibullPeak) -> str | None:
    if math.isinf(top.shape_variance):
        return f"its likelihood still rises at the limit shape = {top.shape:,.4g}"
    if not math.log(SHORTEST_AGE) < top.log_scale < math.log(LARGEST_NUMBER):
        return f"its time scale would lie outside {SHORTEST_AGE:g} to {LARGEST_NUMBER:g}"
    return None


def _weibull(top: WeibullPeak) -> Weibull:
    return Weibull(family="weibull", shape=top.shape, scale=math.exp(top.log_scale))


def _intervals(peaks: Sequence[tuple[WeibullPeak, float]]) -> dict[str, ConfidenceInterval]:
    """Each peak comes with the χ² that it may spend on the shape or the scale."""
    centres = np.array([(math.log(peak.shape), peak.log_scale) for peak, _ in peaks])
    variances = np.array([(peak.shape_variance, peak.scale_variance) for peak, _ in peaks])
    rooms = np.array([[room] for _, room in peaks])
    widths = np.sqrt(rooms * np.where(rooms > 0, variances, 0))

    def bound(logarithm: float) -> float | None:
        return math.exp(logarithm) if abs(logarithm) < math.log(LARGEST_NUMBER) else None

    bounds = zip(
        ("shape", "scale"), (centres - widths).min(axis=0), (centres + widths).max(axis=0), strict=True
    )
    return {name: ConfidenceInterval(lower=bound(low), upper=bound(high)) for name, low, high in bounds}
