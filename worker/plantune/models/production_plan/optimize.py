"""The best maintenance plans and lots, chosen together, beside the baselines."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from plantune.errors import UnsolvableError
from plantune.models.production_plan.arrays import Plant
from plantune.models.production_plan.baselines import cheapest_maintenance, no_maintenance
from plantune.models.production_plan.build_result import build_result
from plantune.models.production_plan.evaluate import FIRST_PLAN_TIME, LOT_GAP, complete, search_watch
from plantune.models.production_plan.lots.ledger import TOLERANCE
from plantune.models.production_plan.lots.problem import LotProblem, within_budget
from plantune.models.production_plan.lots.solve import Outcome, solve
from plantune.models.production_plan.maintenance.candidates import (
    SMALL_LISTING,
    Candidates,
    can_mix,
    chosen_level_mix,
    listing_effort,
    slot_counts,
)
from plantune.models.production_plan.progress import Reporter
from plantune.models.production_plan.result import ProductionAlternative, ProductionPlanResult
from plantune.models.production_plan.scenario import DEFAULT_MAX_SLOTS, MAX_SLOTS, ProductionPlanScenario
from plantune.progress import Progress, Stopwatch, ignore_progress
from plantune.schema import warnings as notices
from plantune.schema.result import Notice, Objective, Solver, SolverStatus

# A plan is called optimal only within this gap, which is the default `search.gap` and HiGHS's own.
OPTIMAL_GAP = 1e-4
# Shares of the time that is left when each step starts.
_LISTING_TIME, _BASELINE_TIME, _ROUND_TIME, _BEFORE_BUDGET_TEST = 0.4, 0.06, 0.5, 0.88
# A baseline that may be further than this from its best lots gets a warning.
_FAIR_BASELINE_GAP = 0.01
# Up to these sizes, a search took under three seconds on the generated plants.
_QUICK_LOTS, _QUICK_PERIODS, _QUICK_LOTS_WITHOUT_MACHINE, _QUICK_SECONDS = 16, 8, 60, 3


def optimize(scenario: ProductionPlanScenario, progress: Progress = ignore_progress) -> ProductionPlanResult:
    return _Optimization(scenario, progress).run()


def is_long(scenario: ProductionPlanScenario) -> bool:
    lots = len(scenario.products) * scenario.period_count
    if scenario.search.time_limit <= _QUICK_SECONDS:
        return False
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
        self._watch = search_watch(scenario)
        self._scenario, self._plant = scenario, Plant.of(scenario)
        self._candidates = Candidates(self._plant)
        self._report = Reporter(progress, self._watch, self._result)
        self._baselines: dict[str, Outcome] = {}
        self._alternatives: dict[str, ProductionAlternative] = {}
        self._warnings: list[Notice] = []

    def run(self) -> ProductionPlanResult:
        candidates, budget = self._candidates, self._candidates.budget
        candidates.list_uniform(self._slice(_LISTING_TIME))
        problem = candidates.problem().without_unaffordable()
        if not (first := problem.lot_for_lot()).shortage:
            self._report(Outcome(problem.plans[first.options], first.lots, first.profit, None, False))
        if self._mixes:
            candidates.list_mixed(self._slice(_LISTING_TIME))
        self._find_baselines(candidates.problem().without_unaffordable())
        allowed = [outcome for outcome in self._baselines.values() if candidates.allows(outcome.plans)]
        start = max(allowed, key=lambda outcome: outcome.profit, default=None)
        best = self._search(start, self._slice(_BEFORE_BUDGET_TEST if np.isfinite(budget) else 1))
        self._warnings += self._search_warnings(best)
        solver = Solver(status=self._status(best), gap=self._gap(best), seconds=self._watch.elapsed)
        return self._result(best, solver)

    def _slice(self, share: float) -> Stopwatch:
        return Stopwatch(share * self._watch.remaining)

    @property
    def _mixes(self) -> bool:
        return can_mix(self._scenario) and self._candidates.level_mix == "any"

    @property
    def _mixing_skipped(self) -> bool:
        return can_mix(self._scenario) and not self._mixes and self._scenario.search.level_mix is None

    def _search(self, start: Outcome | None, watch: Stopwatch) -> Outcome:
        """Where a heuristic picked the candidates, more are listed near the best plan until it stays."""
        names, gap, candidates = self._scenario.product_names, self._scenario.search.gap, self._candidates

        def report(outcome: Outcome) -> None:
            self._report(outcome._replace(gap=self._gap(outcome)))

        def solved(share: float, start: Outcome | None) -> Outcome:
            problem, part = candidates.problem(), Stopwatch(share * watch.remaining)
            return solve(problem, names, gap, part, report, start, FIRST_PLAN_TIME)

        if not (self._mixes and candidates.narrowed):
            return solved(1, start)
        best = solved(_ROUND_TIME, start)
        while candidates.list_near(best.plans, Stopwatch(_LISTING_TIME * watch.remaining)):
            best = solved(_ROUND_TIME, best)
        return best if best.finished else solved(1, best)

    def _find_baselines(self, problem: LotProblem) -> None:
        plant, scenario = self._plant, self._scenario
        gap = scenario.search.gap if scenario.search.gap > OPTIMAL_GAP else LOT_GAP
        if scenario.plan:
            try:
                self._keep("current", complete(plant, scenario.plan, self._slice(_BASELINE_TIME), gap=gap))
            except UnsolvableError as error:
                self._warnings.append(notices.current_plan_unusable(str(error)))
        if not scenario.machine:
            return
        # A baseline that cannot meet demand has no value, and is left out.
        with contextlib.suppress(UnsolvableError):
            plan = no_maintenance(scenario.period_count)
            self._keep("no_maintenance", complete(plant, plan, self._slice(_BASELINE_TIME), gap=gap))
        with contextlib.suppress(UnsolvableError):
            plans = cheapest_maintenance(problem, self._slice(_BASELINE_TIME))
            lots = LotProblem.of_lots(plant.market, plans)
            self._keep("separate", solve(lots, scenario.product_names, gap, self._slice(_BASELINE_TIME)))

    def _keep(self, name: str, outcome: Outcome) -> None:
        self._baselines[name] = outcome
        if not outcome.finished and (outcome.gap is None or outcome.gap > _FAIR_BASELINE_GAP):
            amount = "more" if outcome.gap is None else f"up to {outcome.gap:.1%} more"
            message = (
                f"Time ran out while choosing the lots of alternatives.{name}, which may be worth {amount}. "
                "Evaluate its plan without the lots before relying on the difference."
            )
            self._warnings.append(Notice(code="alternative_understated", message=message))
        self._alternatives[name] = ProductionAlternative(
            objective=Objective(kind="profit", value=outcome.profit),
            plan=self._plant.plan(outcome.plans, outcome.lots),
        )
        if self._candidates.allows(outcome.plans):
            self._report(outcome._replace(gap=None))

    def _gap(self, outcome: Outcome) -> float | None:
        return None if self._candidates.narrowed or self._candidates.cut_short else outcome.gap

    def _status(self, best: Outcome) -> SolverStatus:
        gap = self._gap(best)
        if self._candidates.cut_short or not best.finished:
            return "time_limit"
        return (
            "optimal" if gap is not None and gap <= OPTIMAL_GAP and not self._mixing_skipped else "converged"
        )

    def _result(self, outcome: Outcome, solver: Solver) -> ProductionPlanResult:
        plan = self._plant.plan(outcome.plans, outcome.lots)
        warnings = [*self._warnings, *self._narrowing_warnings()]
        return build_result(
            self._plant, plan, solver, self._alternatives, warnings, self._candidates.level_mix
        )

    def _narrowing_warnings(self) -> Iterator[Notice]:
        if self._mixing_skipped:
            yield Notice(
                code="search_narrowed",
                message="Mixed levels are too many for a plant of this size, so only plans with one level "
                "throughout a period were searched, and solver.gap covers only those. Set search.level_mix "
                'to "any" to try mixed levels too.',
            )
        elif self._candidates.narrowed:
            yield Notice(
                code="search_narrowed",
                message="Not every maintenance plan could be listed, so a heuristic chose among them and no "
                "gap is proven. For a proof, lower search.maintenance_slots.max or set search.level_mix to "
                '"uniform".',
            )

    def _search_warnings(self, best: Outcome) -> Iterator[Notice]:
        counts, budget = slot_counts(self._scenario), self._candidates.budget
        for side, bound in ("min", counts[0]), ("max", counts[-1]):
            if len(counts) > 1 and 0 < bound < MAX_SLOTS and (best.plans.slots == bound).any():
                yield notices.at_search_bound("maintenance_slots", side, bound)
        reductions = np.append(self._plant.machine.spec.age_reductions, 0)
        searched = counts[-1] and self._status(best) != "time_limit" and not self._mixing_skipped
        if np.isfinite(budget) and self._budget_binds(best, budget):
            yield notices.constraint_binds("max_maintenance_cost", budget)
        elif searched and reductions.any() and not reductions[best.plans.levels].any():
            yield notices.maintenance_never_pays()

    def _budget_binds(self, best: Outcome, budget: float) -> bool:
        """Levels come in whole steps, so a budget can bind without being spent: see if more earns more."""
        if best.plans.level_cost.sum() >= budget * (1 - TOLERANCE) > 0:
            return True
        gap, unlimited = (
            max(self._scenario.search.gap, LOT_GAP),
            replace(self._candidates.problem(), budget=np.inf),
        )
        better = solve(unlimited, self._scenario.product_names, gap, self._watch, start=best)
        gains = better.profit - best.profit > LOT_GAP * abs(best.profit)
        return gains and not within_budget(better.plans.level_cost.sum(), budget)
