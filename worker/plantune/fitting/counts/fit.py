"""Estimates the fraction defective or the rate of defects, and charts the samples against it.

The level u is the total count over the total inspected. One item's variance v is u (1 - u) for defective
items (binomial), and u for defects (Poisson). A sample of n signals when its count over n is more than
3 √(v / n) from u, as on a p or a u chart. The interval is exact: Clopper and Pearson's, or Garwood's.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from plantune.arrays import Bools, Floats
from plantune.fitting.charted_samples import MAX_NAMED, charted_samples, signal_warning
from plantune.fitting.counts.data import CountsData
from plantune.fitting.counts.result import CountChart, CountedSample, CountsFit, CountsSummary
from plantune.fitting.lifetime.result import CONFIDENCE, ConfidenceInterval
from plantune.progress import Progress, ignore_progress
from plantune.schema.result import Notice

_SIGMAS = 3.0
# A count that lies on its limit does not signal, whatever the rounding.
_ROUNDING = 1e-12
# The dispersion is reported when it is beyond this chance, and also this many times off 1. A variance
# 1.3 times as large triples the false alarms of three-sigma limits.
_CHANCE, _OVERDISPERSED, _UNDERDISPERSED = 0.005, 1.3, 0.25
# With a smaller total count, the level has a standard error of over 22%.
_FEW_COUNTS = 20


def fit_counts(data: CountsData, progress: Progress = ignore_progress) -> CountsFit:
    sizes, counts = np.array(data.inspected, dtype=np.float64), np.array(data.counts, dtype=np.float64)
    are_defects, inspected, total = data.kind == "defects", float(sizes.sum()), sum(data.counts)
    level = total / inspected
    variance = level if are_defects else level * (1 - level)
    width = _SIGMAS * np.sqrt(variance / sizes)
    lower, upper = np.maximum(level - width, 0), np.minimum(level + width, math.inf if are_defects else 1)
    signals = np.abs(counts / sizes - level) > width * (1 + _ROUNDING)
    signalling = [data.samples[index] for index in np.flatnonzero(signals).tolist()]
    progress(0.5, "Charting the samples")
    # Single items vary exactly as their own fraction says.
    has_dispersion = variance > 0 and sizes.size > 1 and (are_defects or sizes.max() > 1)
    pearson = float(((counts - level * sizes) ** 2 / sizes).sum())
    dispersion = pearson / variance / (sizes.size - 1) if has_dispersion else None
    interval = _interval(total, inspected, are_defects)
    warnings = [*data.warnings, *_level_warnings(data, level, interval)]
    if signalling:
        warnings.append(
            signal_warning(signalling, _chance_signals(sizes, lower, upper, level, are_defects), sizes.size)
        )
    if dispersion is not None:
        warnings += _dispersion_warnings(dispersion, sizes, variance, are_defects)
    return CountsFit(
        kind=data.kind,
        fraction_in_control=None if are_defects else level,
        rate_in_control=level if are_defects else None,
        confidence_interval=interval,
        dispersion=dispersion,
        out_of_control=signalling[:MAX_NAMED],
        chart=_chart(data, level, lower, upper, signals),
        data=CountsSummary(
            samples=sizes.size,
            inspected=round(inspected, 9),
            count=total,
            columns=data.columns,
            excluded=data.excluded,
        ),
        warnings=warnings,
    )


def _interval(total: int, inspected: float, are_defects: bool) -> ConfidenceInterval:
    tail = (1 - CONFIDENCE) / 2
    if are_defects:
        lower, upper = special.gammaincinv([total, total + 1], [tail, 1 - tail]) / inspected
    else:
        good = inspected - total
        lower = special.betaincinv(total, good + 1, tail)
        upper = special.betaincinv(total + 1, good, 1 - tail) if good else 1.0
    return ConfidenceInterval(lower=lower if total else 0.0, upper=upper)


def _chart(data: CountsData, level: float, lower: Floats, upper: Floats, signals: Bools) -> CountChart:
    shown, note = charted_samples(signals)
    samples = [
        CountedSample(
            sample=data.samples[index],
            number=index + 1,
            inspected=data.inspected[index],
            count=data.counts[index],
            statistic=data.counts[index] / data.inspected[index],
            lower_limit=lower[index],
            upper_limit=upper[index],
            signal=bool(signals[index]),
        )
        for index in shown.tolist()
    ]
    return CountChart(center=level, samples=samples, note=note)


def _chance_signals(sizes: Floats, lower: Floats, upper: Floats, level: float, are_defects: bool) -> float:
    """The signals to expect in control. With small counts they are far more than the normal law's 0.27%."""
    sizes, first, repeats = np.unique(sizes, return_index=True, return_counts=True)

    def at_most(count: Floats) -> Floats:
        if are_defects:
            return np.where(count < 0, 0, special.pdtr(np.maximum(count, 0), level * sizes))
        return np.where(
            count < 0, 0, np.where(count < sizes, special.betaincc(count + 1, sizes - count, level), 1)
        )

    highest = np.floor(upper[first] * sizes * (1 + _ROUNDING))
    below = np.ceil(lower[first] * sizes * (1 - _ROUNDING)) - 1
    return float(repeats @ (1 - at_most(highest) + at_most(below)))


def _level_warnings(data: CountsData, level: float, interval: ConfidenceInterval) -> Iterator[Notice]:
    if (total := sum(data.counts)) < _FEW_COUNTS:
        what = "defects" if data.kind == "defects" else "defective items"
        yield Notice(
            code="few_defects",
            message=f"With a total of {total} for the {what}, the level may be anything from "
            f"{interval.lower:.3g} to {interval.upper:.3g}. Inspect more, and meanwhile try your plan at "
            "the upper end.",
        )
    if data.kind == "defective" and level > 0.5:
        yield Notice(
            code="column_assumed",
            message=f"{level:.0%} of the items were read as defective. If the column counts the good ones, "
            "name the other with defective=COLUMN, or call this one Good.",
        )


def _dispersion_warnings(
    dispersion: float, sizes: Floats, variance: float, are_defects: bool
) -> Iterator[Notice]:
    """Small counts give Pearson's statistic a longer tail than χ², so a gamma law takes its true skewness."""
    inverse, spread = 1 / (sizes * variance), 0.0 if are_defects else variance
    freedom, share = sizes.size - 1, 1 - 1 / sizes.size
    # The cumulants of a count's squared standard score, from those of one item.
    fourth, third_squared = (1 - 6 * spread) * inverse, (1 - 4 * spread) * inverse
    sixth = (1 - 30 * spread + 120 * spread**2) * inverse**2
    second = share * float((2 + fourth).sum())
    third = share * float((8 + 12 * fourth + 10 * third_squared + sixth).sum())
    if second <= 0 or third <= 0:
        return
    scale = third / (2 * second)
    shape = second / scale**2
    above = float(special.gammaincc(shape, max(shape + freedom * (dispersion - 1) / scale, 0)))
    if dispersion > _OVERDISPERSED and above < _CHANCE:
        yield Notice(
            code="overdispersed",
            message=f"The counts vary {dispersion:,.1f} times as much as chance allows, so a chart on "
            "them will give more false alarms than its plan promises. Exclude the samples that have a "
            "cause. If it stays, the level moves from sample to sample, or defects come in clusters.",
        )
    elif dispersion < _UNDERDISPERSED and special.chdtr(freedom, freedom * dispersion) < _CHANCE / 10:
        yield Notice(
            code="underdispersed",
            message=f"The counts vary only {dispersion:.2g} times as much as chance would make them, as "
            "rounded measurements or percentages do. For measurements, use /v1/fit/process.",
        )
