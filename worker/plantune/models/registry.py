"""The table of models. Tasks, studies, routes and reports find every model here."""

import functools
import operator
from collections.abc import Callable, Mapping
from typing import Annotated, Any, TypeAlias

from pydantic import Field, GetCoreSchemaHandler, GetPydanticSchema
from pydantic_core import CoreSchema

from plantune.errors import Fault, InvalidInputError
from plantune.inputs.validation import validate
from plantune.lazy_table import LazyTable
from plantune.models.interface import Model
from plantune.progress import Progress, Stopwatch, ignore_progress
from plantune.schema.result import Plan, PlanResult
from plantune.schema.scenario import Scenario

MODELS: LazyTable[Model[Any, Any]] = LazyTable(
    inspection_cycle="plantune.models.inspection_cycle:MODEL",
    control_chart="plantune.models.control_chart:MODEL",
    periodic_maintenance="plantune.models.periodic_maintenance:MODEL",
    production_plan="plantune.models.production_plan:MODEL",
)


def _of_any_model(part: Callable[[Model[Any, Any]], Any], tag: str | None = None) -> GetPydanticSchema:
    """The union of that part of every model. The models load when pydantic first needs it."""

    def schema(_: object, handler: GetCoreSchemaHandler) -> CoreSchema:
        union = functools.reduce(operator.or_, map(part, MODELS.values()))
        return handler.generate_schema(Annotated[union, Field(discriminator=tag)] if tag else union)

    return GetPydanticSchema(schema)


AnyScenario: TypeAlias = Annotated[Scenario, _of_any_model(lambda model: model.scenario, "model")]
AnyResult: TypeAlias = Annotated[PlanResult, _of_any_model(lambda model: model.result, "model")]
AnyPlan: TypeAlias = Annotated[
    Plan, _of_any_model(lambda model: model.result.model_fields["plan"].annotation)
]


def read_scenario(document: object) -> Scenario:
    """Loads only the model that the document names."""
    name = document.get("model") if isinstance(document, Mapping) else None
    shape: Any = MODELS[name].scenario if isinstance(name, str) and name in MODELS else AnyScenario
    scenario: Scenario = validate(shape, document)
    return scenario


def optimize(scenario: Scenario, progress: Progress = ignore_progress) -> PlanResult:
    """The best plan for a scenario, beside the alternatives."""
    model = MODELS[scenario.model]
    result: PlanResult = model.optimize(scenario, progress)
    stopwatch = Stopwatch()
    if (rounded := model.rounded(scenario, result)) is None:
        return result
    solver = result.solver.model_copy(update={"seconds": result.solver.seconds + stopwatch.elapsed})
    alternatives = {**result.alternatives, "rounded": rounded}
    return result.model_copy(update={"alternatives": alternatives, "solver": solver})


def evaluate(scenario: Scenario, progress: Progress = ignore_progress) -> PlanResult:
    """What the scenario's `plan` earns or costs."""
    if faults := missing_plan(scenario):
        raise InvalidInputError(faults)
    result: PlanResult = MODELS[scenario.model].evaluate(scenario, progress)
    return result


def missing_plan(scenario: Scenario) -> list[Fault]:
    return [] if scenario.plan else [Fault("/plan", "is required here; optimize finds one")]


def is_long(scenario: Scenario) -> bool:
    return MODELS[scenario.model].is_long(scenario)
