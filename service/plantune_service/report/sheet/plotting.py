"""What to work out from a sample, and an empty chart to plot it on."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from plantune.charts.base import Limits
from plantune.charts.routine import PlannedChart
from plantune_service.report.sheet.content import BlankChart, Rule
from plantune_service.report.wording import listed, number, on_chart, resolved

# With more, nobody works chi-square out by hand.
_MOST_CHARACTERISTICS = 4
# A chart reaches this far past a limit, as a share of the limit's distance from the centre line.
_ROOM = 0.35
_MOST_TICKS = 14

Working = tuple[str, list[str], list[str]]
"""A chart's title, how to get its point, and the numbers that are written down."""


def how_to_plot(planned: PlannedChart) -> list[str]:
    sentences = []
    for limits in (every := planned.chart.limits(planned.setting)):
        sentences += _WORKINGS[limits.statistic](planned, limits)[1]
    if not every[0].in_plant_units and every[0].center is not None:
        sentences.insert(
            0,
            "Work with scores in place of measurements: take off the process mean (________), then divide "
            "by its standard deviation (________).",
        )
    return sentences


def blank_charts(planned: PlannedChart) -> Iterator[BlankChart]:
    for limits in planned.chart.limits(planned.setting):
        title, _, rows = _WORKINGS[limits.statistic](planned, limits)
        yield BlankChart(title, _rules(limits), rows)


def _mean(planned: PlannedChart, limits: Limits) -> Working:
    if planned.setting["sample_size"] == 1:
        return "Measurement", ["Plot the measurement."], ["Value"]
    return "Sample mean", ["Plot the mean of the items."], ["Mean"]


def _standard_deviation(planned: PlannedChart, limits: Limits) -> Working:
    sentence = "Plot the sample's standard deviation (STDEV.S in a spreadsheet) on its own chart."
    return "Sample standard deviation", [sentence], ["Std. dev."]


def _count(planned: PlannedChart, limits: Limits) -> Working:
    if math.isfinite(planned.chart.largest_count(1)):
        return "Defective items", ["Count the defective items, and plot the count."], ["Count"]
    return "Defects", ["Count the defects on all the items together, and plot the count."], ["Count"]


def _ewma(planned: PlannedChart, limits: Limits) -> Working:
    weight, center = planned.setting["smoothing"], limits.center or 0
    start = resolved(center, limits.upper_limit - center)
    # The two weights must add up to 1 as they are printed, or the average drifts off a large mean.
    newest = float(f"{weight:.3g}")
    sentences = [
        f"Plot the EWMA: {newest:g} × the sample's mean + {1 - newest:.6g} × the last EWMA.",
        f"On a new chart, the last EWMA is {start}.",
    ]
    if limits.lower_limit is None:
        sentences.append(f"If it comes out below {start}, write {start}.")
    return "Moving average (EWMA)", sentences, ["Mean", "EWMA"]


def _cusum(planned: PlannedChart, limits: Limits) -> Working:
    mean, allowance = getattr(planned.chart, "mean", None) or 0, getattr(limits, "allowance", 0)

    def less(value: float) -> str:
        return f"{'+' if value < 0 else '−'} {resolved(abs(value), allowance or limits.upper_limit)}"

    upper = (
        f"Upper sum: the last upper sum + the sample's mean {less(mean + allowance)}; if below 0, write 0."
    )
    lower = (
        f"Lower sum: the last lower sum + the sample's mean {less(mean - allowance)}; if above 0, write 0."
    )
    title = "Cumulative sum (CUSUM)"
    if limits.lower_limit is None:
        return title, [upper, "Plot it. On a new chart, the last sum is 0."], ["Mean", "Upper sum"]
    start = "Plot both. On a new chart, the last sums are 0."
    return title, [upper, lower, start], ["Mean", "Upper sum", "Lower sum"]


def _chi_square(planned: PlannedChart, limits: Limits) -> Working:
    chart, size = planned.chart, planned.setting["sample_size"]
    covariance, count = getattr(chart, "covariance", None), chart.characteristics
    if covariance is None or count > _MOST_CHARACTERISTICS:
        sentence = (
            f"Measure all {count} characteristics of each item. Plot chi-square: {size:,} × d′ Σ⁻¹ d, where "
            "d is the sample's means less the in-control means, and Σ is the covariance matrix of one item."
        )
        helped = "Plantune's shop-floor check works it out" + ("." if covariance else ", once it has both.")
        return "Chi-square", [sentence, helped], ["Chi-square"]
    # As a sum of squares it needs no matrix, and rounding the factors cannot make it negative.
    sigmas = np.sqrt(np.diag(covariance))
    whitening = np.linalg.inv(np.linalg.cholesky(np.array(covariance) / sigmas / sigmas[:, None]))
    digits = 4 + max(0, math.floor(math.log10(np.abs(whitening).max())))
    names, means = "ABCD"[:count], getattr(chart, "mean_in_control")  # noqa: B009
    deviations = [
        f"{name} = the mean of characteristic {place}"
        + (f" {'+' if mean < 0 else '−'} {resolved(abs(mean), sigma * 10 ** (3 - digits))}" if mean else "")
        for place, (name, mean, sigma) in enumerate(zip(names, means, sigmas, strict=True), 1)
    ]
    squares = [
        " + ".join(
            f"{number(factor, digits)} × {name}" for factor, name in zip(row, names, strict=True) if factor
        )
        for row in (np.where(np.abs(whitening) > 1e-9, whitening, 0) / sigmas * math.sqrt(size)).tolist()
    ]
    formula = " + ".join(f"({square})²" for square in squares).replace("+ −", "− ")
    sentences = [f"Work out {listed(deviations)}.", f"Plot chi-square = {formula}."]
    return "Chi-square", sentences, [*names, "Chi-square"]


_WORKINGS: dict[str, Callable[[PlannedChart, Limits], Working]] = {
    "sample_mean": _mean,
    "sample_standard_deviation": _standard_deviation,
    "count": _count,
    "ewma": _ewma,
    "cusum": _cusum,
    "chi_square": _chi_square,
}


def _rules(limits: Limits) -> list[Rule]:
    upper, center, is_count = limits.upper_limit, limits.center, limits.statistic == "count"
    reach = abs(upper - (center or 0)) or getattr(limits, "allowance", 0) or 1
    high = max(upper, center or 0) + max(_ROOM * reach, 2 * is_count)
    if limits.statistic == "sample_mean" or limits.lower_limit is not None:
        low = (center or 0) - (1 + _ROOM) * reach
    elif limits.statistic == "ewma":
        low = center or 0
    else:
        low = 0

    def rule(value: float, name: str = "", is_limit: bool = False, gap: float = reach) -> Rule:
        return Rule((value - low) / (high - low), on_chart(value, gap), name, is_limit)

    step = max(_tick_step(high - low), is_count)
    ticks = range(math.ceil(low / step), math.floor(high / step) + 1)
    # A count equal to the limit does not signal, so the line is drawn between whole numbers.
    top = rule(upper + 0.5 * is_count, "Upper limit", True)._replace(value=on_chart(upper, reach))
    named = [top._replace(name="Signal above") if is_count else top]
    if limits.lower_limit is not None:
        named.append(rule(limits.lower_limit, "Lower limit", True))
    if center is not None:
        named.append(rule(center, "Centre"))
    return [*(rule(tick * step, gap=step) for tick in ticks), *named]


def _tick_step(span: float) -> float:
    power = 10.0 ** math.floor(math.log10(span / _MOST_TICKS))
    return next(power * factor for factor in (1, 2, 5, 10) if span <= power * factor * _MOST_TICKS * 1.001)
