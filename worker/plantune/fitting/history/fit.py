"""Ranks the three explanations of a log, and says what follows from the best and when not to trust it."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from plantune.arrays import Floats
from plantune.fitting.history import mean_cumulative
from plantune.fitting.history.data import Events, HistoryData
from plantune.fitting.history.explanations import (
    Stretches,
    fit_constant_rate,
    fit_minimal_repair,
    fit_renewal,
)
from plantune.fitting.history.mean_cumulative import Expectation
from plantune.fitting.history.result import (
    Ageing,
    AssetSummary,
    CumulativeFailures,
    Explanation,
    ExplanationFit,
    HistoryFit,
    HistoryFits,
    HistorySummary,
)
from plantune.fitting.history.virtual_age import ServiceIntervals
from plantune.inputs.validation import quote
from plantune.progress import Progress, ignore_progress
from plantune.schema.result import Notice

# Explanations closer than this in AICc fit about equally well.
CLOSE_AICC = 2
_FEW_FAILURES = 10
_MOST_ASSETS = 1_000
# An interval this wide leaves open whether a service is worth much or little.
_WIDE_FACTOR = 0.5
# Machines differ when their deviance is beyond this chance, and also this many times its mean.
_UNLIKE_CHANCE, _UNLIKE_RATIO = 0.002, 2.0
_WORDS = {"constant_rate": "a constant rate", "renewal": "renewal", "minimal_repair": "minimal repair"}


def fit_history(data: HistoryData, progress: Progress = ignore_progress) -> HistoryFit:
    events = data.events()
    comparable = events.comparable()
    stretches, intervals = Stretches.of(comparable), ServiceIntervals(events)
    constant_rate, renewal = fit_constant_rate(events, stretches), fit_renewal(stretches, data.time_unit)
    progress(0.4, "Fitted a constant rate, and renewal")
    fewer = None if comparable is events else comparable
    minimal_repair = fit_minimal_repair(intervals, fewer, stretches, data.restoration)
    progress(0.9, "Fitted minimal repair")
    fits = HistoryFits(constant_rate=constant_rate, renewal=renewal, minimal_repair=minimal_repair)
    expectations = _expectations(fits, intervals)
    # The sort is stable, so with too few events for any AICc the constant rate stays first.
    ranking = sorted(expectations, key=lambda name: _aicc(getattr(fits, name)))
    best = ranking[0]
    failures = np.bincount(events.asset, events.counted, events.end.size).astype(np.float64)
    expected = _expected_by_asset(best, fits, stretches, intervals, expectations[best], failures)
    assets = _assets(data, events, failures, expected)
    summary = HistorySummary(
        assets=len(data.assets),
        failures=int(failures.sum()),
        services=int((~events.failed).sum()),
        running_time=_rounded(events.running_time),
        longest_age=_rounded(events.end.max()),
        columns=data.columns,
        words=data.words,
    )
    return HistoryFit(
        best=best,
        ranking=ranking,
        fits=fits,
        repairs_renew=_repairs_renew(fits, best),
        ageing=_ageing(fits, best),
        scenario=_scenario(data, fits, best),
        mtbf=events.running_time / summary.failures,
        mean_stop=data.mean_stop,
        mean_cumulative_failures=_curve(events, intervals, expectations),
        assets=assets,
        time_unit=data.time_unit,
        data=summary,
        warnings=[
            *data.warnings,
            *_unlike_assets(assets[0], failures, expected),
            *_warnings(fits, ranking, summary),
        ],
    )


def _rounded(time: float) -> float:
    """Reports show the summary in full."""
    return float(f"{time:.9g}")


def _aicc(fit: ExplanationFit) -> float:
    return math.inf if fit.aicc is None else fit.aicc


def _ageing(fits: HistoryFits, best: Explanation) -> Ageing:
    """The best of several explanations shows wear by chance too often, unless it also leads clearly."""
    fit: ExplanationFit = getattr(fits, best)
    if not _aicc(fits.constant_rate) - _aicc(fit) >= CLOSE_AICC:
        return "not_shown"
    shape = (fit.confidence_intervals or {}).get("shape")
    if shape and (shape.lower or 0) > 1:
        return "wears"
    return "improves" if shape and (shape.upper or math.inf) < 1 else "not_shown"


def _repairs_renew(fits: HistoryFits, best: Explanation) -> bool | None:
    """Where age does not matter, a machine as good as new is as bad as old."""
    lead = _aicc(fits.minimal_repair) - _aicc(fits.renewal)
    is_clear = math.isfinite(lead) and abs(lead) >= CLOSE_AICC
    return lead > 0 if is_clear and _ageing(fits, best) != "not_shown" else None


def _scenario(data: HistoryData, fits: HistoryFits, best: Explanation) -> dict[str, Any]:
    law = getattr(fits, best).distribution.model_dump(exclude_none=True)
    unit = {"time_unit": data.time_unit} if data.time_unit else {}
    if best == "constant_rate":
        return {"model": "control_chart", **unit, "mean_time_to_shift": law["mean"]}
    repair, service = ({"duration": stop} if stop else {} for _, stop in data.mean_stop)
    if best == "renewal":
        breakdown = {"in_control": law, "corrective": repair}
        return {"model": "inspection_cycle", **unit, "breakdown": breakdown, "preventive": service}
    machine = {"time_to_failure": law, "breakdown_share": 1}
    if restoration := fits.minimal_repair.restoration:
        machine["restoration"] = restoration.model_dump()
    return {
        "model": "periodic_maintenance",
        **unit,
        "machine": machine,
        "corrective": repair,
        "preventive": service,
    }


def _expectations(fits: HistoryFits, intervals: ServiceIntervals) -> dict[Explanation, Expectation]:
    """Of the explanations that were fitted."""
    found: dict[Explanation, Expectation] = {}
    if law := fits.constant_rate.distribution:
        found["constant_rate"] = Expectation(law.cumulative_hazard, intervals.start)
    if law := fits.renewal.distribution:
        renewals = mean_cumulative.renewal_function(law, float((intervals.end - intervals.start).max()))
        found["renewal"] = Expectation(renewals, np.zeros(intervals.start.size))
    if law := fits.minimal_repair.distribution:
        effect = fits.minimal_repair.restoration
        ages = intervals.virtual_ages(effect.model, effect.factor) if effect else intervals.start
        found["minimal_repair"] = Expectation(law.cumulative_hazard, ages)
    return found


def _curve(
    events: Events, intervals: ServiceIntervals, expectations: dict[Explanation, Expectation]
) -> list[CumulativeFailures]:
    ages = mean_cumulative.curve_ages(events)
    watched, recorded = mean_cumulative.watched(events, ages), mean_cumulative.recorded(events, ages)
    curves: dict[str, Floats] = {
        name: mean_cumulative.expected(events, intervals, one, ages) for name, one in expectations.items()
    }
    return [
        CumulativeFailures(
            age=ages[point],
            assets=int(watched[point]),
            recorded=recorded[point],
            **{name: curves[name][point] if name in curves else None for name in _WORDS},
        )
        for point in range(1, ages.size)
    ]


def _expected_by_asset(
    best: Explanation,
    fits: HistoryFits,
    stretches: Stretches,
    intervals: ServiceIntervals,
    expectation: Expectation,
    failures: Floats,
) -> Floats:
    """The hazard that each machine ran through."""
    if best == "renewal" and (law := fits.renewal.distribution):
        # The failures that renewal cannot judge count as expected.
        excess = law.cumulative_hazard(stretches.length) - stretches.failed
        return np.maximum(failures + np.bincount(stretches.asset, excess, failures.size), 0)
    offsets, failures_by = expectation.virtual_ages - intervals.start, expectation.failures_by
    hazard = failures_by(intervals.end + offsets) - failures_by(intervals.watched_from + offsets)
    return np.bincount(intervals.asset, hazard).astype(np.float64)


def _deviances(failures: Floats, expected: Floats) -> Floats:
    return np.asarray(2 * special.kl_div(failures, np.maximum(expected, np.finfo(float).tiny)))


def _assets(data: HistoryData, events: Events, failures: Floats, expected: Floats) -> list[AssetSummary]:
    services = np.bincount(events.asset[~events.failed], minlength=failures.size)
    return [
        AssetSummary(
            asset=data.assets[asset],
            running_time=data.end[asset] - data.entry[asset],
            failures=int(failures[asset]),
            expected_failures=expected[asset],
            services=int(services[asset]),
        )
        for asset in np.argsort(-_deviances(failures, expected), kind="stable")[:_MOST_ASSETS].tolist()
    ]


def _unlike_assets(farthest: AssetSummary, failures: Floats, expected: Floats) -> Iterator[Notice]:
    freedom, deviance = int((expected > 0).sum()) - 1, float(_deviances(failures, expected).sum())
    if freedom > 0 and deviance > max(_UNLIKE_RATIO * freedom, special.chdtri(freedom, _UNLIKE_CHANCE)):
        yield Notice(
            code="assets_differ",
            message=f"The machines differ more than chance allows: {quote(farthest.asset)} had "
            f"{farthest.failures:,} failures where the fit expects {farthest.expected_failures:,.1f}. One "
            "law for all misleads, and hides wear. Fit like machines together, with asset_value=NAME for "
            "each.",
        )


def _warnings(fits: HistoryFits, ranking: list[Explanation], summary: HistorySummary) -> Iterator[Notice]:
    best = ranking[0]
    if summary.failures < _FEW_FAILURES:
        yield Notice(
            code="few_failures",
            message=f"The fit rests on {summary.failures} failure{'s' * (summary.failures > 1)}, so the "
            "choice of explanation is uncertain and the confidence intervals are too narrow. Collect more, "
            "and meanwhile try your plan at the ends of the intervals.",
        )
    lowest = _aicc(getattr(fits, best))
    rivals = [_WORDS[name] for name in ranking[1:] if _aicc(getattr(fits, name)) - lowest < CLOSE_AICC]
    # The others hold the constant rate as a special case, so they are never far behind it.
    if rivals and best != "constant_rate":
        yield Notice(
            code="explanations_close",
            message=f"The log hardly tells {_WORDS[best]} from {' or '.join(rivals)}. Choose by what a "
            "repair really does to the machine, or plan with each and compare.",
        )
    for name, fit in fits:
        if fit.reason:
            yield Notice(
                code="family_not_fitted", message=f"There is no fit of {_WORDS[name]}: {fit.reason}."
            )
    if best == "renewal" and fits.renewal.lives:
        yield from (
            Notice(
                code="poor_fit",
                message="No one distribution follows the times between events, as when there are several "
                "modes of failure. Fit one part at a time, with part=COLUMN and part_value=NAME.",
            )
            for notice in fits.renewal.lives.warnings
            if notice.code == "poor_fit"
        )
    if best == "minimal_repair" and _ageing(fits, best) == "wears":
        yield from _unknown_restoration(fits.minimal_repair)


def _unknown_restoration(fit: ExplanationFit) -> Iterator[Notice]:
    factor = (fit.confidence_intervals or {}).get("factor")
    if factor is None:
        yield Notice(
            code="restoration_uncertain",
            message="The log shows no running after a service, so it cannot say what one does. A scenario "
            "with no restoration takes a service to renew the machine: give a factor if yours does less.",
        )
    elif (upper := factor.upper or 0) - (lower := factor.lower or 0) > _WIDE_FACTOR:
        yield Notice(
            code="restoration_uncertain",
            message=f"A service may remove anything from {lower:.0%} to {upper:.0%} of the age. Try your "
            "plan at both ends. Services at more varied intervals would narrow it.",
        )
