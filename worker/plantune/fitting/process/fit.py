"""Estimates the in-control process, and charts the samples against those estimates.

One characteristic: a sample of n signals when its mean is over 3 sigma / √n from the overall mean, or when
its standard deviation passes the chi-square quantile with the same upper tail. Several characteristics: when
Hotelling's T² passes its exact quantile for a sample that is itself part of the estimates. With p
characteristics, N items and ν degrees of freedom that is (1 - n/N) νp / (ν - p + 1) F(p, ν - p + 1); for
single items, (N - 1)² / N Beta(p / 2, (N - p - 1) / 2) (Tracy, Young and Mason 1992).
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from plantune.arrays import Bools, Floats
from plantune.fitting.charted_samples import MAX_NAMED, charted_samples, signal_warning
from plantune.fitting.process.assumptions import broken_assumption, near_redundancy
from plantune.fitting.process.capability import capability
from plantune.fitting.process.data import ProcessData
from plantune.fitting.process.moments import Moments
from plantune.fitting.process.result import FittedSample, ProcessFit, ProcessSummary, SampleChart
from plantune.progress import Progress, ignore_progress
from plantune.schema.result import Notice, finite_or_none

_SIGMAS = 3.0
_TAIL = float(special.ndtr(-_SIGMAS))
# With fewer degrees of freedom, sigma has a standard error of over 16%.
_FEW_DEGREES_OF_FREEDOM = 19


class _Lines(NamedTuple):
    """For each sample. NaN where there is none."""

    statistic: Floats
    lower_limit: Floats
    upper_limit: Floats
    std_dev: Floats
    std_dev_limit: Floats

    @property
    def signals(self) -> Bools:
        beyond = (self.statistic < self.lower_limit) | (self.statistic > self.upper_limit)
        return beyond | (self.std_dev > self.std_dev_limit)


def fit_process(data: ProcessData, progress: Progress = ignore_progress) -> ProcessFit:
    moments = data.moments()
    sigma = moments.sigma(data.sigma_method)
    progress(0.5, "Charting the samples")
    is_one = len(data.characteristics) == 1
    lines = _mean_lines(moments, float(sigma[0])) if is_one else _distance_lines(moments)
    signalling = [data.samples[index] for index in np.flatnonzero(lines.signals).tolist()]

    def shaped(figures: Floats) -> float | list[float]:
        return float(figures[0]) if is_one else [float(figure) for figure in figures]

    no_limits = [None] * sigma.size
    figures = data.lsl or no_limits, data.usl or no_limits, moments.mean, sigma, moments.sigma_overall
    capabilities = list(map(capability, *figures)) if data.lsl or data.usl else None
    return ProcessFit(
        characteristics=data.characteristics,
        mean=shaped(moments.mean),
        sigma=shaped(sigma),
        sigma_method="moving_range" if moments.are_single else data.sigma_method,
        sigma_overall=shaped(moments.sigma_overall),
        covariance=moments.covariance.tolist(),
        capability=capabilities[0] if capabilities and is_one else capabilities,
        out_of_control=signalling[:MAX_NAMED],
        chart=_chart(data, lines, float(moments.mean[0]) if is_one else None),
        data=ProcessSummary(
            layout=data.layout,
            sample_column=data.sample_column,
            samples=len(data.samples),
            items=moments.items,
            excluded=data.excluded,
        ),
        warnings=[*data.warnings, *_warnings(data, moments, signalling)],
    )


def _mean_lines(moments: Moments, sigma: float) -> _Lines:
    mean, width = moments.mean[0], _SIGMAS * sigma / np.sqrt(moments.sizes)
    sizes, index = np.unique(moments.sizes, return_inverse=True)
    freedom = np.where(sizes > 1, sizes - 1, np.nan)
    std_dev_limit = sigma * np.sqrt(special.chdtri(freedom, _TAIL) / freedom)[index]
    std_dev = np.where(moments.sizes > 1, moments.sample_deviations[0], np.nan)
    return _Lines(mean + moments.sample_offsets[0], mean - width, mean + width, std_dev, std_dev_limit)


def _distance_lines(moments: Moments) -> _Lines:
    dimension, items, freedom = moments.mean.size, moments.items, moments.degrees_of_freedom
    none = np.full(moments.sizes.size, np.nan)
    if moments.are_single and freedom > dimension:
        quantile = special.betaincinv(dimension / 2, (freedom - dimension) / 2, 1 - 2 * _TAIL)
        limit = np.full(items, freedom**2 / items * quantile)
    elif not moments.are_single and moments.sizes.size > 1:
        spare = freedom - dimension + 1
        quantile = special.fdtri(dimension, spare, 1 - 2 * _TAIL)
        limit = (1 - moments.sizes / items) * freedom * dimension / spare * quantile
    else:
        limit = none
    return _Lines(moments.distances(), none, limit, none, none)


def _chart(data: ProcessData, lines: _Lines, center: float | None) -> SampleChart:
    signals = lines.signals
    shown, note = charted_samples(signals)
    samples = [
        FittedSample(
            sample=data.samples[index],
            number=index + 1,
            sample_size=data.sample_sizes[index],
            statistic=float(lines.statistic[index]),
            lower_limit=finite_or_none(lines.lower_limit[index]),
            upper_limit=finite_or_none(lines.upper_limit[index]),
            std_dev=finite_or_none(lines.std_dev[index]),
            std_dev_limit=finite_or_none(lines.std_dev_limit[index]),
            signal=bool(signals[index]),
        )
        for index in shown.tolist()
    ]
    return SampleChart(
        statistic="t_squared" if center is None else "sample_mean", center=center, samples=samples, note=note
    )


def _warnings(data: ProcessData, moments: Moments, signalling: list[str]) -> Iterator[Notice]:
    yield from near_redundancy(moments, data.values, data.characteristics)
    # Under limits that do not hold, a signal is no reason to exclude a sample.
    if broken := broken_assumption(moments, data.characteristics):
        signals = (
            f" {len(signalling):,} of {moments.sizes.size:,} samples signal; leaving them out will not help."
        )
        yield Notice(code=broken.code, message=broken.message + signals * bool(signalling))
    elif signalling:
        tails = 2 if moments.are_single or moments.mean.size > 1 else 3
        yield signal_warning(signalling, tails * _TAIL * moments.sizes.size, moments.sizes.size)
    if moments.degrees_of_freedom < _FEW_DEGREES_OF_FREEDOM:
        yield Notice(
            code="few_measurements",
            message=f"Sigma rests on {moments.degrees_of_freedom} degrees of freedom, so it may be off by "
            f"{1 / math.sqrt(2 * moments.degrees_of_freedom):.0%} or more. Measure 20 to 25 samples if you "
            "can.",
        )
