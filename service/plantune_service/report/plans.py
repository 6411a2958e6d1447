"""The report of optimize and evaluate, for any model: the plan, what it gains, and where the money goes."""

import dataclasses
import functools
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import TYPE_CHECKING

from plantune.schema.result import Objective, Plan, PlanResult
from plantune.schema.scenario import Scenario
from plantune.studies.profiles import Profile, profiles
from plantune_service.report.document import Document, Figure, Grid, Picture
from plantune_service.report.drawing import BLUE, ORANGE, bars_height, draw_bars
from plantune_service.report.models import REPORTS
from plantune_service.report.wording import (
    OBJECTIVE_DIGITS,
    Units,
    capital,
    label,
    listed,
    number,
    objective_name,
    percent,
    signed,
    with_unit,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A smaller share of the objective is rounding, not a difference.
_TIE = 1e-6
_FLAT_SHARE = 0.01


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
        sentences=[*own.sentences, _worth_sentence(result, units), *_proof(result)],
        figures=list(_figures(result, units)),
        grids=[
            *own.grids,
            *_alternatives(result, units),
            _components(result, units),
            _metrics(result, units),
        ],
        pictures=chain(own.pictures, _flatness(scenario, result, units), _money(result, units)),
    )


def plan_sentences(scenario: Scenario, plan: Plan) -> list[str]:
    """What to do, from the decisions alone."""
    return REPORTS[scenario.model].sentences(scenario, plan)


def objective_figure(name: str, objective: Objective, units: Units) -> Figure:
    return Figure(name, number(objective.value, OBJECTIVE_DIGITS), units.objective_unit(objective.kind))


def _baselines(result: PlanResult) -> dict[str, str]:
    return {"current": "today's plan", **REPORTS[result.model].baselines}


def _gains(result: PlanResult) -> dict[str, float]:
    """By the baseline's name in words."""
    names = (name for name in _baselines(result) if name in result.alternatives)
    return {_baseline(result, name): _gain(result, name) for name in names}


def _baseline(result: PlanResult, name: str) -> str:
    if name == "chart_only" and not result.alternatives[name].plan.decisions().get("sample_size"):
        return "no scheduled maintenance"
    return _baselines(result).get(name, f"best {label(name)}")


def _gain(result: PlanResult, alternative: str) -> float:
    gain = result.objective.gain_over(result.alternatives[alternative].objective)
    return gain if abs(gain) > _TIE * abs(result.objective.value) else 0


def _worth_sentence(result: PlanResult, units: Units) -> str:
    is_cost = result.objective.kind == "cost_rate"
    comparisons = [
        f"{number(abs(gain))} {'less' if (gain > 0) == is_cost else 'more'} than {name}"
        if gain
        else f"the same as {name}"
        for name, gain in _gains(result).items()
    ]
    worth = f"It {'costs' if is_cost else 'earns'} {units.worth(result.objective)}"
    sentence = f"{worth}: {listed(comparisons)}." if comparisons else f"{worth}."
    if any(gain < 0 for gain in _gains(result).values()):
        sentence += (
            " A plan that does better lies outside the limits of the search, or beyond where it stopped."
        )
    return sentence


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
        margin = f" by more than {percent(gap)}" if gap and gap > _TIE else ""
        yield f"It is proven that no plan within the limits of the search is better{margin}."


def _figures(result: PlanResult, units: Units) -> Iterator[Figure]:
    kind = result.objective.kind
    yield objective_figure(capital(objective_name(kind)), result.objective, units)
    for name, gain in _gains(result).items():
        yield Figure(f"Gain over {name}", signed(gain), units.objective_unit(kind))


def _alternatives(result: PlanResult, units: Units) -> Iterator[Grid]:
    if not result.alternatives:
        return
    brief = REPORTS[result.model].brief
    rows = [["This plan", number(result.objective.value, OBJECTIVE_DIGITS), "", brief(units, result.plan)]]
    for name, other in sorted(result.alternatives.items(), key=lambda pair: _gain(result, pair[0])):
        words = capital(_baseline(result, name))
        value = number(other.objective.value, OBJECTIVE_DIGITS)
        decisions = "the same plan" if other.plan == result.plan else brief(units, other.plan)
        rows.append([words, value, signed(_gain(result, name)), decisions])
    columns = ["Plan", f"{units.objective_heading(result.objective.kind)}>", "Gain>", "Decisions"]
    yield Grid("Beside the alternatives", columns, rows, "Gain is what this plan gains over that one.")


def _parts(result: PlanResult) -> dict[str, float]:
    largest = max(map(abs, result.components.values()), default=0)
    ordered = sorted(result.components.items(), key=lambda pair: -abs(pair[1]))
    return {capital(label(name)): value for name, value in ordered if abs(value) > 1e-9 * largest}


def _components(result: PlanResult, units: Units) -> Grid:
    rows = [[name, number(value, 4)] for name, value in _parts(result).items()]
    rows.append(["Total", number(result.objective.value, OBJECTIVE_DIGITS)])
    return Grid("Where the money goes", ["Part", f"{units.objective_heading(result.objective.kind)}>"], rows)


def _money(result: PlanResult, units: Units) -> Iterator[Picture]:
    if not (parts := _parts(result)):
        return
    kind, values = result.objective.kind, list(parts.values())
    colours = [ORANGE if (value > 0) == (kind == "cost_rate") else BLUE for value in values]
    yield Picture(
        "Where the money goes",
        f"The parts add up to {units.worth(result.objective)}.",
        lambda axes: draw_bars(
            axes, list(parts), values, list(map(number, values)), colours, units.objective_heading(kind)
        ),
        is_wide=True,
        height=bars_height(len(parts)),
    )


def _metrics(result: PlanResult, units: Units) -> Grid:
    def rows(metrics: Mapping[str, object], group: str) -> Iterator[list[str]]:
        for name, value in metrics.items():
            if isinstance(value, Mapping):
                yield from rows(value, name)
            elif group == "cycle_endings" and isinstance(value, float):
                if value:
                    yield [f"Cycles that end in {name} maintenance", percent(value)]
            elif value is not None:
                text = units.field(name, value) if isinstance(value, int | float) else str(value)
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
