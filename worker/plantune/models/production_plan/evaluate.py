"""A given plan's profit by the formula. The lots that it gives are kept, and the others are optimised."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from plantune.errors import UnsolvableError
from plantune.models.production_plan.arrays import Plant
from plantune.models.production_plan.build_result import nominal_result
from plantune.models.production_plan.figures import simulation_seconds
from plantune.models.production_plan.lots.ledger import TOLERANCE
from plantune.models.production_plan.lots.problem import LotProblem
from plantune.models.production_plan.lots.shortage import list_units
from plantune.models.production_plan.lots.solve import Outcome, solve
from plantune.models.production_plan.maintenance.candidates import slot_counts
from plantune.models.production_plan.progress import Reporter
from plantune.models.production_plan.result import ProductionPlanResult
from plantune.models.production_plan.scenario import ProductionPlan, ProductionPlanScenario
from plantune.progress import Progress, Stopwatch, ignore_progress
from plantune.schema.result import Solver, SolverStatus

# Free lots are optimised this finely, so that two plans' profits can be compared.
LOT_GAP = 1e-6
# However short the time limit, a job looks this long for some plan that meets demand (seconds).
FIRST_PLAN_TIME = 1.0
# Kept back from the time limit to write the result, and for HiGHS, which looks at the clock only at times.
_RESERVED_SHARE, _MOST_RESERVED_SECONDS, _SECONDS_PER_LOT = 0.05, 1.0, 5e-5


def evaluate(scenario: ProductionPlanScenario, progress: Progress = ignore_progress) -> ProductionPlanResult:
    assert scenario.plan is not None
    plant = Plant.of(scenario)
    watch = search_watch(plant)

    def result(outcome: Outcome, solver: Solver) -> ProductionPlanResult:
        return nominal_result(plant, plant.plan(outcome.plans, outcome.lots), solver)

    report = Reporter(progress, watch, result)
    outcome = solve_lots(plant, lot_problem(plant, scenario.plan), watch, report, FIRST_PLAN_TIME)
    status: SolverStatus = "converged" if outcome.finished else "time_limit"
    return result(outcome, Solver(status=status, gap=outcome.gap, seconds=watch.elapsed))


def search_watch(plant: Plant) -> Stopwatch:
    scenario, limit = plant.scenario, plant.scenario.search.time_limit
    reserved = (
        min(_RESERVED_SHARE * limit, _MOST_RESERVED_SECONDS) + _SECONDS_PER_LOT * plant.market.demand.size
    )
    if scenario.is_random:
        reserved += simulation_seconds(plant, slot_counts(scenario)[-1])
    return Stopwatch(max(limit - reserved, limit / 2))


def lot_problem(plant: Plant, plan: ProductionPlan) -> LotProblem:
    """The choice of the lots that a plan leaves out. Raises UnsolvableError if its own exceed a capacity."""
    problem = LotProblem.of_lots(plant.market, plant.maintenance(plan)[0])
    _check_capacity(problem := replace(problem, given_lots=plant.given_lots(plan)))
    return problem


def solve_lots(
    plant: Plant,
    problem: LotProblem,
    watch: Stopwatch,
    report: Callable[[Outcome], None] | None = None,
    least_seconds: float = 0,
    gap: float = LOT_GAP,
) -> Outcome:
    """Raises UnsolvableError if the backlog rule cannot be kept."""
    if np.isnan(given := problem.given_lots).any():
        return solve(problem, plant.scenario.product_names, gap, watch, report, least_seconds=least_seconds)
    _check_backlog(problem, plant.scenario.product_names)
    return Outcome(problem.plans, given, problem.solution(problem.first_option, given).profit, None, True)


def _check_capacity(problem: LotProblem) -> None:
    needed = problem.market.machine_time(np.nan_to_num(problem.given_lots)).sum(axis=0)
    available = problem.plans.available_time
    if (over := needed > available * (1 + TOLERANCE)).any():
        index = over.argmax()
        raise UnsolvableError(
            f"The lots of period {index + 1} need {needed[index]:.7g} of machine time, and "
            f"{available[index]:.7g} is available: a shortfall of {needed[index] - available[index]:.6g}. "
            "Reduce them, or leave them out to have them optimised.",
            f"/plan/periods/{index}/lots",
        )


def _check_backlog(problem: LotProblem, names: list[str]) -> None:
    ledger = problem.ledger(problem.first_option, problem.given_lots)
    if ledger.overdue.any():
        index = ledger.overdue.any(axis=0).argmax()
        short = list_units(names, (ledger.backlog * ledger.overdue)[:, index])
        raise UnsolvableError(
            f"The lots leave a shortfall at the end of period {index + 1} of {short}, and backorders is "
            f'"{problem.market.backorders}". Raise the lots, leave them out to have them optimised, or allow '
            "backorders.",
            f"/plan/periods/{index}/lots",
        )
