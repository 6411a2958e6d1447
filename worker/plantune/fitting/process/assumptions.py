"""Checks what limits rest on: independent, normal items, and characteristics that each add something.

A shift or a few wild items are what a chart is there to find, so they must not pass for a broken assumption.
Each check therefore takes out one shift and back, and pulls the outer 5% on each side in to the rest. It
warns only for a departure that is both beyond chance and large enough to change the false alarm rate.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from plantune.arrays import Floats
from plantune.fitting.process.moments import Moments
from plantune.inputs.tables.sheet import listing
from plantune.inputs.validation import quote
from plantune.schema.result import Notice

# Each test's chance of a false alarm on one side, shared out among the characteristics.
_CHANCE = 0.0015
_FEWEST = 20
# Taking a shift out of n sound samples lowers their correlation by at least this over n.
_SHIFT_BIAS = 4.5
_PULLED_IN = 0.05
# A correlation of 0.2 between neighbours nearly triples the false alarms of single items, as means that
# scatter 1.25 times too widely multiply them by six.
_LEAST_CORRELATION, _LEAST_SCATTER = 0.2, 1.25
# For n normal items, from simulation: the median gap between neighbours and √n times the standard error of
# its logarithm; once they are pulled in, their kurtosis, and √n times the standard errors of it and of the
# skewness.
_MEDIAN_GAP, _GAP_ERROR = 0.954, 1.27
_KURTOSIS, _KURTOSIS_ERROR, _SKEWNESS_ERROR = 2.17, 1.9, 1.85
# Pulled in, a gamma distribution with twice the normal's false alarms has this skewness, and Student's t with
# five degrees of freedom about this much more kurtosis.
_LEAST_SKEWNESS, _LEAST_KURTOSIS = 0.3, 0.2
# A column follows from others that leave it under a tenth of its spread, and little more than rounding.
_LEFT_OVER, _ABOVE_ROUNDING = 0.1, 1.5
_FEWEST_SPARE_ITEMS = 5
_GLANCE = 1_000


def broken_assumption(moments: Moments, names: Sequence[str]) -> Notice | None:
    """`autocorrelated` or `not_normal`. The test of the second holds only without the first."""
    quantile = -float(special.ndtri(_CHANCE / len(names)))
    for index, name in enumerate(names):
        if sign := _dependence(moments, index, quantile):
            return Notice(
                code="autocorrelated",
                message=f"The readings of {quote(name)} are not independent: {sign}. So sigma is not the "
                "spread that a chart will meet, and its limits will not keep their false alarm rate. Take "
                "readings farther apart, or chart each sample's mean as a single item.",
            )
    for index, name in enumerate(names):
        if sign := _shape(moments, index, quantile):
            return Notice(
                code="not_normal",
                message=f"The readings of {quote(name)} are not normal: {sign}. Limits on single items, "
                "small samples or their spread will not keep their false alarm rate, and Cp and Cpk mislead. "
                "Chart the means of larger samples, or a transform of the readings, such as their logarithm.",
            )
    return None


def _dependence(moments: Moments, index: int, quantile: float) -> str | None:
    scores = moments.sample_offsets[index] * np.sqrt(moments.sizes)
    if scores.size < _FEWEST:
        return None
    error = 1 / math.sqrt(scores.size)
    together = _neighbour_correlation(_pulled_in(_without_shift(scores))) + _SHIFT_BIAS / scores.size
    correlation = _neighbour_correlation(scores)
    if together > max(_LEAST_CORRELATION, quantile * error):
        return f"each sample follows the one before it, with a correlation of {correlation:.2f}"
    if correlation + 1 / scores.size < -max(1.5 * _LEAST_CORRELATION, quantile * error):
        return f"samples swing up and down in turn, with a correlation of {correlation:.2f}"
    scatter = np.median(np.abs(np.diff(scores))) / _MEDIAN_GAP / math.sqrt(moments.covariance[index, index])
    scatter_error = math.hypot(_GAP_ERROR * error, (2 * moments.degrees_of_freedom) ** -0.5)
    if not moments.are_single and scatter > max(_LEAST_SCATTER, math.exp(quantile * scatter_error)):
        return f"the samples' means scatter {scatter:.1f} times as widely as their items imply"
    return None


def _shape(moments: Moments, index: int, quantile: float) -> str | None:
    # The two items of a pair always lie evenly about their mean, which hides any skew.
    if moments.items < 2.5 * moments.sizes.size:
        items, size = _without_shift(moments.centered[index]), moments.items
    else:
        sizes = np.repeat(moments.sizes, moments.sizes)
        within = moments.centered[index] - np.repeat(moments.sample_offsets[index], moments.sizes)
        items, size = (within / np.sqrt(1 - 1 / np.maximum(sizes, 2)))[sizes > 1], moments.degrees_of_freedom
    items = _pulled_in(items)
    if size < _FEWEST or not items.std():
        return None
    scores, reach = (items - items.mean()) / items.std(), quantile / math.sqrt(size)
    skewness, kurtosis = (
        float((scores * scores) @ scores / scores.size),
        float(np.mean((scores * scores) ** 2)),
    )
    if abs(skewness) > max(_LEAST_SKEWNESS, _SKEWNESS_ERROR * reach):
        return f"they have a long tail of {'high' if skewness > 0 else 'low'} values"
    if kurtosis - _KURTOSIS > max(_LEAST_KURTOSIS, _KURTOSIS_ERROR * reach * (1 + reach)):
        return "both of their tails are long"
    return None


def _without_shift(values: Floats) -> Floats:
    """Cut where the cumulative sum is lowest and highest, with each part about its own mean."""
    sums = np.cumsum(values - values.mean())
    parts = np.split(values, sorted({int(sums.argmin()) + 1, int(sums.argmax()) + 1} - {values.size}))
    return np.concatenate([part - part.mean() for part in parts])


def _pulled_in(values: Floats) -> Floats:
    return np.asarray(np.clip(values, *np.quantile(values, [_PULLED_IN, 1 - _PULLED_IN])))


def _neighbour_correlation(values: Floats) -> float:
    centered = values - values.mean()
    return float(centered[1:] @ centered[:-1] / (centered @ centered)) if centered.any() else 0.0


def near_redundancy(
    moments: Moments, values: Sequence[Sequence[float]], names: Sequence[str]
) -> Iterator[Notice]:
    """Regresses each characteristic on the others, and compares what is left with their rounding."""
    if len(names) < 2 or moments.degrees_of_freedom - len(names) < _FEWEST_SPARE_ITEMS:
        return
    spread, correlation = moments.correlation()
    precision = np.linalg.inv(correlation)
    rounding = (
        np.array([_last_digit(np.array(column[:_GLANCE])) for column in values]) / spread / math.sqrt(12)
    )
    for index in reversed(range(len(names))):
        left_over, weights = precision[index, index] ** -0.5, precision[index] / precision[index, index]
        if left_over < min(_LEFT_OVER, _ABOVE_ROUNDING * float(np.linalg.norm(weights * rounding))):
            others = [
                quote(names[other])
                for other in np.flatnonzero(abs(weights) > left_over).tolist()
                if other != index
            ]
            yield Notice(
                code="nearly_redundant",
                message=f"{quote(names[index])} follows from {listing(others)}, up to rounding. A chi-square "
                "chart with this covariance would signal on the rounding, and promise to find shifts that it "
                "cannot. Leave one of them out.",
            )
            return


def _last_digit(values: Floats) -> float:
    """The largest power of ten of which all are multiples."""
    highest = math.floor(math.log10(np.abs(values).max() or 1))
    steps = (10.0**power for power in range(highest, highest - 11, -1))
    return next((step for step in steps if np.abs(values / step - np.round(values / step)).max() < 1e-4), 0.0)
