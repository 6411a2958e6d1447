"""When to sample, how many, against what limit, and when to overhaul a line that ages."""

from plantune.models.inspection_cycle.evaluate import evaluate
from plantune.models.inspection_cycle.optimize import optimize
from plantune.models.inspection_cycle.result import InspectionCycleResult
from plantune.models.inspection_cycle.routine import routine
from plantune.models.inspection_cycle.scenario import InspectionCycleScenario
from plantune.models.inspection_cycle.simulate import simulator
from plantune.models.interface import Model

# Measured: the search passes a few seconds near this many kinds of unit times kinds of repair.
_LONG_SEARCH_SIZE = 40

MODEL = Model(
    scenario=InspectionCycleScenario,
    result=InspectionCycleResult,
    evaluate=evaluate,
    optimize=optimize,
    simulator=simulator,
    is_long=lambda scenario: len(scenario.units) * len(scenario.reactive) > _LONG_SEARCH_SIZE,
    routine=routine,
)
