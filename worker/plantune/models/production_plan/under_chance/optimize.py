"""The plan with the best simulated profit, beside the nominal plan and the baselines.

The nominal search comes first: it lists the maintenance, and its plan is one start. The others set up
wherever there is demand, under that plan's maintenance and under the one with the most capacity. The
baselines then get their lots in the same way. All are valued on the same runs, and the best is given.
"""

import contextlib
from collections.abc import Iterator

from plantune.errors import UnsolvableError
from plantune.models.production_plan import warnings
from plantune.models.production_plan.arrays import Plant
from plantune.models.production_plan.baselines import cheapest_maintenance, no_maintenance
from plantune.models.production_plan.build_result import objective_of, simulated_result
from plantune.models.production_plan.figures import Figures, by_simulation, simulation_seconds
from plantune.models.production_plan.joint_search import JointSearch
from plantune.models.production_plan.lots.solve import Outcome
from plantune.models.production_plan.maintenance.candidates import slot_counts
from plantune.models.production_plan.progress import Reporter
from plantune.models.production_plan.result import ProductionAlternative, ProductionPlanResult
from plantune.models.production_plan.scenario import ProductionPlan, ProductionPlanScenario
from plantune.models.production_plan.simulate import MAX_FAILURES
from plantune.models.production_plan.under_chance.design import Design, DesignSpace
from plantune.models.production_plan.under_chance.evaluate import Incumbent, complete
from plantune.models.production_plan.under_chance.multistart import Found, best_design
from plantune.models.production_plan.under_chance.options import Menus, options_of
from plantune.models.production_plan.under_chance.search import LocalSearch
from plantune.progress import Progress, Stopwatch, ignore_progress
from plantune.schema import warnings as notices
from plantune.schema.result import Notice, Solver, finite_or_none

# Shares of the time limit: all that is planned, the nominal search, and each baseline.
_USED_TIME, _NOMINAL_TIME, _BASELINE_TIME = 0.95, 0.2, 0.08
# Where time is short, a good plan matters more than its baselines.
_LEAST_SEARCH_TIME = 0.7
# Today's plan is still valued if that ends within this long of the time limit (seconds).
_GRACE = 1.5
# Targets are tuned on a sample of runs, so they miss at least this share of the profit on others.
_TUNING_ERROR = 1e-4


def optimize(scenario: ProductionPlanScenario, progress: Progress = ignore_progress) -> ProductionPlanResult:
    return _Optimization(scenario, progress).run()


class _Optimization:
    def __init__(self, scenario: ProductionPlanScenario, progress: Progress) -> None:
        self._watch = Stopwatch(_USED_TIME * scenario.search.time_limit)
        self._scenario, self._plant, self._progress = scenario, Plant.of(scenario), progress
        self._space, self._min_rate = DesignSpace.of(self._plant), scenario.search.min_on_time_rate
        reporter = Reporter(progress, self._watch, self._nominal_interim)
        self._nominal_search = JointSearch(self._plant.nominal, reporter)
        self._candidates = self._nominal_search.candidates
        self._alternatives: dict[str, Found] = {}
        self._warnings: list[Notice] = []
        self._seconds_to_simulate = 0.0

    def run(self) -> ProductionPlanResult:
        nominal, plans = self._solve_nominally(), self._baseline_plans()
        for_baselines = len(plans) * (_BASELINE_TIME * self._watch.limit + self._seconds_to_simulate / 2)
        free = self._watch.remaining - self._seconds_to_simulate
        found = self._search(nominal, max(free - for_baselines, _LEAST_SEARCH_TIME * free))
        is_finished = self._value_baselines(plans, found.figures) and found.finished
        allowed = [x.figures for x in self._alternatives.values() if self._is_allowed(x.figures.plan)]
        best = max(found.figures, *allowed, key=self._rank)
        if self._min_rate is not None and best.on_time_rate < self._min_rate:
            raise self._service_level_error(best, found.finished)
        is_thorough = found.finished and not self._nominal_search.mixing_skipped
        self._warnings += warnings.of_search(self._plant, best.plan, found.budget_binds, is_thorough)
        if found.service_level_binds and self._min_rate is not None:
            self._warnings.append(notices.constraint_binds("min_on_time_rate", self._min_rate))
        solver = Solver(status="converged" if is_finished else "time_limit", seconds=self._watch.elapsed)
        return self._result(best, solver)

    def _solve_nominally(self) -> Outcome:
        watch = Stopwatch(_NOMINAL_TIME * self._watch.limit)
        self._nominal_search.list_maintenance(watch)
        nominal, simulating = self._nominal_search.run(None, watch), Stopwatch()
        figures = by_simulation(self._plant, self._plant.plan(nominal.plans, nominal.lots))
        self._alternatives["nominal"] = Found(figures, settled=True, finished=True)
        # The next plans may have more slots, and this one tells how fast the computer is.
        most, its_own = (
            simulation_seconds(self._plant, x)
            for x in (slot_counts(self._scenario)[-1], nominal.plans.slots.mean())
        )
        self._seconds_to_simulate = simulating.elapsed * most / its_own
        return nominal

    def _search(self, nominal: Outcome, seconds: float) -> Found:
        plant, space, as_nominal = self._plant, self._space, self._alternatives["nominal"]
        if not self._scenario.is_random and self._rank(as_nominal.figures)[0]:
            return as_nominal._replace(finished=nominal.finished)
        if seconds <= 0:
            return as_nominal._replace(finished=False)
        watch, problem = Stopwatch(seconds), self._candidates.problem().without_unaffordable()
        options, roomiest = (
            options_of(plant, nominal.plans),
            options_of(plant, problem.plans[problem.lot_for_lot().options]),
        )
        starts = [space.from_lots(options, nominal.lots), space.lot_for_lot(options)]
        if roomiest != options and sum(option.failures for option in roomiest) <= MAX_FAILURES:
            starts.append(space.lot_for_lot(roomiest))
        reporter = Reporter(self._progress, self._watch, self._interim)

        def report(search: LocalSearch) -> None:
            if search.keeps_service_level:
                reporter(Incumbent.of(search))

        return best_design(space, starts, watch, Menus(plant, self._candidates), self._min_rate, report)

    def _baseline_plans(self) -> dict[str, ProductionPlan]:
        plans = {"current": self._scenario.plan} if self._scenario.plan else {}
        if self._scenario.machine:
            watch = Stopwatch(_BASELINE_TIME * self._watch.remaining)
            cheapest = self._plant.machine.decode(cheapest_maintenance(self._candidates.problem(), watch))
            plans["separate"] = ProductionPlan(periods=cheapest)
            plans["no_maintenance"] = no_maintenance(self._scenario.period_count)
        return plans

    def _value_baselines(self, plans: dict[str, ProductionPlan], best: Figures) -> bool:
        """Answers whether there was time for all of them."""
        hint = Design((), best.setups, self._plant.planned_targets(best.units["good_output"]))
        had_time = True
        for done, (name, plan) in enumerate(plans.items()):
            watch = Stopwatch(self._watch.remaining / (len(plans) - done) - self._seconds_to_simulate / 2)
            self._progress(min(1.0, self._watch.elapsed / self._watch.limit), "valuing the alternatives")
            if name == "current":
                self._value_current(plan, watch, hint)
            elif name == "no_maintenance" and plan == plans["separate"]:
                if "separate" in self._alternatives:
                    self._alternatives[name] = self._alternatives["separate"]
            elif watch.expired:
                had_time = False
            else:
                # One that cannot be simulated or misses the service level has no value, and is left out.
                with contextlib.suppress(UnsolvableError):
                    found = complete(self._plant, plan, watch, [hint], self._min_rate)
                    if self._rank(found.figures)[0]:
                        self._alternatives[name] = found
        return had_time

    def _value_current(self, plan: ProductionPlan, watch: Stopwatch, hint: Design) -> None:
        if self._watch.elapsed + self._seconds_to_simulate > self._scenario.search.time_limit + _GRACE:
            reason = "time ran out before it was simulated. Raise search.time_limit."
            self._warnings.append(notices.current_plan_unusable(reason))
            return
        try:
            # With no service level: chasing one that is out of its reach would overstate the gain over it.
            self._alternatives["current"] = complete(self._plant, plan, watch, [hint])
        except UnsolvableError as error:
            self._warnings.append(notices.current_plan_unusable(str(error)))

    def _is_allowed(self, plan: ProductionPlan) -> bool:
        return self._candidates.allows(self._plant.maintenance(plan)[0])

    def _rank(self, figures: Figures) -> tuple[bool, float]:
        """Any plan that keeps the service level ranks above all that do not."""
        keeps = figures.on_time_rate >= (self._min_rate or 0)
        return keeps, figures.profit if keeps else figures.on_time_rate

    def _service_level_error(self, best: Figures, is_finished: bool) -> UnsolvableError:
        remedy = (
            "add capacity or opening stock, or allow more maintenance"
            if is_finished
            else "raise search.time_limit"
        )
        return UnsolvableError(
            f"No plan was found that delivers {self._min_rate:.2%} of demand on time: the closest delivers "
            f"{best.on_time_rate:.2%}. Ask for less, or {remedy}.",
            "/search/min_on_time_rate",
        )

    def _nominal_interim(self, outcome: Outcome, solver: Solver) -> ProductionPlanResult:
        figures = by_simulation(self._plant, self._plant.plan(outcome.plans, outcome.lots), is_interim=True)
        return self._result(figures, solver.model_copy(update={"gap": None}))

    def _interim(self, incumbent: Incumbent, solver: Solver) -> ProductionPlanResult:
        figures = by_simulation(self._plant, self._space.plan(incumbent.design), is_interim=True)
        return self._result(max(figures, self._alternatives["nominal"].figures, key=self._rank), solver)

    def _result(self, best: Figures, solver: Solver) -> ProductionPlanResult:
        alternatives = {
            name: ProductionAlternative(
                objective=objective_of(other.figures),
                plan=other.figures.plan,
                gain_uncertainty=_gain_uncertainty(best, other),
            )
            for name, other in self._alternatives.items()
        }
        found = [*self._warnings, *self._notes()]
        return simulated_result(self._plant, best, solver, alternatives, found, self._candidates.level_mix)

    def _notes(self) -> Iterator[Notice]:
        for name, other in self._alternatives.items():
            if not other.settled:
                yield warnings.alternative_understated(name)
        if self._nominal_search.mixing_skipped:
            yield warnings.mixing_skipped()


def _gain_uncertainty(best: Figures, other: Found) -> float | None:
    """Lots whose search was cut short may be improved as far as the formula's bound."""
    profit = other.figures.profit
    missed = _TUNING_ERROR * abs(profit) if other.settled else max(other.bound - profit, 0)
    return finite_or_none(2 * best.error_of_gain_over(other.figures) + missed)
