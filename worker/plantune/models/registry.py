"""The table of models. Tasks, studies, routes and reports find every model here."""

import functools
import operator
from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias

from pydantic import Field

from plantune.errors import Fault, InvalidInputError
from plantune.models import control_chart, inspection_cycle, periodic_maintenance, production_plan
from plantune.models.interface import Model
from plantune.progress import Progress, ignore_progress
from plantune.schema.result import Plan, PlanResult
from plantune.schema.scenario import Scenario

MODELS: dict[str, Model[Any, Any]] = {
    "inspection_cycle": inspection_cycle.MODEL,
    "control_chart": control_chart.MODEL,
    "periodic_maintenance": periodic_maintenance.MODEL,
    "production_plan": production_plan.MODEL,
}


def _union(types: Iterable[object]) -> Any:
    return functools.reduce(operator.or_, types)


if TYPE_CHECKING:
    AnyScenario: TypeAlias = Scenario
    AnyResult: TypeAlias = PlanResult
    AnyPlan: TypeAlias = Plan
else:
    AnyScenario = Annotated[_union(model.scenario for model in MODELS.values()), Field(discriminator="model")]
    AnyResult = Annotated[_union(model.result for model in MODELS.values()), Field(discriminator="model")]
    AnyPlan = _union(model.result.model_fields["plan"].annotation for model in MODELS.values())


def optimize(scenario: Scenario, progress: Progress = ignore_progress) -> PlanResult:
    """The best plan for a scenario, beside the alternatives."""
    result: PlanResult = MODELS[scenario.model].optimize(scenario, progress)
    return result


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
