"""The report of a sensitivity study: a tornado, curves or effects, and what keeping the plan would lose."""

import functools
import statistics
from collections import defaultdict
from collections.abc import Iterator, Set
from typing import TYPE_CHECKING

from plantune.schema.scenario import Scenario
from plantune.studies.sensitivity_result import Effect, SensitivityResult, SensitivityRun
from plantune_service.report.comparison import objective_figure, objective_number
from plantune_service.report.document import Document, Figure, Grid, Picture
from plantune_service.report.drawing import (
    BLUE,
    INK,
    ORANGE,
    PALE,
    SERIES,
    bars_height,
    draw_bars,
    legend_above,
    name_rows,
)
from plantune_service.report.field_names import field_in_words, vocabulary
from plantune_service.report.models import REPORTS
from plantune_service.report.plans import plan_sentences
from plantune_service.report.warnings import in_words
from plantune_service.report.wording import (
    Units,
    capital,
    counted,
    label,
    listed,
    number,
    objective_name,
    signed,
    with_unit,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SIGNIFICANCE = 0.05
_METHODS = {"sweep": "Sweep", "tornado": "Tornado study", "plackett_burman": "Plackett-Burman screening"}
_MOST_BARS = 25
_MOST_CURVES = 6
_MOST_RESPONSES = 5
# With more factors than this, a run's values no longer fit beside its outcome.
_MOST_LISTED_FACTORS = 3


def sensitivity_document(scenario: Scenario, result: SensitivityResult) -> Document:
    result = _with_factors_in_words(scenario, result)
    units, nominal = Units.of(scenario), result.nominal.objective
    name, effects = objective_name(nominal.kind), _ranked(result)
    figures = [objective_figure(f"{capital(name)} as given", nominal, units)]
    findings = []
    if effects and effects[0].effect:
        findings.append(
            f"Across {counted(len(result.runs), 'run')}, the {effects[0].path} matters most: "
            f"from its lowest level to its highest, the best {name} "
            f"{'rises' if effects[0].effect > 0 else 'falls'} "
            f"by {units.amount(abs(effects[0].effect), nominal.kind)}."
        )
    if unmeasured := [item.path for item in result.effects["objective"] if item.effect is None]:
        findings.append(f"Runs that failed hide the effect of {listed(unmeasured)}, which may matter more.")
    if any(effect.p_value is not None for effect in effects):
        clear = [effect.path for effect in effects if _is_significant(effect)]
        findings.append(f"Significant at 5%: {listed(clear, 6) or 'no factor'}.")
    if regrets := [run.regret for run in result.runs if run.regret is not None]:
        where = (
            ""
            if len(regrets) == len(result.runs)
            else f" in the {len(regrets)} runs where it could be priced"
        )
        worst = max(0, *regrets)
        findings.append(
            f"Keeping the plan that follows loses at most {units.amount(worst, nominal.kind)}{where}."
        )
        if any(notice.code == "negative_regret" for notice in result.warnings):
            findings.append("In some runs, though, it may not be allowed.")
        figures.append(
            Figure("Most lost by keeping the plan", number(worst), units.objective_unit(nominal.kind))
        )
    first, *others = plan_sentences(scenario, result.nominal.plan)
    return Document(
        _METHODS[result.method],
        [
            " ".join(findings) or "No effect could be measured.",
            f"As given, the best plan is this. {first}",
            *others,
        ],
        figures,
        [_effects_grid(result, units), _runs_grid(result, units, vocabulary(type(scenario)))],
        _pictures(result, units),
    )


def _with_factors_in_words(scenario: Scenario, result: SensitivityResult) -> SensitivityResult:
    """A copy in which each `path` is the factor's name for people."""
    words = {factor.path: {"path": field_in_words(scenario, factor.path)} for factor in result.factors}
    factors = [factor.model_copy(update=words[factor.path]) for factor in result.factors]
    effects = {
        name: [x.model_copy(update=words[x.path]) for x in row] for name, row in result.effects.items()
    }
    return result.model_copy(update={"factors": factors, "effects": effects})


def _ranked(result: SensitivityResult) -> list[Effect]:
    measured = (effect for effect in result.effects["objective"] if effect.effect is not None)
    return sorted(measured, key=lambda effect: -abs(effect.effect or 0))


def _is_significant(effect: Effect) -> bool:
    return effect.p_value is not None and effect.p_value < SIGNIFICANCE


def _effects_grid(result: SensitivityResult, units: Units) -> Grid:
    measured = (name for name, row in result.effects.items() if any(item.effect is not None for item in row))
    responses = list(measured)[:_MOST_RESPONSES] or ["objective"]
    kind = result.nominal.objective.kind
    names = [objective_name(kind) if name == "objective" else label(name) for name in responses]
    rows = [
        [capital(factor.path), *(_effect(result.effects[name][index]) for name in responses)]
        for index, factor in enumerate(result.factors)
    ]
    note = "The mean at a factor's highest level less the mean at its lowest; – where a run has no value."
    if result.method == "plackett_burman":
        note += " * is significant at 5%."
    return Grid("Effects", ["Factor", *(f"{capital(name)}>" for name in names)], rows, note)


def _effect(effect: Effect) -> str:
    if effect.effect is None:
        return "–"
    is_rounding = abs(effect.effect) < 1e-6 * abs(effect.mean_at_lowest or 0)
    return "0" if is_rounding else signed(effect.effect) + "*" * _is_significant(effect)


def _level(value: float | None) -> str:
    return "not set" if value is None else number(value, 6)


def _outcome(run: SensitivityRun, result: SensitivityResult, units: Units, known: Set[str]) -> str:
    if not run.plan:
        return in_words(run.error.detail, known) if run.error else run.status
    shared = {notice.code for notice in result.warnings}
    own = dict.fromkeys(label(notice.code) for notice in run.warnings if notice.code not in shared)
    return REPORTS[result.model].brief(units, run.plan) + f". Warnings: {', '.join(own)}" * bool(own)


def _runs_grid(result: SensitivityResult, units: Units, known: Set[str]) -> Grid:
    def setting(run: SensitivityRun) -> str:
        pairs = list(zip(result.factors, run.values, strict=True))
        if result.method == "tornado":
            pairs = [(factor, value) for factor, value in pairs if value != factor.nominal]
            return (
                ", ".join(f"{capital(factor.path)}: {_level(value)}" for factor, value in pairs) or "As given"
            )
        return "; ".join(_level(value) for _, value in pairs)

    has_values = result.method == "tornado" or len(result.factors) <= _MOST_LISTED_FACTORS
    rows = [
        [
            setting(run) if has_values else str(index + 1),
            objective_number(run.objective) if run.objective else "–",
            "–" if run.regret is None else number(round(run.regret, 9)),
            _outcome(run, result, units, known),
        ]
        for index, run in enumerate(result.runs)
    ]
    heading = units.objective_heading(result.nominal.objective.kind)
    note = "Regret is what keeping the plan that is best as given would lose in that run."
    if has_values and result.method != "tornado":
        note = f"The values are of {listed([factor.path for factor in result.factors])}. {note}"
    return Grid(
        "Runs", ["Values" if has_values else "Run", f"{heading}>", "Regret>", "Best plan"], rows, note
    )


def _pictures(result: SensitivityResult, units: Units) -> Iterator[Picture]:
    if result.method == "sweep":
        yield from _curves(result, units)
    elif effects := _ranked(result)[:_MOST_BARS]:
        is_tornado = result.method == "tornado"
        yield Picture(
            "What matters most",
            "The best plan's worth with one factor moved at a time."
            if is_tornado
            else "Blue effects are significant at 5%; grey ones cannot be told from interactions and noise.",
            functools.partial(
                _draw_tornado if is_tornado else _draw_effects, result=result, effects=effects, units=units
            ),
            is_wide=True,
            height=bars_height(len(effects)) + 5 * len(effects) + 20,
        )


def _draw_tornado(axes: "Axes", result: SensitivityResult, effects: list[Effect], units: Units) -> None:
    nominal = result.nominal.objective
    sides = {"Low": (BLUE, -0.17, "mean_at_lowest"), "High": (ORANGE, 0.17, "mean_at_highest")}
    for name, (colour, offset, field) in sides.items():
        changes = [getattr(effect, field) - nominal.value for effect in effects]
        places = [row + offset for row in range(len(effects))]
        axes.barh(places, changes, 0.34, nominal.value, color=colour, label=name)
    axes.axvline(nominal.value, color=INK, linewidth=1)
    axes.use_sticky_edges = False
    name_rows(axes, [capital(effect.path) for effect in effects])
    axes.set_xlabel(units.objective_heading(nominal.kind))
    legend_above(axes)


def _draw_effects(axes: "Axes", result: SensitivityResult, effects: list[Effect], units: Units) -> None:
    values = [effect.effect or 0 for effect in effects]
    colours = [BLUE if _is_significant(effect) else PALE for effect in effects]
    unit = with_unit("effect", units.objective_unit(result.nominal.objective.kind))
    draw_bars(
        axes, [capital(effect.path) for effect in effects], values, list(map(signed, values)), colours, unit
    )


def _curves(result: SensitivityResult, units: Units) -> Iterator[Picture]:
    """The objective against each factor; for a single factor, each decision too."""
    levels = [{run.values[index] for run in result.runs} for index in range(len(result.factors))]
    moved = [index for index, values in enumerate(levels) if len(values) > 1]
    responses = list(result.effects)[:_MOST_CURVES] if len(moved) == 1 else ["objective"]
    for factor in moved[:_MOST_CURVES]:
        others = [index for index in moved if index != factor]
        lines_by = others[0] if len(others) == 1 and len(levels[others[0]]) <= len(SERIES) else None
        caption = (
            "The mean over the other factors' values."
            if others
            else "Each point is an optimisation of its own."
        )
        if lines_by is not None:
            caption = f"One line for each value of {result.factors[lines_by].path}."
        for response in responses:
            name = (
                f"best {objective_name(result.nominal.objective.kind)}"
                if response == "objective"
                else label(response)
            )
            draw = functools.partial(
                _draw_curve, result=result, response=response, factor=factor, lines_by=lines_by, units=units
            )
            yield Picture(capital(f"{name} against {result.factors[factor].path}"), caption, draw, height=220)


def _draw_curve(
    axes: "Axes", result: SensitivityResult, response: str, factor: int, lines_by: int | None, units: Units
) -> None:
    lines: dict[float, dict[float, list[float]]] = defaultdict(lambda: defaultdict(list))
    for run in result.runs:
        (value,) = run.decisions([response])
        if response == "objective" and run.objective:
            value = run.objective.value
        line = 0 if lines_by is None else run.values[lines_by] or 0
        # A run with no value leaves a gap in its curve.
        lines[line][run.values[factor] or 0].append(float("nan") if value is None else value)
    for colour, (line, points) in zip(SERIES, sorted(lines.items()), strict=False):
        places = sorted(points)
        means = [statistics.fmean(points[place]) for place in places]
        axes.plot(places, means, "o-" if len(places) < 30 else "-", color=colour, label=f"{line:g}")
    heading = units.objective_heading(result.nominal.objective.kind)
    axes.set_ylabel(
        heading if response == "objective" else with_unit(label(response), units.unit_of(response))
    )
    axes.set_xlabel(capital(result.factors[factor].path))
    axes.locator_params(nbins=5)
    if response == "objective":
        # One scale for every factor, so that a small effect looks small.
        axes.update_datalim([(0, run.objective.value) for run in result.runs if run.objective], updatex=False)
    if lines_by is not None:
        legend_above(axes)
