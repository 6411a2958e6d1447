"""The table of tasks: everything that can be a job. The worker, the routes and the command line read it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from pydantic import TypeAdapter

from plantune import fitting
from plantune.errors import Fault, InvalidInputError, UnsolvableError
from plantune.inputs.json_reader import parse_json
from plantune.inputs.validation import validate
from plantune.models import registry as models
from plantune.progress import Progress, ignore_progress, part_of
from plantune.schema.base import Schema
from plantune.schema.problem_details import Failure
from plantune.schema.result import PlanResult, TaskResult
from plantune.schema.scenario import Request
from plantune.studies import batch, sensitivity
from plantune.studies.parts import Outcome, Part, Split, Summary
from plantune.studies.sensitivity_result import SensitivityResult
from plantune.studies.simulation import is_long_simulation, simulate
from plantune.studies.simulation_result import SimulationResult

TaskName = Literal["optimize", "evaluate", "simulate", "sensitivity", "batch", "fit_lifetime", "fit_process"]

SCENARIO: TypeAdapter[Any] = TypeAdapter(models.AnyScenario)
PLAN_RESULT: TypeAdapter[Any] = TypeAdapter(models.AnyResult)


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


@dataclass(frozen=True)
class Task:
    request: TypeAdapter[Any]
    result: TypeAdapter[Any]
    run: Callable[[Any, Progress], TaskResult]
    faults: Callable[[Any], Iterable[Fault]] = lambda request: ()
    """What this task finds wrong with a request that is valid in itself."""
    is_long: Callable[[Any], bool] = lambda request: False
    """Whether it is likely to hold a worker for more than a few seconds."""
    options: type[Schema] = Schema
    """What a caller can say about how a file is to be read."""
    read_table: Callable[[bytes, Any], Request] | None = None
    """Present where the task takes a table."""

    def read_file(self, content: bytes, options: Schema) -> Request:
        return self.read_table(content, options) if self.read_table else self.read(parse_json(content))

    def read(self, document: object) -> Request:
        request: Request = validate(self.request, document)
        if faults := list(self.faults(request)):
            raise InvalidInputError(faults)
        return request


TASKS: dict[TaskName, Task] = {
    "optimize": Task(SCENARIO, PLAN_RESULT, models.optimize, is_long=models.is_long),
    "evaluate": Task(SCENARIO, PLAN_RESULT, models.evaluate, models.missing_plan),
    "simulate": Task(SCENARIO, TypeAdapter(SimulationResult), simulate, is_long=is_long_simulation),
    "sensitivity": Task(
        SCENARIO,
        TypeAdapter(SensitivityResult),
        Study(sensitivity.split, sensitivity.combine),
        sensitivity.faults,
        models.is_long,
    ),
    "batch": Task(
        TypeAdapter(batch.Batch), TypeAdapter(batch.BatchResult), Study(batch.split, batch.combine)
    ),
    "fit_lifetime": Task(
        TypeAdapter(fitting.LifetimeData),
        TypeAdapter(fitting.LifetimeFit),
        fitting.fit_lifetime,
        options=fitting.LifetimeOptions,
        read_table=fitting.read_lifetimes,
    ),
    "fit_process": Task(
        TypeAdapter(fitting.ProcessData),
        TypeAdapter(fitting.ProcessFit),
        fitting.fit_process,
        options=fitting.ProcessOptions,
        read_table=fitting.read_measurements,
    ),
}


def _run_part(part: Part) -> Outcome:
    try:
        result = TASKS[part.task].run(part.scenario, ignore_progress)
    except (InvalidInputError, UnsolvableError) as error:
        return Outcome(None, "failed", error=Failure.of(error))
    return Outcome(None, "succeeded", Summary.of(result))
