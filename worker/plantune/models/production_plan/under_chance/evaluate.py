"""What a given plan earns under chance. Its lots and targets are kept, and the others are optimised."""

import contextlib
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from plantune.errors import UnsolvableError
from plantune.models.production_plan.arrays import Plant
from plantune.models.production_plan.build_result import simulated_result
from plantune.models.production_plan.evaluate import lot_problem, search_watch, solve_lots
from plantune.models.production_plan.figures import by_simulation
from plantune.models.production_plan.progress import Reporter
from plantune.models.production_plan.result import ProductionPlanResult
from plantune.models.production_plan.scenario import ProductionPlan, ProductionPlanScenario
from plantune.models.production_plan.simulate import refuse_many_breakdowns
from plantune.models.production_plan.under_chance.design import Design, DesignSpace
from plantune.models.production_plan.under_chance.multistart import Found, best_design
from plantune.models.production_plan.under_chance.options import options_of
from plantune.models.production_plan.under_chance.search import LocalSearch
from plantune.progress import Progress, Stopwatch, ignore_progress
from plantune.schema.result import Solver

# The nominal lots are only a start, so they get this share of the time and this gap.
_NOMINAL_TIME, _NOMINAL_GAP = 0.25, 1e-3


class Incumbent(NamedTuple):
    """A running search's best design, with its mean profit on the search's own sample."""

    design: Design
    profit: float
    gap: None = None

    @staticmethod
    def of(search: LocalSearch) -> "Incumbent":
        return Incumbent(search.best.design, search.best.profit)


def evaluate(scenario: ProductionPlanScenario, progress: Progress = ignore_progress) -> ProductionPlanResult:
    assert scenario.plan is not None
    plant = Plant.of(scenario)
    watch, space = search_watch(plant), DesignSpace.of(plant, scenario.plan)

    def interim(incumbent: Incumbent, solver: Solver) -> ProductionPlanResult:
        return simulated_result(
            plant, by_simulation(plant, space.plan(incumbent.design), is_interim=True), solver
        )

    report = Reporter(progress, watch, interim)
    found = complete(
        plant, scenario.plan, watch, (), scenario.search.min_on_time_rate, lambda x: report(Incumbent.of(x))
    )
    solver = Solver(status="converged" if found.finished else "time_limit", seconds=watch.elapsed)
    return simulated_result(plant, found.figures, solver)


def complete(
    plant: Plant,
    plan: ProductionPlan,
    watch: Stopwatch,
    hints: Sequence[Design] = (),
    min_on_time_rate: float | None = None,
    report: Callable[[LocalSearch], None] = lambda search: None,
) -> Found:
    """The plan with a lot or a target wherever it has neither. `hints` lend their set-ups and targets."""
    space = DesignSpace.of(plant, plan)
    if not space.free.any():
        return Found(by_simulation(plant, plan), settled=True, finished=True)
    plans, intervals = plant.maintenance(plan)
    refuse_many_breakdowns(intervals.failures.sum())
    options, bound = options_of(plant, plans), np.inf
    starts = [
        *(space.design(options, hint.setups, hint.targets) for hint in hints),
        space.lot_for_lot(options),
    ]
    # The formula refuses given lots that exceed the expected capacity. Under chance they are allowed.
    with contextlib.suppress(UnsolvableError):
        part = Stopwatch(_NOMINAL_TIME * watch.remaining)
        nominal = solve_lots(plant.nominal, lot_problem(plant.nominal, plan), part, gap=_NOMINAL_GAP)
        starts, bound = [space.from_lots(options, nominal.lots), *starts], nominal.bound
    return best_design(space, starts, watch, None, min_on_time_rate, report)._replace(bound=bound)
