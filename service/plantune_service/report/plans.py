"""The report of optimize and evaluate, for any model: the plan, what it gains, and where the money goes."""

import dataclasses
import functools
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import TYPE_CHECKING

from plantune.schema.result import Objective, Plan, PlanResult
from plantune.schema.scenario import Scenario
from plantune.studies.profiles import Profile, profiles
from plantune_service.report.comparison import (
    TIE,
    alternatives_grids,
    beside_formula,
    objective_number,
    simulated_sentences,
    worth_figures,
    worth_sentences,
)
from plantune_service.report.document import Document, Grid, Picture
from plantune_service.report.drawing import BLUE, ORANGE, bars_height, draw_bars
from plantune_service.report.models import REPORTS
from plantune_service.report.rounding import rounded_sentences
from plantune_service.report.wording import (
    Units,
    capital,
    label,
    number,
    objective_name,
    percent,
    with_unit,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FLAT_SHARE = 0.01
_OF_SAMPLING = ("samples_per_cycle", "false_alarms_per_cycle", "out_of_control_share")


def best_plan_document(scenario: Scenario, result: PlanResult) -> Document:
    is_cut_short = result.solver.status in ("time_limit", "interrupted")
    return _plan_document(scenario, result, "Best plan found so far" if is_cut_short else "Best plan")


def given_plan_document(scenario: Scenario, result: PlanResult) -> Document:
    return _plan_document(scenario, result, "Your plan, evaluated")


def _plan_document(scenario: Scenario, result: PlanResult, kind: str) -> Document:
    units, own = Units.of(scenario), REPORTS[result.model].document(scenario, result)
    return dataclasses.replace(
        own,
        kind=kind,
        sentences=[
            *simulated_sentences(result, units),
            *own.sentences,
            *worth_sentences(result, units),
            *_proof(result),
        ],
        in_round_numbers=rounded_sentences(scenario, result),
        figures=list(worth_figures(result, units)),
        grids=[
            *own.grids,
            *alternatives_grids(result, units),
            _components(result, units),
            _metrics(result, units),
        ],
        pictures=chain(own.pictures, _flatness(scenario, result, units), _money(result, units)),
    )


def plan_sentences(scenario: Scenario, plan: Plan) -> list[str]:
    """What to do, from the decisions alone."""
    return REPORTS[scenario.model].sentences(scenario, plan)


def _proof(result: PlanResult) -> Iterator[str]:
    status, gap = result.solver.status, result.solver.gap
    if status in ("time_limit", "interrupted"):
        is_narrowed = any(notice.code == "search_narrowed" for notice in result.warnings)
        plans = "none of the plans searched" if is_narrowed else "no plan"
        bound = (
            f"; {plans} is more than {percent(gap)} better"
            if gap is not None
            else ", so a better plan may exist"
        )
        yield f"The search was stopped before its end{bound}."
    elif status == "optimal" and result.alternatives:
        margin = f" by more than {percent(gap)}" if gap and gap > TIE else ""
        by_what = " by that formula" if getattr(result, "simulated", None) else ""
        yield f"It is proven that{by_what} no plan within the limits of the search is better{margin}."


def _parts(result: PlanResult) -> dict[str, float]:
    largest = max(map(abs, result.components.values()), default=0)
    ordered = sorted(result.components.items(), key=lambda pair: -abs(pair[1]))
    return {capital(label(name)): value for name, value in ordered if abs(value) > 1e-9 * largest}


def _components(result: PlanResult, units: Units) -> Grid:
    rows = [[name, number(value, 4)] for name, value in _parts(result).items()]
    rows.append(["Total", objective_number(result.objective)])
    return Grid("Where the money goes", ["Part", f"{units.objective_heading(result.objective.kind)}>"], rows)


def _money(result: PlanResult, units: Units) -> Iterator[Picture]:
    if not (parts := _parts(result)):
        return
    kind, values = result.objective.kind, list(parts.values())
    colours = [ORANGE if (value > 0) == (kind == "cost_rate") else BLUE for value in values]
    yield Picture(
        "Where the money goes",
        f"{'By the formula, the' if beside_formula(result) else 'The'} parts add up to "
        f"{units.worth(result.objective)}.",
        lambda axes: draw_bars(
            axes, list(parts), values, list(map(number, values)), colours, units.objective_heading(kind)
        ),
        is_wide=True,
        height=bars_height(len(parts)),
    )


def _metrics(result: PlanResult, units: Units) -> Grid:
    is_sampled = bool(result.plan.decisions().get("sample_size"))

    def rows(metrics: Mapping[str, object], group: str) -> Iterator[list[str]]:
        for name, value in metrics.items():
            if isinstance(value, Mapping):
                yield from rows(value, name)
            elif group == "cycle_endings" and isinstance(value, float):
                if value:
                    yield [f"Cycles that end in {name} maintenance", percent(value)]
            elif value is not None and (value or is_sampled or name not in _OF_SAMPLING):
                text = units.field(name, value) if isinstance(value, int | float) else label(str(value))
                yield [capital(f"{label(group)}: {label(name)}" if group else label(name)), text]

    return Grid("What to check", ["On average", "Value>"], list(rows(result.metrics.model_dump(), "")))


def _flatness(scenario: Scenario, result: PlanResult, units: Units) -> Iterator[Picture]:
    objective = result.objective
    for profile in profiles(scenario, result.plan):
        if len(profile.objectives) > 1:
            yield Picture(
                f"{capital(objective_name(objective.kind))} against {label(profile.decision)}",
                _flat_stretch(profile, objective, units),
                functools.partial(_draw_profile, profile=profile, objective=objective, units=units),
                height=210,
            )


def _flat_stretch(profile: Profile, objective: Objective, units: Units) -> str:
    values = list(profile.objectives)
    sign = 1 if objective.kind == "cost_rate" else -1
    slack = _FLAT_SHARE * abs(objective.value)
    costly = [value for value in values if sign * (profile.objectives[value] - objective.value) > slack]
    below = max((value for value in costly if value < profile.chosen), default=-1)
    above = min((value for value in costly if value > profile.chosen), default=2 * values[-1])
    flat = [units.field(profile.decision, value) for value in values if below < value < above]
    held = "The other decisions are held, and search limits ignored."
    best = min(values, key=lambda value: sign * profile.objectives[value])
    if (gain := sign * (objective.value - profile.objectives[best])) > slack / 10:
        where = units.field(profile.decision, best)
        return f"At {where}, it would gain {units.amount(gain, objective.kind)}. {held}"
    if len(flat) < 2:
        return f"The nearest values tried already lose over 1%. {held}"
    return f"From {flat[0]} to {flat[-1]}, under 1% is lost. {held}"


def _draw_profile(axes: "Axes", profile: Profile, objective: Objective, units: Units) -> None:
    is_whole = isinstance(profile.chosen, int)
    axes.plot(
        list(profile.objectives), list(profile.objectives.values()), ".-" if is_whole else "-", color=BLUE
    )
    axes.plot(profile.chosen, objective.value, "o", color=ORANGE, markersize=7, markeredgecolor="white")
    axes.locator_params(axis="x", nbins=6, integer=is_whole)
    axes.locator_params(axis="y", nbins=5)
    axes.set_xlabel(with_unit(label(profile.decision), units.unit_of(profile.decision)))
    axes.set_ylabel(units.objective_heading(objective.kind))
