"""What a model must provide. Tasks, studies and reports know the models only through this."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np

from plantune.arrays import Bools, Floats
from plantune.charts.routine import Routine
from plantune.progress import Progress
from plantune.schema.result import Alternative, PlanResult
from plantune.schema.scenario import Scenario

ScenarioT = TypeVar("ScenarioT", bound=Scenario)
ResultT = TypeVar("ResultT", bound=PlanResult)


@dataclass(frozen=True)
class Cycles:
    """Independent, simulated repeats of a plan, one entry each. The objective is Σ money / Σ length."""

    money: Floats
    """Signed as the objective is: a cost where that is a cost rate, else a profit."""
    length: Floats
    """Time, stops included; 1 where the objective is a total and not a rate."""
    demand_met: Mapping[str, Bools] = field(default_factory=dict)
    """By product, where the model has products."""


@dataclass(frozen=True)
class Simulator:
    """Plays one plan out event by event."""

    play: Callable[[int, np.random.Generator], Cycles]
    """Plays that many cycles, in memory proportional to their number."""
    horizon: float | None = None
    """Where one cycle is the scenario's whole horizon, its length (time)."""
    approximation: str | None = None
    """Why the analytic value differs from what the plan really gives, where it does."""
    largest_chunk: int = 32_000
    """The most cycles to play between two looks at the clock: about a second's work, and at least 2. It
    follows from the plan and never from the clock, so that a seed gives the same numbers."""


@dataclass(frozen=True)
class Model(Generic[ScenarioT, ResultT]):
    scenario: type[ScenarioT]
    result: type[ResultT]
    evaluate: Callable[[ScenarioT, Progress], ResultT]
    """The worth of the scenario's `plan`."""
    optimize: Callable[[ScenarioT, Progress], ResultT]
    simulator: Callable[[ScenarioT], Simulator]
    """For the scenario's `plan`, which is one that evaluate or optimize gave."""
    is_long: Callable[[ScenarioT], bool] = lambda scenario: False
    """Whether solving it is likely to take more than a few seconds."""
    routine: Callable[[ScenarioT], Routine] | None = None
    """How the shop floor follows the scenario's `plan`; absent in a model with no chart."""
    evaluation_searches: bool = False
    """Whether `evaluate` may search for what a plan leaves out. It then keeps `search.time_limit` itself."""
    rounded: Callable[[ScenarioT, ResultT], Alternative | None] = lambda scenario, result: None
    """The plan in round numbers nearest to the one that optimize gave, within the same search."""
