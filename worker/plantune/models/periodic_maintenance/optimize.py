"""The cheapest service interval and chart together, beside choosing them one after the other.

1. Solve the baselines: the best chart with no service, and with the service that suits breakdowns alone.
2. Take the range of service intervals with the lowest lower bound (service_ranges.py), and search it for all
   four decisions at once (optimization/branch_and_bound.py). Its cost tightens the other ranges' bounds.
3. Stop when no range's bound is below the best plan's cost.
"""

import contextlib
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from plantune.errors import UnsolvableError
from plantune.models.fixed_interval.scenario import clamp_duration
from plantune.models.periodic_maintenance.cost_rate import CostModel
from plantune.models.periodic_maintenance.decisions import plan_problem, service_decision
from plantune.models.periodic_maintenance.evaluate import as_alternative, describe
from plantune.models.periodic_maintenance.failure_rate import HIGHEST_RATE
from plantune.models.periodic_maintenance.result import (
    PeriodicMaintenanceAlternative,
    PeriodicMaintenanceResult,
)
from plantune.models.periodic_maintenance.scenario import PeriodicMaintenancePlan, PeriodicMaintenanceScenario
from plantune.models.periodic_maintenance.service_ranges import ServiceRanges
from plantune.models.periodic_maintenance.warnings import service_needs_longer
from plantune.optimization.binding_limits import what_holds
from plantune.optimization.branch_and_bound import deadline_after, follow, improvements, last_in_time
from plantune.optimization.decisions import Decision, Design, DesignProblem
from plantune.progress import Progress, Stopwatch, ignore_progress
from plantune.schema import warnings as notices
from plantune.schema.result import Notice, SolverStatus
from plantune.schema.search_bounds import NEVER_TOLERANCE

# The lower bounds are not strict, so the search goes on until this many ranges have failed to win whose
# bounds are above the best cost, by no more than this share.
_EXTRA_RANGES, _EXTRA_MARGIN = 2, 5e-3
# A bound this close below the best cost, relatively, promises nothing.
_TIE = 1e-8
# Far above the dozen or so that a search needs; it only ends one on a surface that is flat to rounding.
_MAX_RANGES = 60
_LONGER_HORIZON = 20


class _Candidate(NamedTuple):
    design: Design
    problem: DesignProblem

    @property
    def plan(self) -> PeriodicMaintenancePlan:
        names = [decision.name for decision in self.problem.decisions]
        chosen = dict(zip(names, self.design.values, strict=True))
        return PeriodicMaintenancePlan.model_validate({"maintenance_interval": None} | chosen)

    @property
    def interval(self) -> float | None:
        decisions = self.problem.decisions
        return self.design.values[0] if decisions and decisions[0].name == "maintenance_interval" else None

    @property
    def merit(self) -> float:
        """The cost, a little less with no service, so that "never" wins a tie."""
        return self.design.cost * (1 - NEVER_TOLERANCE if self.interval is None else 1)


def _best_merit(candidates: Iterable[_Candidate]) -> float:
    return min((candidate.merit for candidate in candidates), default=math.inf)


def optimize(
    scenario: PeriodicMaintenanceScenario, progress: Progress = ignore_progress
) -> PeriodicMaintenanceResult:
    stopwatch = Stopwatch(scenario.search.time_limit)
    progress(0.0, "Searching the service intervals")
    model = CostModel(scenario)
    current, remarks = _current(model)
    search = _Search(model, stopwatch, current["current"].objective.value if current else math.inf)
    baselines = search.baselines()
    alternatives = {name: as_alternative(model, found.plan) for name, found in baselines.items()} | current
    if "chart_only" in baselines and not baselines["chart_only"].plan.chart:
        alternatives["run_to_failure"] = alternatives["chart_only"]

    def result(best: _Candidate, status: SolverStatus = "interrupted") -> PeriodicMaintenanceResult:
        warnings = [*search.notices(best), *remarks]
        if status == "time_limit":
            warnings.append(notices.time_limit_reached(stopwatch.limit))
        elif best.interval is None and status == "converged":
            warnings.insert(0, _why_no_service(scenario, stopwatch))
        return describe(model, best.plan, stopwatch, status, alternatives, warnings)

    return result(*follow(search.improvements(baselines.values()), stopwatch, progress, result))


def _why_no_service(scenario: PeriodicMaintenanceScenario, stopwatch: Stopwatch) -> Notice:
    """The horizon is the reason if a service would pay over a much longer one."""
    if scenario.horizon and (lifetime := scenario.machine.time_to_failure):
        longer = clamp_duration(_LONGER_HORIZON * max(scenario.horizon, lifetime.mean_life))
        model = CostModel(scenario.model_copy(update={"horizon": longer, "plan": None}))
        search = _Search(model, stopwatch, math.inf)
        with contextlib.suppress(UnsolvableError):
            for best in search.improvements(search.baselines().values()):
                if best.interval:
                    return service_needs_longer(scenario)
                if stopwatch.expired:
                    break
    return notices.maintenance_never_pays()


def _current(model: CostModel) -> tuple[dict[str, PeriodicMaintenanceAlternative], list[Notice]]:
    """The scenario's own plan as an alternative, or why it is none."""
    try:
        return {"current": as_alternative(model, model.scenario.plan)} if model.scenario.plan else {}, []
    except UnsolvableError as error:
        return {}, [notices.current_plan_unusable(str(error))]


class _Search:
    def __init__(self, model: CostModel, stopwatch: Stopwatch, current_cost: float) -> None:
        self.model, self.scenario, self.stopwatch = model, model.scenario, stopwatch
        self.current_cost, self.deadline = current_cost, deadline_after(stopwatch)
        self.service = service_decision(self.scenario)
        self.charted = self.scenario.can_shift(self.service.low)
        self.unserviced_rate = float(model.failure_rate(None))
        self.may_never_service = self.scenario.search.maintenance_interval.max is None
        self._for_breakdowns: _Candidate | None = None

    def baselines(self) -> dict[str, _Candidate]:
        """`separate` and `chart_only`, each if it has a finite cost and a chart can meet the constraints."""
        found = {}
        with contextlib.suppress(UnsolvableError):
            found["chart_only"] = self._solve(None, None, self.scenario.can_shift(None))
        with contextlib.suppress(UnsolvableError):
            if (interval := self._interval_for_breakdowns()) is not None:
                found["separate"] = self._solve(
                    self.service._replace(low=interval, high=interval), interval, self.charted
                )
            elif "chart_only" in found:
                found["separate"] = found["chart_only"]
        return dict(sorted(found.items(), reverse=True))

    def improvements(self, baselines: Iterable[_Candidate]) -> Iterator[_Candidate]:
        """The best plan so far, after each step of the search. Raises UnsolvableError if there is none."""
        if self._for_breakdowns and not self.charted:
            # Nothing shifts, so the search for `separate` was the whole search.
            return iter([self._for_breakdowns])
        return self._sweep(list(baselines), self.charted)

    def notices(self, best: _Candidate) -> list[Notice]:
        decisions = [self.service if d.name == self.service.name else d for d in best.problem.decisions]
        return list(what_holds(replace(best.problem, decisions=decisions), best.design))

    def _interval_for_breakdowns(self) -> float | None:
        if self.may_never_service and self.scenario.machine.breakdown_share * self.model.repair_cost == 0:
            return None
        unserviced = [self._solve(None, None, charted=False)] if self.unserviced_rate < HIGHEST_RATE else []
        self._for_breakdowns = last_in_time(self._sweep(unserviced, charted=False), self.stopwatch)
        return self._for_breakdowns.interval

    def _sweep(self, known: list[_Candidate], charted: bool) -> Iterator[_Candidate]:
        """The best plan so far, after each range."""
        allowed = [found for found in known if found.interval is not None or self.may_never_service]
        # At shorter intervals, the services alone cost more than a known plan. They are the slowest to price.
        shortest = self.model.service_cost / (_best_merit(allowed) or math.inf)
        worthwhile = self.service.between(min(shortest, self.service.high), math.inf)
        ranges = ServiceRanges(self.model, worthwhile or self.service, charted, self.deadline)
        for candidate in known:
            ranges.record(candidate.interval, candidate.design.cost)
        for interval, is_extra in self._promising(ranges, allowed, charted):
            cost_to_beat = _best_merit(allowed)
            with contextlib.suppress(UnsolvableError):
                found = self._solve(ranges.take(interval), interval, charted, cost_to_beat)
                if found.design.cost < cost_to_beat:
                    allowed.append(found)
                if found.design.cost < cost_to_beat or not is_extra:
                    ranges.record(found.interval, found.design.cost)
            if not allowed:
                allowed.append(found := self._with_fewest_failures(ranges, charted))
                ranges.record(found.interval, found.design.cost)
            yield min(allowed, key=lambda candidate: candidate.merit)
        yield min(allowed or [self._with_fewest_failures(ranges, charted)], key=lambda found: found.merit)

    def _promising(
        self, ranges: ServiceRanges, allowed: list[_Candidate], charted: bool
    ) -> Iterator[tuple[float, bool]]:
        """An interval in each range worth searching, and whether its bound is above the best cost.

        `allowed` grows as they are searched.
        """
        extras_left = _EXTRA_RANGES
        for _ in range(_MAX_RANGES):
            next_range, best = ranges.most_promising(), _best_merit(allowed)
            if next_range is None or next_range.lower_bound > best * (1 + _EXTRA_MARGIN):
                break
            is_extra = next_range.lower_bound >= best * (1 - _TIE)
            if is_extra and not extras_left:
                break
            yield next_range.interval, is_extra
            extras_left -= is_extra and _best_merit(allowed) >= best * (1 - _TIE)
        # Whatever the bounds have missed, the answer is no worse than a current plan that the search allows.
        plan = self.scenario.plan
        if charted and plan and plan.maintenance_interval and self.current_cost < _best_merit(allowed):
            yield float(self.service.nearest(plan.maintenance_interval)), True

    def _with_fewest_failures(self, ranges: ServiceRanges, charted: bool) -> _Candidate:
        """The constraints are easiest to meet there. If they cannot be, the error says by how much."""
        interval = ranges.safest_interval
        if self.may_never_service and self.unserviced_rate < self.model.failure_rate(np.array(interval)):
            return self._solve(None, None, charted)
        return self._solve(ranges.take(interval), interval, charted)

    def _solve(
        self,
        service: Decision | None,
        guess: float | None,
        charted: bool,
        cost_to_beat: float = math.inf,
    ) -> _Candidate:
        """The best plan within a range, or with no service. From `cost_to_beat` up, only a bound."""
        if self.model.failure_rate(None if guess is None else np.array(guess)) >= HIGHEST_RATE:
            raise UnsolvableError(
                "The machine's failure rate has no bound at any service interval that the search allows. "
                "Allow a shorter interval, or check the units of the machine's lifetime and the horizon.",
                "/search/maintenance_interval",
            )
        problem = replace(plan_problem(self.model, service, guess, charted), deadline=self.deadline)
        if not problem.decisions:
            return _Candidate(Design(float(problem.price([])[0]), ()), problem)
        planned = self.scenario.plan.decisions() if self.scenario.plan else {}
        current = [value for d in problem.decisions if (value := planned.get(d.name)) is not None]
        start = current if len(current) == len(problem.decisions) else None
        steps = improvements(problem, cost_to_beat, start)
        return _Candidate(last_in_time(steps, self.stopwatch), problem)
