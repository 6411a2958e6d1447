"""What to make in each period, and how to inspect and service the machine meanwhile.

Read in this order:
1. plant, scenario, result: what is asked and answered.
2. maintenance/intervals, lots/ledger, arrays, evaluate: the worth of a plan by the paper's formula.
3. machine_runs, simulate: what it earns when chance plays its part.
4. figures, build_result, mistakes, warnings, progress: from a plan to a result.
5. maintenance/, lots/, joint_search, baselines, optimize: the search by the formula, which is `nominal`.
6. under_chance/: the search for the best simulated profit.
"""

from plantune.models.interface import Model
from plantune.models.production_plan import evaluate, optimize
from plantune.models.production_plan.optimize import is_long
from plantune.models.production_plan.result import ProductionPlanResult
from plantune.models.production_plan.scenario import ProductionPlanScenario
from plantune.models.production_plan.simulate import simulator
from plantune.models.production_plan.under_chance import evaluate as evaluate_under_chance
from plantune.models.production_plan.under_chance import optimize as optimize_under_chance
from plantune.progress import Progress


def _evaluate(scenario: ProductionPlanScenario, progress: Progress) -> ProductionPlanResult:
    if scenario.planning == "nominal":
        return evaluate.evaluate(scenario, progress)
    return evaluate_under_chance.evaluate(scenario, progress)


def _optimize(scenario: ProductionPlanScenario, progress: Progress) -> ProductionPlanResult:
    if scenario.planning == "nominal":
        return optimize.optimize(scenario, progress)
    return optimize_under_chance.optimize(scenario, progress)


MODEL = Model(
    ProductionPlanScenario,
    ProductionPlanResult,
    _evaluate,
    _optimize,
    simulator,
    is_long,
    evaluation_searches=True,
)
