"""How a study is cut into parts that can run anywhere, and what comes back from each."""

from dataclasses import dataclass
from typing import Literal, Self

from plantune.models.registry import AnyPlan
from plantune.schema.problem_details import Failure
from plantune.schema.result import Notice, Objective, Output, PlanResult, TaskResult
from plantune.schema.scenario import Scenario
from plantune.studies.simulation_result import SimulatedMean, SimulationResult

PartTask = Literal["optimize", "evaluate", "simulate"]
Ending = Literal["succeeded", "failed", "cancelled"]


@dataclass(frozen=True)
class Part:
    task: PartTask
    scenario: Scenario


@dataclass(frozen=True)
class Split:
    parts: list[Part]
    nominal: PlanResult | None = None
    """What the study worked out before it could name its parts, and needs again to combine them."""


class Summary(Output):
    """What a study keeps of a part's result. A thousand whole results might not fit in memory."""

    objective: Objective
    plan: AnyPlan
    warnings: list[Notice]
    current: Objective | None
    """What the part's own `plan` is worth, where it was optimised."""
    simulation: SimulatedMean | None

    @classmethod
    def of(cls, result: TaskResult) -> Self:
        assert isinstance(result, PlanResult | SimulationResult)
        current, simulation = None, None
        if isinstance(result, SimulationResult):
            simulation = SimulatedMean(
                mean=result.simulation.mean, standard_error=result.simulation.standard_error
            )
        elif "current" in result.alternatives:
            current = result.alternatives["current"].objective
        return cls(
            objective=result.objective,
            plan=result.plan,
            warnings=result.warnings,
            current=current,
            simulation=simulation,
        )


@dataclass(frozen=True)
class Outcome:
    id: str | None
    """The part's job, where it ran as one."""
    status: Ending
    result: Summary | None = None
    error: Failure | None = None
