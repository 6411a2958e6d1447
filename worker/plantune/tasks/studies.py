"""The tasks that study a plan, or run many."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from plantune.errors import InvalidInputError, UnsolvableError
from plantune.models.registry import AnyScenario, is_long
from plantune.progress import Progress, ignore_progress, part_of
from plantune.schema.problem_details import Failure
from plantune.schema.result import PlanResult, TaskResult
from plantune.schema.scenario import Request
from plantune.studies import batch, sensitivity
from plantune.studies.parts import Outcome, Part, Split, Summary
from plantune.studies.sensitivity_result import SensitivityResult
from plantune.studies.simulation import is_long_simulation, simulate
from plantune.studies.simulation_result import SimulationResult
from plantune.tasks import TASKS
from plantune.tasks.base import Task


@dataclass(frozen=True)
class Study:
    """Work in independent parts. Called, it runs them in turn; the worker runs each as a job."""

    split: Callable[[Any, Progress], Split]
    combine: Callable[[Any, PlanResult | None, Sequence[Outcome]], TaskResult]

    def __call__(self, request: Request, progress: Progress) -> TaskResult:
        split = self.split(request, part_of(progress, 0, 0))
        outcomes = []
        for done, part in enumerate(split.parts):
            progress(done / len(split.parts), f"{done} of {len(split.parts)} done")
            outcomes.append(_run_part(part))
        return self.combine(request, split.nominal, outcomes)


def _run_part(part: Part) -> Outcome:
    try:
        result = TASKS[part.task].run(part.scenario, ignore_progress)
    except (InvalidInputError, UnsolvableError) as error:
        return Outcome(None, "failed", error=Failure.of(error))
    return Outcome(None, "succeeded", Summary.of(result))


SIMULATE = Task(
    "Play the scenario's `plan` out event by event. Without one, the best plan is found first.",
    AnyScenario,
    SimulationResult,
    simulate,
    is_long=is_long_simulation,
    example_keys=("model",),
)
SENSITIVITY = Task(
    "Optimise once for each run of the scenario's `sensitivity` block, and give each factor's effects.",
    AnyScenario,
    SensitivityResult,
    Study(sensitivity.split, sensitivity.combine),
    sensitivity.faults,
    is_long,
    example_keys=("sensitivity",),
)
BATCH = Task(
    "Run many scenarios of any models. One that fails does not sink the rest.",
    batch.Batch,
    batch.BatchResult,
    Study(batch.split, batch.combine),
    example_keys=("items",),
)
