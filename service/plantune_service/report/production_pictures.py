"""The pictures of a production plan: its maintenance calendar, its use of capacity, and its lots."""

import functools
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from plantune.models.production_plan.result import ProductFlow, ProductionPeriod
from plantune_service.report.document import Picture
from plantune_service.report.drawing import BLUE, GREY, INK, ORANGE, PALE, SERIES, legend_above
from plantune_service.report.wording import Units, number, with_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# With more, the pictures show the products with the largest demand.
_MOST_PICTURED_PRODUCTS = 5
_MOST_CALENDAR_PERIODS = 6


def production_pictures(periods: Sequence[ProductionPeriod], units: Units) -> Iterator[Picture]:
    if periods[0].intervals:
        shown = periods[:_MOST_CALENDAR_PERIODS]
        caption = (
            "Each mark is an inspection and the service after it. Every period starts with a renewed machine."
        )
        if len(shown) < len(periods):
            caption += f" The first {len(shown)} of {len(periods)} periods are shown."
        levels = list(
            dict.fromkeys(step.level for period in shown for step in period.intervals if step.level)
        )
        draw = functools.partial(_draw_calendar, periods=shown, levels=levels, units=units)
        yield Picture(
            "Maintenance calendar", caption, draw, is_wide=True, height=270 + 17 * (len(levels) // 3)
        )
    flows = list(zip(*(period.products for period in periods), strict=True))
    caption = "Lots and set-ups, against what services and repairs leave of each period."
    if len(flows) > _MOST_PICTURED_PRODUCTS:
        caption += f" The {_MOST_PICTURED_PRODUCTS} products with the most demand follow."
        flows = sorted(flows, key=lambda by_period: -sum(flow.demand for flow in by_period))
    yield Picture(
        "Capacity", caption, functools.partial(_draw_capacity, periods=periods, units=units), height=220
    )
    for by_period in flows[:_MOST_PICTURED_PRODUCTS]:
        last = by_period[-1]
        caption = f"At the end, expect {number(last.stock, 2)} in stock and {number(last.backlog, 2)} unmet."
        draw = functools.partial(_draw_lots, flows=by_period)
        yield Picture(f"Lots of {last.name}", caption, draw, height=220)


def _draw_calendar(
    axes: "Axes", periods: Sequence[ProductionPeriod], levels: list[str], units: Units
) -> None:
    steps = [step for period in periods for step in period.intervals]
    times = [time for step in steps for time in (step.start_time, step.inspection_time, step.inspection_time)]
    ages = [
        age for step in steps for age in (step.age_at_start, step.age_at_inspection, step.age_after_service)
    ]
    axes.plot(times, ages, color=GREY, linewidth=1)
    for index, level in enumerate([*levels, None]):
        marked = [(step.inspection_time, step.age_at_inspection) for step in steps if step.level == level]
        shape = "s" if level is None else "o^vD"[index // len(SERIES) % 4]
        colour = INK if level is None else SERIES[index % len(SERIES)]
        # The space keeps a name that starts with _ in the legend.
        name = f" {(level or 'Renewal')[:18]}"
        axes.plot(*zip(*marked, strict=True), shape, color=colour, label=name, clip_on=False)
    for period in periods[1::2]:
        axes.axvspan(
            period.start_time, period.start_time + period.length, color=PALE, alpha=0.25, linewidth=0
        )
    axes.set(xlim=(0, periods[-1].start_time + periods[-1].length), ylim=(0, None))
    axes.set(
        xlabel=with_unit("calendar time", units.time_unit), ylabel=with_unit("machine's age", units.time_unit)
    )
    legend_above(axes)


def _draw_capacity(axes: "Axes", periods: Sequence[ProductionPeriod], units: Units) -> None:
    places = _period_axis(axes, len(periods))
    axes.bar(places, [period.used_time for period in periods], 0.6, color=BLUE, label="Used")
    axes.hlines(
        [period.available_time for period in periods], places - 0.42, places + 0.42, INK, label="Available"
    )
    axes.set_ylabel(with_unit("machine time", units.time_unit))
    legend_above(axes)


def _draw_lots(axes: "Axes", flows: Sequence[ProductFlow]) -> None:
    places, good = _period_axis(axes, len(flows)), [flow.good_output for flow in flows]
    axes.bar(places, good, 0.6, color=BLUE, label="Good")
    axes.bar(places, [flow.nonconforming_output for flow in flows], 0.6, good, color=ORANGE, label="Scrap")
    axes.hlines([flow.demand for flow in flows], places - 0.42, places + 0.42, INK, label="Demand")
    axes.set(ylabel="Units", ylim=(0, 1.06 * max(max(flow.lot, flow.demand) for flow in flows) or 1))
    legend_above(axes)


def _period_axis(axes: "Axes", count: int) -> np.ndarray:
    axes.set(xlabel="Period", xlim=(0.4, count + 0.6))
    axes.locator_params(axis="x", integer=True, nbins=8, min_n_ticks=1)
    axes.locator_params(axis="y", nbins=5)
    return np.arange(1, count + 1)
