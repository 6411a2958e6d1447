"""Fits the four families to lifetimes, ranks them, and says when not to trust the best."""

import math
from collections.abc import Iterator

import numpy as np

from plantune.errors import UnsolvableError
from plantune.fitting.lifetime.data import LifetimeData, Lives
from plantune.fitting.lifetime.estimates import describe, find_peaks
from plantune.fitting.lifetime.goodness import departure
from plantune.fitting.lifetime.result import FamilyFit, FamilyFits, FamilyName, LifetimeFit, LifetimeSummary
from plantune.fitting.lifetime.survival_curve import survival_curve
from plantune.progress import Progress, ignore_progress
from plantune.reliability.lifetimes import Lifetime
from plantune.schema.result import Notice

FEW_FAILURES = 10
# A median this many times the longest age on record rests on the family's form alone.
FAR_PAST_THE_DATA = 10
# A log-likelihood higher by this is a difference of 10 in AIC, which rules the lower model out
# (Burnham and Anderson 2002, section 2.6), once a second parameter is paid for.
_DECISIVE = 6.0


def fit_lifetime(data: LifetimeData, progress: Progress = ignore_progress) -> LifetimeFit:
    """Raises UnsolvableError where only a distribution that no scenario takes would fit."""
    lives = data.lives()
    summary = _summary(lives, data.columns)
    fits: dict[FamilyName, FamilyFit] = {}
    reached: dict[FamilyName, float] = {}
    for family, peak, center in find_peaks(lives):
        fits[family] = describe(family, peak, center, summary.failures + summary.survivors)
        reached[family] = peak.log_likelihood
        progress(len(fits) / 5, f"Fitted the {family} family")
    # The sort is stable, so with too few units for any AICc the exponential stays first.
    ranking = sorted(
        (family for family in fits if fits[family].distribution), key=lambda name: _aicc(fits[name])
    )
    likeliest = max(reached, key=reached.__getitem__)
    is_outdone = not ranking or (
        likeliest not in ranking and reached[likeliest] > reached[ranking[0]] + _DECISIVE
    )
    best = fits[ranking[0]].distribution if ranking else None
    if best is None or (is_outdone and ranking == ["exponential"]):
        raise UnsolvableError(
            f"No distribution that a scenario takes fits these records. The {likeliest} family comes "
            f"nearest, but {fits[likeliest].reason}. Check the ages, or add failures at other ages."
        )
    return LifetimeFit(
        best=best,
        ranking=ranking,
        fits=FamilyFits(**fits),
        kaplan_meier=survival_curve(lives),
        time_unit=data.time_unit,
        data=summary,
        warnings=[
            *data.warnings,
            *_poor_fit(lives, best),
            *_warnings(fits, ranking[0], summary, likeliest if is_outdone else None),
        ],
    )


def _poor_fit(lives: Lives, best: Lifetime) -> Iterator[Notice]:
    if found := departure(lives, best):
        age, on_record, fitted = (
            np.format_float_positional(figure, 3, fractional=False, trim="-")
            for figure in (found.age, 100 * found.on_record, 100 * found.fitted)
        )
        yield Notice(
            code="poor_fit",
            message=f"Even the best family is not the records' own curve: by the age {age} they show about "
            f"{on_record}% failed, and it gives {fitted}%. A plan made with it may be far from the best. "
            "Early failures mixed with wear often cause this: mark each failure's mode in a column, and fit "
            "one mode at a time with failed=COLUMN and failed_value=MODE. Fit unlike units apart.",
        )


def _aicc(fit: FamilyFit) -> float:
    return math.inf if fit.aicc is None else fit.aicc


def _summary(lives: Lives, columns: dict[str, str]) -> LifetimeSummary:
    return LifetimeSummary(
        records=lives.time.size,
        failures=int(lives.weight @ lives.failed),
        survivors=int(lives.weight @ ~lives.failed),
        interval_failures=int(lives.weight @ (lives.last_ok < lives.time)),
        late_entries=int(lives.weight @ (lives.entry > 0)),
        longest_age=float(lives.time.max()),
        columns=columns,
    )


def _warnings(
    fits: dict[FamilyName, FamilyFit], best: FamilyName, summary: LifetimeSummary, better: FamilyName | None
) -> Iterator[Notice]:
    if summary.failures < FEW_FAILURES:
        yield Notice(
            code="few_failures",
            message=f"The fit rests on {summary.failures} failure{'s' * (summary.failures > 1)}, so the "
            "choice of family is uncertain and the confidence intervals are too narrow. Collect more, and "
            "meanwhile try your plan at the ends of the intervals.",
        )
    if (fits[best].median_life or 0) > FAR_PAST_THE_DATA * summary.longest_age:
        yield Notice(
            code="extrapolated",
            message=f"The best fit's median, {fits[best].median_life:.3g}, is over {FAR_PAST_THE_DATA} times "
            f"the longest age on record, {summary.longest_age:.3g}. Trust it only up to that age.",
        )
    for family, fit in fits.items():
        if fit.reason:
            advice = (
                "It would fit far better than `best`, so compare `best` with kaplan_meier before you use it."
                if family == better
                else "Use one of the others."
            )
            yield Notice(
                code="family_not_fitted", message=f"There is no {family} fit: {fit.reason}. {advice}"
            )
