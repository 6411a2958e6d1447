"""How the objective moves with one decision while the others are held: it shows how flat an optimum is."""

import contextlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from plantune.errors import PlantuneError
from plantune.inputs.validation import validate
from plantune.models.registry import evaluate
from plantune.progress import Stopwatch
from plantune.schema.result import Plan
from plantune.schema.scenario import Scenario

_POINTS = 31
# As multiples of the plan's own value. A limit acts through a tail probability, so a little goes far.
_RANGES = {"control_limit": (0.65, 1.35)}
_USUAL_RANGE = (0.4, 2.0)
_SECONDS_PER_DECISION = 3


class Profile(NamedTuple):
    decision: str
    chosen: float
    objectives: dict[float, float]
    """By the decision's value, rising. Values that make no valid plan are left out."""


def profiles(scenario: Scenario, plan: Plan) -> Iterator[Profile]:
    """One for each decision that is a field of the plan and above zero. `search` is not enforced."""
    document = scenario.model_dump(exclude={"plan", "sensitivity"})
    for decision, chosen in plan.decisions().items():
        if chosen and decision in type(plan).model_fields:
            objectives, stopwatch = {}, Stopwatch(_SECONDS_PER_DECISION)
            for value in _values(decision, chosen):
                with contextlib.suppress(PlantuneError):
                    varied = document | {"plan": plan.model_dump() | {decision: value}}
                    objectives[value] = evaluate(validate(type(scenario), varied)).objective.value
                if stopwatch.expired:
                    break
            yield Profile(decision, chosen, dict(sorted(objectives.items())))


def _values(decision: str, chosen: float) -> list[float]:
    """Nearest first, so that a curve cut short by the clock still surrounds the plan."""
    low, high = (chosen * multiple for multiple in _RANGES.get(decision, _USUAL_RANGE))
    if isinstance(chosen, int):
        values = (
            np.linspace(max(1, min(low, chosen - 3)), max(high, chosen + 3), _POINTS)
            .round()
            .astype(int)
            .tolist()
        )
    else:
        values = np.linspace(low, high, _POINTS).tolist()
    return sorted({chosen, *values}, key=lambda value: abs(value - chosen))
