"""The result of a sensitivity study."""

from collections.abc import Iterable
from typing import Literal

from plantune.models.registry import AnyPlan
from plantune.schema.problem_details import Failure
from plantune.schema.result import Notice, Objective, Output, Table, TaskResult
from plantune.studies.parts import Ending


class StudiedFactor(Output):
    """A number that was varied."""

    path: str
    """Where it is in the scenario."""
    nominal: float | None
    """The scenario's own value; null if it has none."""


class Nominal(Output):
    """The optimum of the scenario as it was given."""

    objective: Objective
    """What it is worth."""
    plan: AnyPlan
    """Its decisions."""


class SensitivityRun(Output):
    """One optimisation of the study."""

    id: str | None
    """The run's own job, which holds its whole result; null outside the service."""
    status: Ending
    """How it ended."""
    values: list[float | None]
    """Each factor's value, in factor order."""
    objective: Objective | None
    """What the best plan is worth here; null unless the run succeeded."""
    plan: AnyPlan | None
    """The best plan here; null unless the run succeeded."""
    regret: float | None
    """What keeping the nominal plan would lose here, in the objective's unit; null if it cannot be run here.
    It can be negative where the nominal plan breaks one of this run's search constraints."""
    warnings: list[Notice]
    """The run's own warnings."""
    error: Failure | None
    """Why it failed."""

    def decisions(self, names: Iterable[str]) -> list[float | None]:
        chosen, absent = (self.plan.decisions(), self.plan.absent_decision) if self.plan else ({}, None)
        return [chosen.get(name, absent) for name in names]


class Effect(Output):
    """What one factor does to one response, in the response's unit."""

    path: str
    """The factor."""
    effect: float | None
    """The mean at its highest level less the mean at its lowest; null if either is."""
    p_value: float | None
    """For Plackett-Burman, from a t test against the design's spare columns. Otherwise null."""
    mean_at_lowest: float | None
    """The response's mean at the factor's lowest level; null if one of those runs has no value for it."""
    mean_at_highest: float | None
    """Likewise at its highest level."""


class SensitivityResult(TaskResult):
    """One optimisation per run, and the effect of each factor."""

    model: str
    """Names the model."""
    method: Literal["sweep", "tornado", "plackett_burman"]
    """How the runs were chosen."""
    factors: list[StudiedFactor]
    """What was varied."""
    nominal: Nominal
    """The plan that regret is measured for."""
    runs: list[SensitivityRun]
    """In the design's order. A tornado has each factor's low run, then its high run."""
    effects: dict[str, list[Effect]]
    """For `objective` and for each decision, the factors' effects in factor order."""

    def table(self) -> Table:
        decisions = [name for name in self.effects if name != "objective"]
        rows = []
        for number, run in enumerate(self.runs):
            worth = [run.objective.value if run.objective else None, run.regret]
            error = run.error.detail if run.error else None
            plan = [getattr(run.plan, "schedule", None), *run.decisions(decisions)]
            codes = " ".join(notice.code for notice in run.warnings)
            rows.append([number, *run.values, *worth, *plan, run.status, codes, error, run.id])
        paths = [factor.path for factor in self.factors]
        outcome = ["objective", "regret", "schedule", *decisions, "status", "warnings", "error", "id"]
        return Table(["run", *paths, *outcome], rows)
