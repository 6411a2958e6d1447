"""A sensitivity study: optimise the scenario, then each variation of it, and compare.

Each run is given the nominal plan as its `plan`, so that its `current` alternative yields the regret.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from plantune.errors import Fault
from plantune.models.registry import optimize
from plantune.progress import Progress
from plantune.schema.result import Notice, PlanResult
from plantune.schema.scenario import Scenario
from plantune.schema.study_settings import PlackettBurman
from plantune.studies.effects import effects_on
from plantune.studies.parts import Outcome, Part, Split
from plantune.studies.sensitivity_result import (
    Effect,
    Nominal,
    SensitivityResult,
    SensitivityRun,
    StudiedFactor,
)
from plantune.studies.variations import Variations

# Optima are found to about seven digits.
_ROUNDING = 1e-6


def faults(scenario: Scenario) -> list[Fault]:
    return Variations(scenario).level_faults()


def split(scenario: Scenario, progress: Progress) -> Split:
    variations = Variations(scenario)
    nominal = optimize(scenario, progress)
    runs = [variations.scenario(setting, nominal.plan) for setting in variations.settings]
    return Split([Part("optimize", run) for run in runs], nominal)


def combine(scenario: Scenario, nominal: PlanResult | None, outcomes: Sequence[Outcome]) -> SensitivityResult:
    assert nominal is not None
    variations = Variations(scenario)
    study, settings = variations.study, variations.settings
    runs = [_run(variations.values(row), outcome) for row, outcome in zip(settings, outcomes, strict=True)]
    effects = {name: effects_on(response, study, settings) for name, response in _responses(runs).items()}
    is_saturated = isinstance(study, PlackettBurman) and len(runs) == len(study.factors) + 1
    return SensitivityResult(
        model=scenario.model,
        method=study.method,
        factors=[
            StudiedFactor(path=factor.path, nominal=value)
            for factor, value in zip(study.factors, variations.nominal_values, strict=True)
        ],
        nominal=Nominal(objective=nominal.objective, plan=nominal.plan),
        runs=runs,
        effects=effects,
        warnings=[*nominal.warnings, *_notices(runs, effects, is_saturated), *_of_runs(runs, nominal)],
    )


def _run(values: list[float | None], outcome: Outcome) -> SensitivityRun:
    result = outcome.result
    return SensitivityRun(
        id=outcome.id,
        status=outcome.status,
        values=values,
        objective=result.objective if result else None,
        plan=result.plan if result else None,
        regret=result.objective.gain_over(result.current) if result and result.current else None,
        warnings=result.warnings if result else [],
        error=outcome.error,
    )


def _responses(runs: list[SensitivityRun]) -> dict[str, list[float | None]]:
    names = list(dict.fromkeys(name for run in runs if run.plan for name in run.plan.decisions()))
    rows = [[run.objective.value if run.objective else None, *run.decisions(names)] for run in runs]
    return dict(zip(["objective", *names], map(list, zip(*rows, strict=True)), strict=True))


def _notices(
    runs: list[SensitivityRun], effects: dict[str, list[Effect]], is_saturated: bool
) -> Iterator[Notice]:
    def share(count: int) -> str:
        return f"{count} of {len(runs)} runs"

    if failed := sum(run.status != "succeeded" for run in runs):
        yield Notice(code="runs_failed", message=f"{share(failed)} have no plan. Each one says why.")
    if undefined := [name for name, row in effects.items() if any(item.effect is None for item in row)]:
        yield Notice(
            code="effect_undefined",
            message=f"Some runs have no value for {_in_words(undefined)} (never, absent or failed), so those "
            "effects are unknown. Read the runs themselves, or narrow the search to one kind of plan.",
        )
    if unpriced := sum(run.plan is not None and run.regret is None for run in runs):
        yield Notice(
            code="regret_undefined",
            message=f"The nominal plan cannot be run as it is in {share(unpriced)}, so they have no regret. "
            "Expect to plan again if those values come true.",
        )
    if barred := sum(map(_beats_the_optimum, runs)):
        yield Notice(
            code="negative_regret",
            message=f"In {share(barred)} the nominal plan is worth more than the best one found, so it lies "
            "outside their limits, or their search stopped early. It may not be allowed there.",
        )
    if len({getattr(run.plan, "schedule", None) for run in runs if run.plan}) > 1:
        yield Notice(
            code="schedule_changes",
            message="The best schedule differs between runs, and its intervals mean something else in each. "
            "Give one schedule in search.schedules before reading the effects on them.",
        )
    if stopped := sum(any(notice.code == "time_limit_reached" for notice in run.warnings) for run in runs):
        yield Notice(
            code="time_limit_reached",
            message=f"{share(stopped)} stopped on their time limit, which blurs small effects. "
            "Raise search.time_limit.",
        )
    if is_saturated:
        yield Notice(
            code="no_spare_columns",
            message="The factors fill the design, so significance cannot be judged. Raise sensitivity.runs.",
        )


def _of_runs(runs: list[SensitivityRun], nominal: PlanResult) -> Iterator[Notice]:
    """The runs' own warnings that neither the nominal plan nor the study gives."""
    given = {"time_limit_reached", "current_plan_unusable", *(notice.code for notice in nominal.warnings)}
    counts = Counter(
        code for run in runs for code in dict.fromkeys(n.code for n in run.warnings) if code not in given
    )
    if counts:
        listed = _in_words(f"{code} in {count}" for code, count in counts.items())
        yield Notice(
            code="runs_have_warnings",
            message=f"Of the {len(runs)} runs, some have warnings that the nominal plan lacks: {listed}. "
            "Read each run's warnings before you rely on its regret or on the effects.",
        )


def _in_words(names: Iterable[str]) -> str:
    """What follows a dot in a decision's name is the user's own."""
    parts = (name.partition(".") for name in names)
    return ", ".join(field.replace("_", " ") + (f" of {own}" if own else "") for field, _, own in parts)


def _beats_the_optimum(run: SensitivityRun) -> bool:
    return bool(run.objective and run.regret and run.regret < -_ROUNDING * abs(run.objective.value))
