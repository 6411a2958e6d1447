"""Puts samples on a plan's chart, in the plant's units. The limits are for each sample's own size."""

import functools
from collections.abc import Sequence

import numpy as np

from plantune.charts.base import Limits, Reading, Setting
from plantune.charts.routine import PlannedChart
from plantune.errors import Fault, InvalidInputError
from plantune.shop_floor.request import Sample
from plantune.shop_floor.result import PlottedSample


def plot(planned: PlannedChart, samples: Sequence[Sample]) -> list[PlottedSample]:
    """Raises InvalidInputError where the chart lacks the plant's units, or a sample does not fit it."""
    chart = planned.chart
    if faults := list(chart.plotting_faults()):
        raise InvalidInputError(fault.under("/scenario/chart") for fault in faults)

    @functools.cache
    def sized(sample_size: int) -> tuple[Setting, list[Limits]]:
        setting = chart.resized(planned.setting, sample_size)
        return setting, chart.limits(setting)

    memory, points = chart.start(), []
    for sample, reading in zip(samples, _readings(samples, chart.characteristics), strict=True):
        setting, limits = sized(reading.size)
        memory = chart.update(setting, memory, chart.score(reading))
        points.append(
            PlottedSample(
                time=sample.time,
                sample_size=reading.size,
                statistic=chart.plotted(memory, reading)[0],
                lower_limit=limits[0].lower_limit,
                upper_limit=limits[0].upper_limit,
                signal=bool(chart.signals(setting, memory)[0]),
            )
        )
        if points[-1].signal:
            # The line ran on, so the alarm was false; the run lengths count from a fresh chart.
            memory = chart.start()
    return points


def _readings(samples: Sequence[Sample], dimension: int) -> list[Reading]:
    readings, faults = [], []
    wanted = "one number" if dimension == 1 else f"a list of {dimension} numbers, one for each characteristic"
    for index, sample in enumerate(samples):
        rows = [item if isinstance(item, list) else [item] for item in sample.values]
        odd = next((number for number, row in enumerate(rows) if len(row) != dimension), None)
        if odd is None:
            readings.append(Reading(len(rows), np.array(rows)))
        else:
            faults.append(Fault(f"/samples/{index}/values/{odd}", f"must be {wanted}, got {len(rows[odd])}"))
    if faults:
        raise InvalidInputError(faults)
    return readings
