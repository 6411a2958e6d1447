"""Puts samples on a plan's chart, in the plant's units.

A sample of n items scores x = (its mean - the in-control mean) √n / σ, which is standard normal in control
whatever n is. So the chart runs on the scores, keeps its false alarm rate when sizes vary, and is drawn at
each sample's own scale σ/√n. Chi-square is n d' Σ⁻¹ d, d being the sample's mean less the in-control mean.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from plantune.arrays import Floats
from plantune.charts.base import ChiSquareChart, MeanChart
from plantune.charts.memory import CusumMemory, EwmaMemory
from plantune.charts.routine import PlannedChart
from plantune.errors import Fault, InvalidInputError
from plantune.shop_floor.request import Sample
from plantune.shop_floor.result import PlottedSample

# No measurement is this many sigmas out, and the square of it cannot overflow.
_FARTHEST_SCORE = 1e100


def plot(planned: PlannedChart, samples: Sequence[Sample]) -> list[PlottedSample]:
    """Raises InvalidInputError where the chart lacks the plant's units, or a sample does not fit it."""
    if isinstance(planned.chart, ChiSquareChart):
        return list(_plot_chi_square(planned.chart, planned.control_limit, samples))
    return list(_plot_means(planned.chart, planned, samples))


def _plot_means(
    chart: MeanChart, planned: PlannedChart, samples: Sequence[Sample]
) -> Iterator[PlottedSample]:
    if chart.mean is None or chart.sigma is None:
        detail = "is required to plot measurements; for standardised ones, give mean 0 and sigma 1"
        raise InvalidInputError(Fault(f"/scenario/chart/{name}", detail) for name in ("mean", "sigma"))
    memory = planned.memory or EwmaMemory(planned.control_limit, chart.sided == "two", smoothing=1)
    center = 0 if isinstance(memory, CusumMemory) else chart.mean
    state = memory.start()
    for sample, items in zip(samples, _items(samples, 1), strict=True):
        mean, error = float(items.mean()), chart.standard_error(len(items))
        state = memory.update(state, _scores(np.array(mean - chart.mean), error))
        signal = bool(memory.signals(state)[0])
        yield PlottedSample(
            time=sample.time,
            sample_size=len(items),
            statistic=center + error * float(memory.statistic(state)[0]) if planned.memory else mean,
            lower_limit=center - error * memory.threshold if memory.two_sided else None,
            upper_limit=center + error * memory.threshold,
            signal=signal,
        )
        if signal:
            # The line ran on, so the alarm was false; the run lengths count from a fresh chart.
            state = memory.start()


def _plot_chi_square(
    chart: ChiSquareChart, limit: float, samples: Sequence[Sample]
) -> Iterator[PlottedSample]:
    if chart.mean_in_control is None or chart.covariance is None:
        detail = "is required to plot measurements, in place of dimension and noncentrality"
        names = ("mean_in_control", "mean_out_of_control", "covariance")
        raise InvalidInputError(Fault(f"/scenario/chart/{name}", detail) for name in names)
    # On correlations, so that characteristics in very different units lose no digits.
    sigmas = np.sqrt(np.diag(chart.covariance))
    precision = np.linalg.inv(np.array(chart.covariance) / sigmas / sigmas[:, None])
    for sample, items in zip(samples, _items(samples, len(sigmas)), strict=True):
        scores = _scores(items.mean(axis=0) - chart.mean_in_control, sigmas / math.sqrt(len(items)))
        statistic = float(scores @ precision @ scores)
        yield PlottedSample(
            time=sample.time,
            sample_size=len(items),
            statistic=statistic,
            lower_limit=None,
            upper_limit=limit,
            signal=statistic > limit,
        )


def _scores(deviations: Floats, errors: Floats | float) -> Floats:
    with np.errstate(all="ignore"):
        return np.clip(np.nan_to_num(deviations / errors), -_FARTHEST_SCORE, _FARTHEST_SCORE)


def _items(samples: Sequence[Sample], dimension: int) -> list[Floats]:
    """For each sample, a row an item and a column a characteristic."""
    tables, faults = [], []
    wanted = "one number" if dimension == 1 else f"a list of {dimension} numbers, one for each characteristic"
    for index, sample in enumerate(samples):
        rows = [item if isinstance(item, list) else [item] for item in sample.values]
        odd = next((number for number, row in enumerate(rows) if len(row) != dimension), None)
        if odd is None:
            tables.append(np.array(rows))
        else:
            faults.append(Fault(f"/samples/{index}/values/{odd}", f"must be {wanted}, got {len(rows[odd])}"))
    if faults:
        raise InvalidInputError(faults)
    return tables
