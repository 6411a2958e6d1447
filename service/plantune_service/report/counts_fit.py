"""The report of a fit of counts: the in-control level, and the samples on their own p or u chart."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from plantune.fitting.counts.data import CountsData
from plantune.fitting.counts.result import CountsFit
from plantune_service.report.document import Document, Figure, Grid, Picture
from plantune_service.report.drawing import BLUE, GREY, ORANGE, legend_above
from plantune_service.report.wording import counted, listed, number, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_DOTS = 150
_MOST_SIGNALS = 50


def counts_fit_document(request: CountsData, fit: CountsFit) -> Document:
    data, level, are_defects = fit.data, fit.chart.center, fit.kind == "defects"
    shown = number if are_defects else percent
    lower, upper = (shown(bound or 0) for _, bound in fit.confidence_interval)
    chart, field = ("c", "rate_in_control") if are_defects else ("np", "fraction_in_control")
    finding = "the rate of defects per item" if are_defects else "the fraction defective"
    signals = fit.out_of_control
    sentences = [
        f"From {number(data.inspected, 6)} item{'s' * (data.inspected != 1)} in "
        f"{counted(data.samples, 'sample')}, {finding} is {shown(level)} ({lower} to {upper}, with "
        f"{fit.confidence:.0%} confidence).",
        f"Give that to {'a' if are_defects else 'an'} {chart} chart as its level in control, and add the "
        "level that it must find.",
        f"Out of control: sample{'s' * (len(signals) > 1)} {listed(signals, 8)}."
        if signals
        else "No sample is out of control.",
    ]
    figures = [
        Figure(
            "Defects" if are_defects else "Defective",
            shown(level),
            "per item" if are_defects else "of the items",
        ),
        Figure("Out of control", f"{len(signals):,}", f"of {counted(data.samples, 'sample')}"),
    ]
    if fit.dispersion is not None:
        figures.append(Figure("Variance", f"{number(fit.dispersion, 2)}×", "what chance gives"))
    rows = [
        [
            one.sample,
            number(one.inspected, 6),
            f"{one.count:,}",
            *map(shown, (one.statistic, one.lower_limit, one.upper_limit)),
        ]
        for one in fit.chart.samples
        if one.signal
    ]
    columns = [
        "Sample",
        "Inspected>",
        "Count>",
        "Per item>" if are_defects else "Share>",
        "Lower limit>",
        "Upper limit>",
    ]
    note = f"The first {_MOST_SIGNALS}." if len(rows) > _MOST_SIGNALS else ""
    grids = [Grid("Samples that signal", columns, rows[:_MOST_SIGNALS], note)] if rows else []
    to_paste = [f'In a scenario, write the chart as {{"type": "{chart}", "{field}": {level:.4g}}}.']
    return Document("Fit of counts", sentences, figures, grids, _pictures(fit), to_paste=to_paste)


def _pictures(fit: CountsFit) -> Iterator[Picture]:
    samples = fit.chart.samples
    name, scale = ("Defects per item", 1) if fit.kind == "defects" else ("Defective (%)", 100)

    def draw(axes: "Axes") -> None:
        places, signals = np.array([one.number for one in samples]), np.array([one.signal for one in samples])
        values, lower, upper = (
            scale * np.array([(one.statistic, one.lower_limit, one.upper_limit) for one in samples]).T
        )
        axes.plot(places, values, "o-" if len(places) <= _MOST_DOTS else "-", color=BLUE, linewidth=1)
        axes.step(places, lower, where="mid", color=ORANGE, linewidth=1.2)
        axes.step(places, upper, where="mid", color=ORANGE, linewidth=1.2, label="Limit")
        axes.axhline(scale * fit.chart.center, color=GREY, linewidth=1, linestyle="--", label="Centre")
        if signals.any():
            axes.plot(places[signals], values[signals], "o", color=ORANGE, markersize=7, label="Signal")
        axes.set(xlabel="Sample, in order", ylabel=name)
        axes.locator_params(axis="x", integer=True, nbins=8)
        legend_above(axes)

    caption = (
        f"Three-sigma limits for each sample's own size, estimated from these samples. {fit.chart.note or ''}"
    )
    yield Picture("Control chart", caption, draw, is_wide=True)
