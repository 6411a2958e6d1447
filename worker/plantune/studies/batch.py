"""A batch: many scenarios of any models in one request. One that fails does not sink the rest."""

from collections.abc import Iterable, Sequence
from typing import Annotated

from pydantic import Field

from plantune.errors import Fault
from plantune.models.registry import AnyPlan, AnyScenario, missing_plan
from plantune.progress import Progress
from plantune.schema.base import Schema
from plantune.schema.problem_details import Failure
from plantune.schema.result import Notice, Objective, Output, PlanResult, Table, TaskResult
from plantune.schema.scenario import Request
from plantune.studies.parts import Ending, Outcome, Part, PartTask, Split
from plantune.studies.simulation_result import SimulatedMean

MAX_ITEMS = 1000


class BatchItem(Schema):
    """One scenario, and what to do with it."""

    task: PartTask = "optimize"
    """What to do."""
    scenario: AnyScenario
    """The scenario, as that task's own route takes it."""

    def _faults(self) -> Iterable[Fault]:
        if self.task == "evaluate":
            yield from (fault.under("/scenario") for fault in missing_plan(self.scenario))


class Batch(Request):
    """Many scenarios in one request."""

    items: Annotated[list[BatchItem], Field(min_length=1, max_length=MAX_ITEMS)]
    """Each runs as a job of its own."""


class BatchItemResult(Output):
    """How one item ended."""

    id: str | None
    """The item's own job, which holds its whole result; null outside the service."""
    task: PartTask
    """What was done."""
    model: str
    """The scenario's model."""
    name: str | None
    """The scenario's name."""
    metadata: dict[str, str] = Field(default_factory=dict)
    """The scenario's metadata."""
    status: Ending
    """How it ended."""
    objective: Objective | None
    """What its plan is worth by formula; null unless it succeeded."""
    simulation: SimulatedMean | None
    """What a simulated plan really gave; null for the other tasks."""
    plan: AnyPlan | None
    """Its plan; null unless it succeeded."""
    warnings: list[Notice]
    """The item's own warnings."""
    error: Failure | None
    """Why it failed."""


class BatchResult(TaskResult):
    """How each item of a batch ended."""

    items: list[BatchItemResult]
    """In the order of the request."""

    def table(self) -> Table:
        columns = "item name model task status kind objective simulated_mean warnings error id schedule"
        plans = [item.plan.decisions() if item.plan else {} for item in self.items]
        # Dotted names are of one product or level, and would give each item columns of its own.
        decisions = list(dict.fromkeys(name for plan in plans for name in plan if "." not in name))
        rows = []
        for number, (item, plan) in enumerate(zip(self.items, plans, strict=True)):
            worth = (item.objective.kind, item.objective.value) if item.objective else (None, None)
            simulated = item.simulation.mean if item.simulation else None
            notes = (
                " ".join(notice.code for notice in item.warnings),
                item.error.detail if item.error else None,
            )
            labels = (number, item.name, item.model, item.task, item.status)
            chosen = (getattr(item.plan, "schedule", None), *map(plan.get, decisions))
            rows.append((*labels, *worth, simulated, *notes, item.id, *chosen))
        return Table([*columns.split(), *decisions], rows)


def split(batch: Batch, progress: Progress) -> Split:
    return Split([Part(item.task, item.scenario) for item in batch.items])


def combine(batch: Batch, nominal: PlanResult | None, outcomes: Sequence[Outcome]) -> BatchResult:
    items = [
        BatchItemResult(
            id=outcome.id,
            task=item.task,
            model=item.scenario.model,
            name=item.scenario.name,
            metadata=item.scenario.metadata,
            status=outcome.status,
            objective=outcome.result.objective if outcome.result else None,
            simulation=outcome.result.simulation if outcome.result else None,
            plan=outcome.result.plan if outcome.result else None,
            warnings=outcome.result.warnings if outcome.result else [],
            error=outcome.error,
        )
        for item, outcome in zip(batch.items, outcomes, strict=True)
    ]
    failed = sum(item.status != "succeeded" for item in items)
    message = f"{failed} of {len(items)} items have no result. See each one's `status` and `error`."
    return BatchResult(items=items, warnings=[Notice(code="items_failed", message=message)] if failed else [])
