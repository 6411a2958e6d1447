"""Puts samples on a plan's chart, in the plant's units. The limits are for each sample's own size."""

import functools
from collections.abc import Sequence

import numpy as np

from plantune.charts.base import Chart, Limits, Reading, Setting
from plantune.charts.routine import PlannedChart
from plantune.errors import Fault, InvalidInputError
from plantune.shop_floor.request import Sample
from plantune.shop_floor.result import PlottedSample

_MOST_FAULTS = 100


def plot(
    planned: PlannedChart, samples: Sequence[Sample], times: Sequence[float], readings: Sequence[Reading]
) -> list[PlottedSample]:
    chart = planned.chart

    @functools.cache
    def sized(sample_size: int) -> tuple[Setting, list[Limits]]:
        setting = planned.setting_for(sample_size)
        return setting, chart.limits(setting)

    memory, points = chart.start(), []
    for sample, time, reading in zip(samples, times, readings, strict=True):
        setting, limits = sized(reading.size)
        memory = chart.update(setting, memory, chart.score(reading))
        statistic, *spread = chart.plotted(memory, reading)
        points.append(
            PlottedSample(
                time=time,
                id=sample.id,
                sample_size=reading.size,
                statistic=statistic,
                lower_limit=limits[0].lower_limit,
                upper_limit=limits[0].upper_limit,
                spread=spread[0] if spread and reading.size > 1 else None,
                spread_limit=limits[1].upper_limit if spread else None,
                signal=bool(chart.signals(setting, memory)[0]),
            )
        )
        if points[-1].signal:
            # The line ran on, so the alarm was false; the run lengths count from a fresh chart.
            memory = chart.start()
    return points


def read_samples(chart: Chart, samples: Sequence[Sample]) -> list[Reading]:
    """Raises InvalidInputError where the chart lacks the plant's units, or a sample does not fit it."""
    if faults := [fault.under("/scenario/chart") for fault in chart.plotting_faults()]:
        raise InvalidInputError(faults)
    readings = []
    for index, sample in enumerate(samples):
        reading = _counted(chart, sample) if chart.plots_counts else _measured(chart, sample)
        if isinstance(reading, Reading):
            readings.append(reading)
        elif len(faults) < _MOST_FAULTS:
            faults.append(reading.under(f"/samples/{index}"))
    if faults:
        raise InvalidInputError(faults)
    return readings


def _counted(chart: Chart, sample: Sample) -> Reading | Fault:
    if sample.count is None or sample.sample_size is None:
        return Fault(
            "/count", "is required with sample_size, in place of values: the plan's chart plots counts"
        )
    if sample.count > chart.largest_count(sample.sample_size):
        return Fault("/count", f"must not be above sample_size ({sample.sample_size}), got {sample.count}")
    return Reading(sample.sample_size, np.array([[float(sample.count)]]))


def _measured(chart: Chart, sample: Sample) -> Reading | Fault:
    if sample.values is None:
        return Fault("/values", "is required in place of count: the plan's chart plots measurements")
    rows, size = [item if isinstance(item, list) else [item] for item in sample.values], chart.characteristics
    for number, row in enumerate(rows):
        if len(row) != size:
            wanted = "one number" if size == 1 else f"a list of {size} numbers, one for each characteristic"
            return Fault(f"/values/{number}", f"must be {wanted}, got {len(row)}")
    return Reading(len(rows), np.array(rows))
