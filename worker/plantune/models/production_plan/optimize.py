"""The best nominal plan, beside the baselines.

The baselines are solved first, since each is a start for the joint search. Those that ran out of time get a
second turn after it, from the best plan's set-ups: an understated baseline would overstate the gain.
"""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from plantune.errors import UnsolvableError
from plantune.models.production_plan import warnings
from plantune.models.production_plan.arrays import Plant
from plantune.models.production_plan.baselines import cheapest_maintenance, no_maintenance
from plantune.models.production_plan.build_result import nominal_result
from plantune.models.production_plan.evaluate import LOT_GAP, lot_problem, search_watch, solve_lots
from plantune.models.production_plan.joint_search import JointSearch
from plantune.models.production_plan.lots.ledger import TOLERANCE
from plantune.models.production_plan.lots.problem import LotProblem, within_budget
from plantune.models.production_plan.lots.solve import Outcome, solve
from plantune.models.production_plan.maintenance.candidates import (
    SMALL_LISTING,
    chosen_level_mix,
    listing_effort,
    slot_counts,
)
from plantune.models.production_plan.progress import Reporter
from plantune.models.production_plan.result import ProductionAlternative, ProductionPlanResult
from plantune.models.production_plan.scenario import DEFAULT_MAX_SLOTS, ProductionPlanScenario
from plantune.progress import Progress, Stopwatch, ignore_progress
from plantune.schema import warnings as notices
from plantune.schema.result import Notice, Objective, Solver, SolverStatus

# A plan is called optimal only within this gap, which is the default `search.gap` and HiGHS's own.
OPTIMAL_GAP = 1e-4
# Shares of the time that is left when each step starts: a baseline's two turns, and the test of the budget.
_FIRST_TURN, _SECOND_TURN, _BUDGET_TEST = 0.06, 0.12, 0.12
# A baseline that may be further than this from its best lots gets a warning.
_FAIR_BASELINE_GAP = 0.01
# Once the gain over a baseline is known to this share, nobody wants to wait for its second turn.
_FAIR_GAIN_ERROR = 0.02
# Up to these sizes, a search took under three seconds on the generated plants.
_QUICK_LOTS, _QUICK_PERIODS, _QUICK_LOTS_WITHOUT_MACHINE, _QUICK_SECONDS = 16, 8, 60, 3


def optimize(scenario: ProductionPlanScenario, progress: Progress = ignore_progress) -> ProductionPlanResult:
    return _Optimization(scenario, progress).run()


def is_long(scenario: ProductionPlanScenario) -> bool:
    lots = len(scenario.products) * scenario.period_count
    if scenario.search.time_limit <= _QUICK_SECONDS:
        return False
    if scenario.planning != "nominal":
        return True
    if not scenario.level_names:
        return lots > _QUICK_LOTS_WITHOUT_MACHINE
    many_plans = (
        chosen_level_mix(scenario) == "any"
        and listing_effort(scenario, slot_counts(scenario)) > SMALL_LISTING
    )
    many_plans |= slot_counts(scenario)[-1] > DEFAULT_MAX_SLOTS
    return lots > _QUICK_LOTS or scenario.period_count > _QUICK_PERIODS or many_plans


class _Optimization:
    def __init__(self, scenario: ProductionPlanScenario, progress: Progress) -> None:
        self._scenario, self._plant = scenario, Plant.of(scenario)
        self._watch = search_watch(self._plant)
        self._report = Reporter(progress, self._watch, self._result)
        self._search = JointSearch(self._plant, self._report)
        self._candidates = self._search.candidates
        self._baseline_gap = scenario.search.gap if scenario.search.gap > OPTIMAL_GAP else LOT_GAP
        self._problems: dict[str, LotProblem] = {}
        self._baselines: dict[str, Outcome] = {}
        self._warnings: list[Notice] = []

    def run(self) -> ProductionPlanResult:
        self._search.list_maintenance(self._watch)
        self._find_baselines()
        kept_back = _SECOND_TURN * len(self._unfinished()) + _BUDGET_TEST * np.isfinite(
            self._candidates.budget
        )
        best = self._search.run(self._best_baseline(), self._slice(1 - kept_back))
        self._finish_baselines(best)
        if (baseline := self._best_baseline()) and baseline.profit > best.profit:
            # The gap that was proven holds all the more for a better plan.
            best = baseline._replace(gap=best.gap, finished=best.finished)
        self._warnings += self._search_warnings(best)
        return self._result(
            best, Solver(status=self._status(best), gap=self._search.gap(best), seconds=self._watch.elapsed)
        )

    def _slice(self, share: float) -> Stopwatch:
        return Stopwatch(share * self._watch.remaining)

    def _best_baseline(self) -> Outcome | None:
        allowed = [outcome for outcome in self._baselines.values() if self._candidates.allows(outcome.plans)]
        return max(allowed, key=lambda outcome: outcome.profit, default=None)

    def _find_baselines(self) -> None:
        plant, scenario = self._plant, self._scenario
        if scenario.plan:
            try:
                self._add_baseline("current", lot_problem(plant, scenario.plan))
            except UnsolvableError as error:
                self._warnings.append(notices.current_plan_unusable(str(error)))
        if not scenario.machine:
            return
        # A baseline that cannot meet demand has no value, and is left out.
        with contextlib.suppress(UnsolvableError):
            self._add_baseline("no_maintenance", lot_problem(plant, no_maintenance(scenario.period_count)))
        with contextlib.suppress(UnsolvableError):
            plans = cheapest_maintenance(self._candidates.problem(), self._slice(_FIRST_TURN))
            self._add_baseline("separate", LotProblem.of_lots(plant.market, plans))

    def _add_baseline(self, name: str, problem: LotProblem) -> None:
        outcome = solve_lots(self._plant, problem, self._slice(_FIRST_TURN), gap=self._baseline_gap)
        self._problems[name], self._baselines[name] = problem, outcome
        if self._candidates.allows(outcome.plans):
            self._report(outcome._replace(gap=None))

    def _unfinished(self) -> list[str]:
        baselines = self._baselines.items()
        return [name for name, x in baselines if not x.finished and (x.gap is None or x.gap > OPTIMAL_GAP)]

    def _finish_baselines(self, best: Outcome) -> None:
        names, baselines = self._scenario.product_names, self._baselines
        unfinished = [name for name in self._unfinished() if _leaves_gain_in_doubt(baselines[name], best)]
        for done, name in enumerate(unfinished):
            first, turns = (
                self._baselines[name],
                len(unfinished) - done + np.isfinite(self._candidates.budget),
            )
            problem, watch = self._problems[name], self._slice(1 / turns)
            self._baselines[name] = solve(
                problem,
                names,
                self._baseline_gap,
                watch,
                start=first,
                setups=best.lots > 0,
                bound=first.bound,
            )

    def _status(self, best: Outcome) -> SolverStatus:
        gap = self._search.gap(best)
        if self._candidates.cut_short or not best.finished:
            return "time_limit"
        is_proven = gap is not None and gap <= OPTIMAL_GAP and not self._search.mixing_skipped
        return "optimal" if is_proven else "converged"

    def _result(self, outcome: Outcome, solver: Solver) -> ProductionPlanResult:
        alternatives = {name: self._alternative(baseline) for name, baseline in self._baselines.items()}
        found = [*self._warnings, *self._baseline_warnings(), *self._narrowing_warnings()]
        plan = self._plant.plan(outcome.plans, outcome.lots)
        return nominal_result(self._plant, plan, solver, alternatives, found, self._candidates.level_mix)

    def _alternative(self, baseline: Outcome) -> ProductionAlternative:
        excess = baseline.bound - baseline.profit
        return ProductionAlternative(
            objective=Objective(kind="profit", value=baseline.profit),
            plan=self._plant.plan(baseline.plans, baseline.lots),
            gain_uncertainty=excess if np.isfinite(excess) else 0 if baseline.finished else None,
        )

    def _baseline_warnings(self) -> Iterator[Notice]:
        for name in self._unfinished():
            if (gap := self._baselines[name].gap) is None or gap > _FAIR_BASELINE_GAP:
                yield warnings.alternative_understated(name, gap)

    def _narrowing_warnings(self) -> Iterator[Notice]:
        if self._search.mixing_skipped:
            yield warnings.mixing_skipped()
        elif self._candidates.narrowed:
            yield warnings.listing_narrowed()

    def _search_warnings(self, best: Outcome) -> Iterator[Notice]:
        is_thorough = self._status(best) != "time_limit" and not self._search.mixing_skipped
        plan = self._plant.plan(best.plans, best.lots)
        return warnings.of_search(self._plant, plan, self._budget_binds(best), is_thorough)

    def _budget_binds(self, best: Outcome) -> bool:
        """Levels come in whole steps, so a budget can bind without being spent: see if more earns more."""
        if not np.isfinite(budget := self._candidates.budget):
            return False
        if best.plans.level_cost.sum() >= budget * (1 - TOLERANCE) > 0:
            return True
        gap, unlimited = (
            max(self._scenario.search.gap, LOT_GAP),
            replace(self._candidates.problem(), budget=np.inf),
        )
        better = solve(unlimited, self._scenario.product_names, gap, self._watch, start=best)
        gains = better.profit - best.profit > LOT_GAP * abs(best.profit)
        return gains and not within_budget(better.plans.level_cost.sum(), budget)


def _leaves_gain_in_doubt(baseline: Outcome, best: Outcome) -> bool:
    return baseline.bound - baseline.profit > _FAIR_GAIN_ERROR * (best.profit - baseline.profit)
