"""The tasks that give one plan and its worth."""

from plantune.models import registry
from plantune.models.registry import AnyResult, AnyScenario
from plantune.tasks.base import Task

OPTIMIZE = Task(
    "Find the best plan for a scenario, beside the alternatives.",
    AnyScenario,
    AnyResult,
    registry.optimize,
    lambda scenario: scenario.search_faults(),
    is_long=registry.is_long,
    example_keys=("model",),
)
EVALUATE = Task(
    "Work out what the scenario's `plan` earns or costs. `search` is not enforced.",
    AnyScenario,
    AnyResult,
    registry.evaluate,
    registry.missing_plan,
    example_keys=("model", "plan"),
)
