"""What to make in each period, and how to inspect and service the machine meanwhile.

Read in this order:
1. scenario, result: what is asked and answered.
2. maintenance/intervals, lots/ledger, arrays, evaluate, build_result: the worth of a plan by the formula.
3. maintenance/, lots/, baselines, optimize, progress: the search by the formula.
4. simulate.
"""

from plantune.models.interface import Model
from plantune.models.production_plan.evaluate import evaluate
from plantune.models.production_plan.optimize import is_long, optimize
from plantune.models.production_plan.result import ProductionPlanResult
from plantune.models.production_plan.scenario import ProductionPlanScenario
from plantune.models.production_plan.simulate import simulator

MODEL = Model(ProductionPlanScenario, ProductionPlanResult, evaluate, optimize, simulator, is_long)
