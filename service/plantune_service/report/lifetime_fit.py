"""The report of a lifetime fit: the families beside the records' own survival curve."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from plantune.arrays import Floats
from plantune.fitting.lifetime.result import ConfidenceInterval, FamilyFit, LifetimeFit
from plantune.reliability.lifetimes import Lifetime
from plantune_service.report.document import Document, Figure, Grid, Picture
from plantune_service.report.drawing import BLUE, INK, SERIES, legend_above
from plantune_service.report.wording import Units, capital, counted, listed, number, with_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Families closer than this in AICc fit about equally well.
_CLOSE_AICC = 2
_PERCENT_TICKS = (0.001, 0.01, 0.1, 1, 5, 20, 50, 90, 99.9)


def lifetime_fit_document(_: object, fit: LifetimeFit) -> Document:
    units, data = Units(fit.time_unit, None), fit.data
    fits: dict[str, FamilyFit] = dict(fit.fits)
    family, best = fit.ranking[0], fits[fit.ranking[0]]
    sentences = [
        f"From {counted(data.failures, 'failure')} and {counted(data.survivors, 'survivor')}, "
        f"the best fit is {_name(family)}: {_parameters(best)}."
    ]
    rivals = [
        _name(name) for name in fit.ranking[1:] if (fits[name].aicc or 0) - (best.aicc or 0) < _CLOSE_AICC
    ]
    if rivals:
        sentences.append(f"The records hardly tell it from {listed(rivals)}: plan with each, and compare.")
    pasted = ", ".join(
        f'"{name}": {getattr(best.distribution, name):.6g}' for name in best.confidence_intervals or ()
    )
    to_paste = [f'In a scenario, write {{"family": "{family}", {pasted}}}.']
    lives = {"Mean life": best.mean_life, "Median life": best.median_life}
    figures = [Figure("Best family", capital(family))]
    figures += [Figure(name, number(life), fit.time_unit or "") for name, life in lives.items() if life]
    if b10 := best.b10_life:
        figures.append(Figure("B10 life", number(b10.value), fit.time_unit or ""))
        sentences.insert(1, f"A tenth fail by the age {units.time(b10.value)} {_interval(b10)}.")
    if any(warning.code == "poor_fit" for warning in fit.warnings):
        sentences.insert(
            1, "Even so it does not follow the records: see the warning before you plan with it."
        )
    rows = [
        [
            capital(name),
            *(
                "–" if value is None else f"{value:,.1f}".replace("-", "−")
                for value in (fits[name].log_likelihood, fits[name].aicc)
            ),
            units.time(life) if (life := fits[name].mean_life) else "–",
            f"{number(b10.value)} {_interval(b10)}" if (b10 := fits[name].b10_life) else "–",
            _parameters(fits[name]) or fits[name].reason or "",
        ]
        for name in dict.fromkeys([*fit.ranking, *fits])
    ]
    columns = [
        "Family",
        "Log-likelihood>",
        "AICc>",
        "Mean life>",
        f"{with_unit('B10 life', fit.time_unit)}>",
        "Parameters",
    ]
    grid = Grid(
        "The families, best first",
        columns,
        rows,
        f"A lower AICc is better. In brackets: {fit.confidence:.0%} confidence intervals.",
    )
    return Document("Lifetime fit", sentences, figures, [grid], _pictures(fit, fits), to_paste=to_paste)


def _name(family: str) -> str:
    return "Weibull" if family == "weibull" else family


def _interval(interval: ConfidenceInterval) -> str:
    lower, upper = ("no bound" if end is None else number(end) for end in (interval.lower, interval.upper))
    return f"({lower} to {upper})"


def _parameters(fit: FamilyFit) -> str:
    return ", ".join(
        f"{name} {number(getattr(fit.distribution, name), 4)} {_interval(interval)}"
        for name, interval in (fit.confidence_intervals or {}).items()
    )


def _pictures(fit: LifetimeFit, fits: dict[str, FamilyFit]) -> Iterator[Picture]:
    curve, age_label = fit.kaplan_meier, with_unit("age", fit.time_unit)
    times = np.array([point.time for point in curve.points])
    survival = np.array([point.survival for point in curve.points])
    lifetimes = {name: lifetime for name in fit.ranking if (lifetime := fits[name].distribution)}

    def hazard(lifetime: Lifetime, ages: Floats) -> Floats:
        return lifetime.cumulative_hazard(ages) - lifetime.cumulative_hazard(curve.from_age)

    # Kaplan-Meier's steps are plotted at their middles, which also keeps the last failure on the paper.
    before = np.append(1, survival[:-1])
    plotted = (survival + before) / 2 if curve.method == "kaplan_meier" else survival
    on_paper = (plotted > 0) & (plotted < 1) & (times > 0)

    def draw_paper(axes: "Axes") -> None:
        ages, heights = times[on_paper], -np.log(plotted[on_paper])
        grid = np.geomspace(ages[0] / 1.3, ages[-1] * 1.3, 120)
        for colour, (name, lifetime) in zip(SERIES, lifetimes.items(), strict=False):
            width = 2.2 if name == fit.ranking[0] else 1
            axes.plot(grid, hazard(lifetime, grid), color=colour, linewidth=width, label=capital(name))
        axes.plot(ages, heights, "o", color=INK, markersize=3.5)
        axes.set(xscale="log", yscale="log", xlabel=age_label, ylabel="Failed (%)")
        axes.set_yticks(-np.log1p(-np.array(_PERCENT_TICKS) / 100), [f"{tick:g}" for tick in _PERCENT_TICKS])
        ticks = _round_ages(grid[0], grid[-1])
        axes.set_xticks(ticks, list(map(number, ticks)))
        axes.minorticks_off()
        axes.set(xlim=(grid[0], grid[-1]), ylim=(heights[0] / 2, heights[-1] * 2))
        legend_above(axes, 2)

    def draw_survival(axes: "Axes") -> None:
        end = max(fit.data.longest_age, times[-1])
        steps, grid = np.concatenate([[curve.from_age], times, [end]]), np.linspace(curve.from_age, end, 200)

        def stepped(values: list[float | None]) -> Floats:
            return np.array([1, *values, values[-1]], dtype=np.float64) * 100.0

        lower, upper = ([getattr(point, side) for point in curve.points] for side in ("lower", "upper"))
        axes.fill_between(
            steps, stepped(lower), stepped(upper), step="post", color=INK, alpha=0.1, linewidth=0
        )
        axes.step(
            steps, stepped(survival.tolist()), where="post", color=INK, linewidth=1.1, label="The records"
        )
        axes.plot(grid, 100 * np.exp(-hazard(fit.best, grid)), color=BLUE, label=capital(fit.ranking[0]))
        axes.set(xlabel=age_label, ylabel="Surviving (%)", xlim=(curve.from_age, end))
        axes.locator_params(nbins=5)
        legend_above(axes, 2)

    method = "Kaplan-Meier" if curve.method == "kaplan_meier" else "Turnbull"
    if on_paper.any():
        caption = "On Weibull paper. A family fits where its line follows the records' dots."
        yield Picture("Probability plot", caption, draw_paper, height=310)
    if len(times):
        yield Picture(
            "Survival",
            f"The best fit beside the {method} curve. {curve.note or ''}",
            draw_survival,
            height=310,
        )


def _round_ages(low: float, high: float) -> list[float]:
    """Two to six ticks for a logarithmic axis."""
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)))
    steps = (1,) if high > 300 * low else (1, 2, 5) if high > 5 * low else (1, 1.5, 2, 3, 4, 5, 6, 8)
    ticks = [age for decade in decades for step in steps if low <= (age := step * 10.0**decade) <= high]
    return ticks[:: math.ceil(len(ticks) / 6) or 1]
