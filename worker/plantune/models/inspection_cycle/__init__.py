"""When to sample, how many, against what limit, and when to overhaul a line that ages."""

from plantune.charts.routine import Routine
from plantune.models.inspection_cycle.evaluate import evaluate
from plantune.models.inspection_cycle.optimize import optimize
from plantune.models.inspection_cycle.result import InspectionCycleResult
from plantune.models.inspection_cycle.rounding import rounded
from plantune.models.inspection_cycle.routine import routine
from plantune.models.inspection_cycle.scenario import InspectionCycleScenario
from plantune.models.inspection_cycle.simulate import simulator
from plantune.models.interface import Model, Simulator
from plantune.progress import Progress

# Measured: the search passes a few seconds near this many kinds of unit times kinds of repair.
_LONG_SEARCH_SIZE = 40


def _evaluate(scenario: InspectionCycleScenario, progress: Progress) -> InspectionCycleResult:
    if not scenario.has_adaptive_plan:
        return evaluate(scenario, progress)
    from plantune.models.inspection_cycle.adaptive import evaluate as adaptive

    return adaptive.evaluate(scenario, progress)


def _optimize(scenario: InspectionCycleScenario, progress: Progress) -> InspectionCycleResult:
    if not scenario.is_adaptive:
        return optimize(scenario, progress)
    from plantune.models.inspection_cycle.adaptive import optimize as adaptive

    return adaptive.optimize(scenario, progress)


def _simulator(scenario: InspectionCycleScenario) -> Simulator:
    if not scenario.has_adaptive_plan:
        return simulator(scenario)
    from plantune.models.inspection_cycle.adaptive import simulate as adaptive

    return adaptive.simulator(scenario)


def _routine(scenario: InspectionCycleScenario) -> Routine:
    if not scenario.has_adaptive_plan:
        return routine(scenario)
    from plantune.models.inspection_cycle.adaptive import routine as adaptive

    return adaptive.routine(scenario)


def _is_long(scenario: InspectionCycleScenario) -> bool:
    size = len(scenario.units) * len(scenario.reactive)
    return size > _LONG_SEARCH_SIZE or "adaptive" in scenario.search.schedules


MODEL = Model(
    scenario=InspectionCycleScenario,
    result=InspectionCycleResult,
    evaluate=_evaluate,
    optimize=_optimize,
    simulator=_simulator,
    is_long=_is_long,
    routine=_routine,
    rounded=rounded,
)
