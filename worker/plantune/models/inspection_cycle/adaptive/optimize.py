"""The better of the best adaptive plan and the best fixed one, with the other as an alternative."""

import contextlib
import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from plantune.errors import UnsolvableError
from plantune.models.inspection_cycle.adaptive.bounds import keeps_to_intervals, keeps_to_search, limits_met
from plantune.models.inspection_cycle.adaptive.choices import Scales, needs_coarse_grid
from plantune.models.inspection_cycle.adaptive.evaluate import AdaptiveValuation, report, value_plan
from plantune.models.inspection_cycle.adaptive.plan import InspectionCycleAdaptivePlan
from plantune.models.inspection_cycle.adaptive.search import best_plan, plain_plan
from plantune.models.inspection_cycle.cost.renewal_reward import Line
from plantune.models.inspection_cycle.optimize import optimize as fixed_search
from plantune.models.inspection_cycle.result import InspectionCycleAlternative, InspectionCycleResult
from plantune.models.inspection_cycle.scenario import InspectionCycleScenario, InspectionCycleSearch
from plantune.progress import Progress, Stopwatch, part_of
from plantune.schema import warnings as notices
from plantune.schema.result import Notice, Solver, SolverStatus

# An adaptive plan must win by more than its valuation's error, relatively, to be worth running.
_LEAST_GAIN = 1e-5
_FIXED_SHARE, _COARSE_SHARE, _VALUING_SHARE = 0.1, 0.2, 0.2
_SECONDS_BETWEEN_REPORTS = 0.5
# Past the time limit, a plan in hand has this long to be valued.
_SECONDS_OF_GRACE = 0.8


class _OutOfTimeError(Exception):
    pass


def optimize(scenario: InspectionCycleScenario, progress: Progress) -> InspectionCycleResult:
    """For a scenario whose search, or whose own plan, is adaptive."""
    return _Optimization(scenario, progress).run()


class _Optimization:
    def __init__(self, scenario: InspectionCycleScenario, progress: Progress) -> None:
        self.stopwatch, self.reported_at = Stopwatch(scenario.search.time_limit), 0.0
        self.scenario, self.line, self.progress = scenario, Line(scenario), progress
        self.adapts = "adaptive" in scenario.search.schedules
        self.allowed_fixed = self._best_listed()
        self.fixed, self.alternatives = self._yardstick()
        self.current: AdaptiveValuation | None = None
        self.allowed: list[AdaptiveValuation] = []

    def run(self) -> InspectionCycleResult:
        try:
            self._search()
        except _OutOfTimeError:
            return self._result("time_limit")
        return self._result("converged" if self.adapts else self.fixed.solver.status)

    def _search(self) -> None:
        scales, start = self._scales(), _FIXED_SHARE if self.adapts else 1
        if self.adapts and self.fixed is not self.allowed_fixed:
            # Quick to value, so there is soon a plan to give. It also wins where adapting gains less than the
            # grid loses.
            plain = plain_plan(self.line, scales)
            self.allowed.append(value_plan(self.line, plain, self._reporter(start, start, math.inf)))
        if isinstance(plan := self.scenario.plan, InspectionCycleAdaptivePlan):
            self.current = value_plan(self.line, plan, self._reporter(start, start, _SECONDS_OF_GRACE))
            self.allowed += [self.current] * keeps_to_search(self.current)
        if not self.adapts:
            return
        if needs_coarse_grid(self.scenario.search, scales):
            self._adapt(scales, start, start + _COARSE_SHARE, is_coarse=True)
            start += _COARSE_SHARE
        self._adapt(scales, start, 1, is_coarse=False)

    def _adapt(self, scales: Scales, start: float, end: float, *, is_coarse: bool) -> None:
        found = end - _VALUING_SHARE * (end - start)
        plan = best_plan(self.line, scales, is_coarse, self._reporter(start, found, 0))
        self.allowed.append(value_plan(self.line, plan, self._reporter(found, end, _SECONDS_OF_GRACE)))

    def _best_listed(self) -> InspectionCycleResult | None:
        listed = [schedule for schedule in self.scenario.search.schedules if schedule != "adaptive"]
        try:
            return self._best_fixed(listed) if listed else None
        except UnsolvableError:
            # A table can keep to steps that no rule fits.
            if self.adapts:
                return None
            raise

    def _yardstick(self) -> tuple[InspectionCycleResult, dict[str, InspectionCycleAlternative]]:
        """The best fixed plan, and the alternatives met on the way. It follows the rules that the search
        lists; if it lists none, any rule whose intervals all keep to their bounds."""
        search = self.scenario.search
        if self.allowed_fixed and (search.rules or not self.adapts):
            return self.allowed_fixed, self.allowed_fixed.alternatives
        fixed = of_any_kind = self._best_fixed(InspectionCycleSearch().schedules)
        if not keeps_to_intervals(fixed, search.first_interval):
            with contextlib.suppress(UnsolvableError):
                fixed = self._best_fixed(["periodic"] if search.first_interval.max else ["periodic", "none"])
        return fixed, of_any_kind.alternatives

    def _best_fixed(self, schedules: Sequence[str]) -> InspectionCycleResult:
        plan = None if isinstance(self.scenario.plan, InspectionCycleAdaptivePlan) else self.scenario.plan
        changes = {
            "schedules": schedules,
            "time_step": None,
            "time_limit": max(self.stopwatch.remaining, 1e-9),
        }
        search = self.scenario.search.model_copy(update=changes)
        progress = part_of(self.progress, 0, _FIXED_SHARE) if self.adapts else self.progress
        return fixed_search(self.scenario.model_copy(update={"plan": plan, "search": search}), progress)

    def _scales(self) -> Scales:
        fixed, metrics = self.fixed, self.fixed.metrics
        length = metrics.cycle_length or self.line.ageing.typical_life
        interval = length * metrics.availability / (metrics.samples_per_cycle + 1)
        gaps = np.diff([0, *fixed.timetable.sample_times])
        return Scales(
            cost_rate=self.scenario.cost_sign * fixed.objective.value,
            cycle_length=length,
            maintenance_time=fixed.timetable.maintenance_time,
            interval=interval,
            usual_interval=min(interval, float(np.median(gaps))) if len(gaps) else interval,
            first_interval=float(gaps[0]) if len(gaps) else interval,
            sample_size=getattr(fixed.plan, "sample_size", None) if metrics.samples_per_cycle else None,
            time_to_signal=metrics.time_to_signal or interval / 2,
            intervals=gaps if len(gaps) else np.array([interval]),
            # A hair high, so that a count's limit is not rounded up.
            false_alarm_probability=metrics.arl_in_control and (1 + 1e-9) / metrics.arl_in_control,
        )

    def _reporter(self, start: float, end: float, grace: float) -> Callable[[float], None]:
        """For one stage of the work, in which the plan to keep does not change."""
        # Its timetable can take longer to build than the time between reports.
        in_hand = functools.cache(lambda: self._result("interrupted"))

        def on_step(share: float) -> None:
            if self.stopwatch.elapsed >= self.stopwatch.limit + grace:
                raise _OutOfTimeError
            if self.stopwatch.elapsed > self.reported_at + _SECONDS_BETWEEN_REPORTS:
                best = None
                if self.allowed or self.allowed_fixed:
                    solver = Solver(status="interrupted", seconds=self.stopwatch.elapsed)
                    best = in_hand().model_copy(update={"solver": solver})
                self.progress(start + share * (end - start), "Searching the adaptive plans", best)
                self.reported_at = self.stopwatch.elapsed

        return on_step

    def _result(self, status: SolverStatus) -> InspectionCycleResult:
        fixed, solver = self.allowed_fixed, Solver(status=status, seconds=self.stopwatch.elapsed)
        best = min(self.allowed, key=lambda valuation: valuation.cost_rate, default=None)
        alternatives = dict(self.alternatives)
        if self.adapts:
            alternatives["fixed"] = InspectionCycleAlternative(
                objective=self.fixed.objective, plan=self.fixed.plan
            )
        if self.current:
            alternatives["current"] = self.current.alternative
        stopped = [notices.time_limit_reached(self.scenario.search.time_limit)] * (status == "time_limit")
        if stopped and self.scenario.has_adaptive_plan and not self.current:
            stopped.append(notices.current_plan_unusable("the time limit came before it was valued."))
        if best is None or (fixed and _gain(best, fixed) <= _LEAST_GAIN):
            assert fixed is not None
            alternatives |= {"adaptive": best.alternative} if best else {}
            warnings = [notice for notice in fixed.warnings if notice.code != "time_limit_reached"] + stopped
            return fixed.model_copy(
                update={"alternatives": alternatives, "solver": solver, "warnings": warnings}
            )
        warnings = [notice for notice in self.fixed.warnings if notice.code == "current_plan_unusable"]
        if status == "converged":
            warnings += limits_met(best)
            warnings += [_adapting_never_pays(self.scenario.search)] * (
                _gain(best, self.fixed) <= _LEAST_GAIN
            )
        return report(best, alternatives, warnings + stopped, solver)


def _gain(adaptive: AdaptiveValuation, fixed: InspectionCycleResult) -> float:
    """Relative to the fixed plan's objective."""
    return adaptive.alternative.objective.gain_over(fixed.objective) / (abs(fixed.objective.value) or 1.0)


def _adapting_never_pays(search: InspectionCycleSearch) -> Notice:
    finer = ", or try a finer search.time_step, which a fixed plan does not keep to" * bool(search.time_step)
    return Notice(
        code="adapting_never_pays",
        message="The best fixed plan does as well or better, and is simpler to run: see alternatives.fixed. "
        f"Add its schedule to search.schedules to allow it{finer}.",
    )
