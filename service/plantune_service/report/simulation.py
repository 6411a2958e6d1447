"""The report of a simulation: the spread of the outcome beside the analytic value."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from plantune.schema.scenario import Scenario
from plantune.studies.simulation_result import SimulationResult
from plantune_service.report.comparison import TIE, estimate, objective_figure, objective_number
from plantune_service.report.document import Document, Figure, Grid, Picture
from plantune_service.report.drawing import BLUE, INK, ORANGE, bars_height, draw_bars, legend_above, name_rows
from plantune_service.report.plans import plan_sentences
from plantune_service.report.wording import (
    Units,
    capital,
    joined,
    number,
    objective_name,
    percent,
    with_unit,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PICTURED_PRODUCTS = 12
# The page marks a plan that it took from a result.
_PLAYED_PLANS = {
    "best": "This plays the best plan that was found for the scenario.",
    "rounded": "This plays the best plan in round numbers.",
}


def simulation_document(scenario: Scenario, result: SimulationResult) -> Document:
    units, run, objective = Units.of(scenario), result.simulation, result.objective
    name, unit = objective_name(objective.kind), units.objective_unit(objective.kind)
    mean, source = estimate(run.mean, run.standard_error), _source(result)
    margin = math.hypot(run.interval[1] - run.mean, 1.96 * (objective.standard_error or 0))
    agrees = abs(run.difference) <= margin + TIE * abs(run.mean)
    sentences = [
        _whose_plan(scenario),
        *plan_sentences(scenario, result.plan),
        f"Played out {run.cycles:,} times, its mean {name} is {joined([mean, unit])}, with a standard error "
        f"of {number(run.standard_error, 2)}. The {source} gives {objective_number(objective)}, which is "
        f"{'within' if agrees else 'outside'} the 95% margin of error.",
    ]
    if result.solver.status == "interrupted":
        sentences.append("The simulation was stopped before its end.")
    figures = [
        Figure(f"Simulated {name}", mean, unit),
        objective_figure(f"By the {source}", objective, units),
    ]
    rows = [
        ["Simulated mean", mean],
        ["95% interval", " to ".join(estimate(end, run.standard_error) for end in run.interval)],
        [f"By the {source}", objective_number(objective)],
        ["Difference", number(run.difference, 2)],
    ]
    heading = f"{units.objective_heading(objective.kind)}>"
    grids = [Grid("The mean", ["Figure", heading], rows, f"The random numbers had seed {run.seed}.")]
    if run.relative_difference is not None:
        figures.append(Figure("Difference", percent(run.relative_difference), f"of the {source}'s value"))
    if spread := run.quantiles:
        sentences.append(
            f"Over {units.time(run.horizon)}, nine times in ten the {name} lies between "
            f"{number(spread.p05)} and {units.money(spread.p95)}; the median is {number(spread.p50)}."
        )
    if run.demand_met:
        chances = [[product, percent(chance)] for product, chance in run.demand_met.items()]
        grids.append(Grid("Meeting all demand", ["Product", "Chance>"], chances))
    return Document("Simulation", sentences, figures, grids, _pictures(result, units))


def _whose_plan(scenario: Scenario) -> str:
    if not scenario.plan:
        return "The scenario gives no plan, so this plays the best one."
    played = _PLAYED_PLANS.get(str((scenario.metadata or {}).get("played_plan")))
    return played or "This plays the plan that the scenario gives, which need not be the best one."


def _source(result: SimulationResult) -> str:
    """Where the plan's own worth comes from: under chance, that is a simulation too."""
    return "formula" if result.objective.standard_error is None else "evaluation"


def _pictures(result: SimulationResult, units: Units) -> Iterator[Picture]:
    run, objective = result.simulation, result.objective

    def draw_spread(axes: "Axes") -> None:
        assert run.histogram
        assert run.quantiles
        axes.axvspan(
            run.quantiles.p05, run.quantiles.p95, color=BLUE, alpha=0.07, linewidth=0, label="5% to 95%"
        )
        axes.stairs(
            100 * np.array(run.histogram.shares), run.histogram.edges, fill=True, color=BLUE, alpha=0.75
        )
        axes.axvline(run.quantiles.p50, color=INK, linewidth=1.2, linestyle="--", label="Median")
        total = objective.value * (1 if objective.kind == "profit" else run.horizon)
        axes.axvline(total, color=ORANGE, label=capital(_source(result)))
        axes.set_xlabel(
            with_unit(f"{objective_name(objective.kind)} over {units.time(run.horizon)}", units.currency)
        )
        axes.set_ylabel("Share of outcomes (%)")
        axes.locator_params(axis="x", nbins=5)
        legend_above(axes)

    def draw_means(axes: "Axes") -> None:
        axes.errorbar(
            run.mean, 0, xerr=run.interval[1] - run.mean, fmt="o", color=BLUE, capsize=4, markersize=7
        )
        axes.plot(objective.value, 1, "o", color=ORANGE, markersize=7)
        name_rows(axes, ["Simulated", capital(_source(result))])
        axes.margins(x=0.15)
        axes.set_xlabel(units.objective_heading(objective.kind))

    if run.histogram:
        caption = f"From {run.horizon_count:,} spans of {units.time(run.horizon)}."
        yield Picture("How much the outcome varies", caption, draw_spread, is_wide=True)
    yield Picture(
        f"Simulation beside {_source(result)}", "The bar is the mean's 95% interval.", draw_means, height=150
    )
    if run.demand_met:
        worst = dict(sorted(run.demand_met.items(), key=lambda pair: pair[1])[:_MOST_PICTURED_PRODUCTS])
        shares, texts = [100 * chance for chance in worst.values()], list(map(percent, worst.values()))
        yield Picture(
            "The chance of meeting demand",
            "That none of it is left unmet; the products most at risk first.",
            lambda axes: draw_bars(axes, list(worst), shares, texts, [BLUE], "Chance (%)"),
            height=bars_height(len(worst)),
        )
