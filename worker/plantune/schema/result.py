"""What the results of all models share. "Never" is None: a result refuses NaN and infinity."""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar, Literal, NamedTuple

from pydantic import ConfigDict, Field

from plantune.schema.base import Schema
from plantune.version import __version__

ObjectiveKind = Literal["cost_rate", "profit_rate", "profit"]
SolverStatus = Literal["optimal", "converged", "time_limit", "interrupted"]
Cell = str | float | bool | None


class Table(NamedTuple):
    """A result as rows, for CSV and the terminal."""

    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]


class Output(Schema):
    """A part of a result. Every field is always sent, and OpenAPI says so."""

    model_config = ConfigDict(json_schema_serialization_defaults_required=True)


class Notice(Output):
    """Something to know before acting on a result."""

    code: str
    """A stable name for the kind of warning, such as `constraint_binds`. Later releases may add codes."""
    message: str
    """What happened, and what to do about it."""


class TaskResult(Output):
    """What any job gives."""

    warnings: list[Notice] = Field(default_factory=list)
    """What to know before acting on this result."""

    @abstractmethod
    def table(self) -> Table:
        """The part of the result that belongs in a spreadsheet."""


class Objective(Output):
    """What a plan is worth."""

    kind: ObjectiveKind
    """A cost rate is better when lower; a profit or a profit rate when higher."""
    value: float
    """Money / time for a rate; money for a profit."""
    standard_error: float | None = None
    """Where `value` is a mean over simulated runs, its standard error; null where a formula gives it."""

    def gain_over(self, other: "Objective") -> float:
        return other.value - self.value if self.kind == "cost_rate" else self.value - other.value


class Simulated(Output):
    """What a plan gave on average when it was played out. Trust it over an objective that is approximate."""

    mean: float
    """The simulated objective, in the objective's unit."""
    standard_error: float
    """The standard error of `mean`."""


class Plan(Schema):
    """The decisions alone. Pasted into a scenario's `plan`, they evaluate to the same objective."""

    absent_decision: ClassVar[float | None] = None
    """What a decision is that another plan has and this one lacks."""

    def decisions(self) -> dict[str, float | None]:
        """The numbers whose changes a sensitivity study follows. None is "never"."""
        return {name: value for name, value in self if value is None or isinstance(value, int | float)}


class Alternative(Output):
    """Another plan to compare with. Each model narrows `plan`."""

    objective: Objective
    """What it is worth."""
    plan: Plan
    """Its decisions."""


class Solver(Output):
    """How the answer was reached."""

    status: SolverStatus
    """`optimal` only when proven; `converged` when a search or an evaluation ran to its end; `time_limit`
    when the search ran out of time; `interrupted` for the best plan of a job that was stopped."""
    gap: float | None = None
    """How far, relatively, the best possible plan can be from this one; null where no bound is proven."""
    seconds: float
    """Time spent solving (seconds on the clock)."""
    version: str = __version__
    """The release of Plantune that solved it."""


class PlanResult(TaskResult):
    """A plan and its worth. Each model narrows `model`, `plan`, `metrics` and `alternatives`."""

    model: str
    """Names the model."""
    objective: Objective
    """What the plan is worth."""
    plan: Plan
    """The decisions."""
    components: dict[str, float]
    """The parts of the objective, in its unit, signed so that they add up to its value."""
    metrics: Output
    """What an engineer checks."""
    alternatives: Mapping[str, Alternative]
    """The baselines, and `current` when an optimised scenario has a `plan`."""
    solver: Solver
    """How the answer was reached."""


def finite_or_none(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
