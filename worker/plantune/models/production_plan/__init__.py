"""What to make in each period, and how to inspect and service the machine meanwhile.

Read in this order: scenario and result; the worth of a plan (maintenance, ledger, evaluate); the maintenance
plans to choose from (sequences, beam, dominance, candidates); the choice among them and of the lots (problem,
formulation, relaxation, pricing, lot_search, optimize); and simulate.
"""

from plantune.models.interface import Model
from plantune.models.production_plan.evaluate import evaluate
from plantune.models.production_plan.optimize import is_long, optimize
from plantune.models.production_plan.result import ProductionPlanResult
from plantune.models.production_plan.scenario import ProductionPlanScenario
from plantune.models.production_plan.simulate import simulator

MODEL = Model(ProductionPlanScenario, ProductionPlanResult, evaluate, optimize, simulator, is_long)
