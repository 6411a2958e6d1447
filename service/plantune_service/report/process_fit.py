"""The report of a process fit: the in-control mean and spread, and the samples on their own chart."""

import functools
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from plantune.fitting.process.result import ProcessFit
from plantune_service.report.document import Document, Figure, Grid, Picture
from plantune_service.report.drawing import BLUE, GREY, ORANGE, legend_above
from plantune_service.report.wording import counted, label, listed, number, resolved

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A wider matrix no longer fits a page; the CSV has it.
_MOST_COVARIANCES = 6
_MOST_DOTS = 150
_BROKEN_LIMITS = ("autocorrelated", "not_normal", "looks_like_counts")


def process_fit_document(_: object, fit: ProcessFit) -> Document:
    means, sigmas, overall = (
        np.atleast_1d(figure).tolist() for figure in (fit.mean, fit.sigma, fit.sigma_overall)
    )
    source = f"From {counted(fit.data.items, 'item')} in {counted(fit.data.samples, 'sample')}"
    figures = [
        Figure("Out of control", f"{len(fit.out_of_control):,}", f"of {counted(fit.data.samples, 'sample')}")
    ]
    if len(means) == 1:
        mean, sigma = resolved(means[0], sigmas[0]), number(sigmas[0], 4)
        figures = [Figure("Mean", mean), Figure("Sigma", sigma, "within samples"), *figures]
        sentences = [
            f'{source}, "{fit.characteristics[0]}" has a mean of {mean} and a sigma of {sigma} '
            "within samples: give these to the chart. "
            f"Over all items together, drift included, it is {number(overall[0], 4)}."
        ]
    else:
        where = "below" if len(means) <= _MOST_COVARIANCES else "in the CSV"
        sentences = [
            f"{source}, the means below and the covariance {where} are those to give a chi-square chart."
        ]
    if len(means) == 1 and fit.capabilities:
        indices = {
            "Cpk": (fit.capabilities[0].cpk, "within samples"),
            "Ppk": (fit.capabilities[0].ppk, "overall"),
        }
        figures += [Figure(name, _index(index), note) for name, (index, note) in indices.items()]
    if any(warning.code in _BROKEN_LIMITS for warning in fit.warnings):
        sentences.append("The limits do not suit these readings, so a signal says little: see the warning.")
    elif fit.data.samples == 1:
        sentences.append("One sample cannot show whether the process is in control.")
    elif signals := fit.out_of_control:
        sentences.append(
            f"Out of control: {'sample' if len(signals) == 1 else 'samples'} {listed(signals, 8)}."
        )
    else:
        sentences.append("No sample is out of control.")
    rows = [
        [name, resolved(mean, sigma), number(sigma, 4), number(whole, 4)]
        for name, mean, sigma, whole in zip(fit.characteristics, means, sigmas, overall, strict=True)
    ]
    columns = ["Characteristic", "Mean>", "Sigma within>", "Sigma overall>"]
    grids = [
        Grid("Estimates", columns, rows, f"Sigma within samples is by the {label(fit.sigma_method)} method.")
    ]
    if fit.capabilities:
        grids.append(_capability_grid(fit, sigmas))
    if 1 < len(means) <= _MOST_COVARIANCES:
        rows = [
            [name, *(number(value, 4) for value in row)]
            for name, row in zip(fit.characteristics, fit.covariance, strict=True)
        ]
        grids.append(
            Grid("Covariance within samples", ["", *(f"{name}>" for name in fit.characteristics)], rows)
        )
    return Document("Process fit", sentences, figures, grids, _pictures(fit))


def _index(value: float | None) -> str:
    return "–" if value is None else f"{value:,.2f}".replace("-", "−")


def _capability_grid(fit: ProcessFit, sigmas: list[float]) -> Grid:
    rows = [
        [
            name,
            *("–" if limit is None else resolved(limit, sigma) for limit in (found.lsl, found.usl)),
            *map(_index, (found.cp, found.cpk, found.pp, found.ppk)),
        ]
        for name, sigma, found in zip(fit.characteristics, sigmas, fit.capabilities, strict=True)
    ]
    return Grid(
        "Capability",
        ["Characteristic", "Lower limit>", "Upper limit>", "Cp>", "Cpk>", "Pp>", "Ppk>"],
        rows,
        "Cp and Cpk use sigma within samples, Pp and Ppk the overall one. At 1, the specification is six "
        "sigma wide, or its nearer limit three sigma from the mean. They hold for normal items in control.",
    )


def _pictures(fit: ProcessFit) -> Iterator[Picture]:
    if fit.data.samples == 1:
        return
    chart = fit.chart
    name = f"Mean of {fit.characteristics[0][:24]}" if chart.statistic == "sample_mean" else "Hotelling's T²"
    draw = functools.partial(
        _draw_chart, fit=fit, name=name, fields=("statistic", "lower_limit", "upper_limit")
    )
    caption = f"The limits are estimated from these samples. {chart.note or ''}"
    yield Picture("Control chart", caption, draw, is_wide=True)
    if any(sample.std_dev is not None for sample in chart.samples):
        draw = functools.partial(
            _draw_chart, fit=fit, name="Standard deviation", fields=("std_dev", "std_dev_limit")
        )
        yield Picture(
            "Spread within samples", "A sample that scatters too much signals too.", draw, True, 200
        )


def _draw_chart(axes: "Axes", fit: ProcessFit, name: str, fields: tuple[str, ...]) -> None:
    """`fields` name the statistic, then its limits, the upper one last."""
    places = np.array([sample.number for sample in fit.chart.samples])
    values, *limits = (
        np.array([getattr(sample, field) for sample in fit.chart.samples], float) for field in fields
    )
    axes.plot(places, values, "o-" if len(places) <= _MOST_DOTS else "-", color=BLUE, linewidth=1)
    for limit in limits:
        axes.step(
            places,
            limit,
            where="mid",
            color=ORANGE,
            linewidth=1.2,
            label="Limit" if limit is limits[-1] else None,
        )
    outside = values > limits[-1]
    if len(limits) > 1:
        outside |= values < limits[0]
        if fit.chart.center is not None:
            axes.axhline(fit.chart.center, color=GREY, linewidth=1, linestyle="--", label="Centre")
    if outside.any():
        axes.plot(places[outside], values[outside], "o", color=ORANGE, markersize=7, label="Signal")
    axes.set(xlabel="Sample, in order", ylabel=name)
    axes.locator_params(axis="x", integer=True, nbins=8)
    legend_above(axes)
