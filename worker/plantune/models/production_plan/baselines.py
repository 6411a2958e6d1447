"""The maintenance plans that the best one is compared with."""

import numpy as np

from plantune.models.production_plan.lots.milp import Program
from plantune.models.production_plan.lots.problem import LotProblem
from plantune.models.production_plan.maintenance.intervals import MaintenancePlans
from plantune.models.production_plan.scenario import PeriodPlan, ProductionPlan
from plantune.progress import Stopwatch


def no_maintenance(period_count: int) -> ProductionPlan:
    return ProductionPlan(periods=[PeriodPlan()] * period_count)


def cheapest_maintenance(problem: LotProblem, watch: Stopwatch) -> MaintenancePlans:
    """The options with the lowest total C within the budget: what maintenance would choose on its own."""
    problem = problem.without_unaffordable()
    plans, options = problem.plans, problem.lowest(problem.plans.cost)
    if not problem.affordable(options):
        program = Program(float(np.ptp(plans.cost)) or 1)
        picks = program.variables(plans.cost[options][problem.period] - plans.cost, whole=True)
        program.add(program.rows(options.shape, 1, 1)[problem.period], picks)
        program.add(program.rows((1,), upper=1), picks, plans.level_cost / problem.budget)
        values = program.solve(watch.remaining).values
        options = np.array([], np.int64) if values is None else np.flatnonzero(values[picks] > 0.5)
        if not len(options) or not problem.affordable(options):
            options = problem.lowest(plans.level_cost)
    return plans[options]
