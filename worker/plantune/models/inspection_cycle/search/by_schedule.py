"""The best plans of one rule.

A coarse grid finds the basins of the cost rate, and a trust region descends into each that could win. Where
times have a step, the search then walks along its multiples. The winner descends once more with finer sums.
All this is done for endless plans first, and then for those with scheduled maintenance.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from plantune.models.inspection_cycle.cost.accuracy import COARSE, FINE
from plantune.models.inspection_cycle.evaluate import Valuation, value_plan
from plantune.models.inspection_cycle.schedule import RuleTimes
from plantune.models.inspection_cycle.search.allowed_plans import ON_TIME, AllowedPlans, Design
from plantune.models.inspection_cycle.search.coarse_grid import CoarseGrid, Start
from plantune.models.inspection_cycle.search.rounded_times import StepSearch
from plantune.models.inspection_cycle.search.trust_region import TrustRegion, is_known
from plantune.schema.search_bounds import NEVER_TOLERANCE


class RuleSearch:
    """`stop` says when the time is up."""

    def __init__(
        self, endless: AllowedPlans, best_unsampled_ages: list[float], stop: Callable[[], bool]
    ) -> None:
        self._endless, self._ages, self._stop = endless, best_unsampled_ages, stop
        self._steps = StepSearch(endless, stop)

    def plans(self, cost_to_beat: float, needs_endless: bool) -> Iterator[Valuation]:
        """The best endless plan, if it beats that cost or is needed as a baseline; and the best with
        maintenance, if it beats both. Either may signal late."""
        endless, maintained = self._endless, self._endless.maintained()
        if endless.is_empty:
            return
        grid = CoarseGrid(endless, maintained, self._ages, self._stop)
        starts, known = grid.maintained_starts(), []
        if best := self._best(
            endless, grid.endless_starts(), [], math.inf if needs_endless else cost_to_beat
        ):
            yield self._polish(*best)
            if not endless.line.scenario.search.requires_maintenance:
                known = [never := best[1]]
                cost_to_beat = min(
                    cost_to_beat, never.cost_to_beat - NEVER_TOLERANCE / 2 * abs(never.cost_rate)
                )
            if not maintained.is_empty:
                starts += _cut_short(maintained, best[1])
        if not self._stop() and (best := self._best(maintained, starts, known, cost_to_beat)):
            yield self._polish(*best)

    def _best(
        self, plans: AllowedPlans, starts: list[Start], known: list[Design], cost_to_beat: float
    ) -> tuple[AllowedPlans, Design] | None:
        """The best design below that cost, with the allowed plans that keep it on its steps."""
        search = plans.line.scenario.search
        has_steps = search.first_interval.step or (search.maintenance_time.step and not plans.is_endless)
        optima = [] if has_steps else list(known)
        found: list[tuple[AllowedPlans, Design]] = []
        for start in starts:
            if start.lower_bound > cost_to_beat:
                continue
            region = TrustRegion(plans, self._stop, cost_to_beat=cost_to_beat)
            design = replace(region, plans=start.plans).descend(start.design, optima)
            if is_known(design, optima):
                continue
            is_at_range_end = design.intervals in (start.plans.intervals.low, start.plans.intervals.high)
            if start.plans != plans and is_at_range_end and design.cost_rate < cost_to_beat:
                design = region.descend(design, optima, stride=1)
            optima.append(design := region.improve(design))
            if design.cost_rate < cost_to_beat:
                found += self._steps.around(plans, design) if has_steps else [(plans, design)]
                cost_to_beat = min([cost_to_beat, *(design.cost_to_beat for _, design in found)])
            if self._stop():
                break
        if has_steps and plans.max_time_to_signal:
            found += self._steps.first_multiples(plans, cost_to_beat)
        return min(found, key=lambda candidate: candidate[1].rank, default=None)

    def _polish(self, plans: AllowedPlans, design: Design) -> Valuation:
        """Descends once more with finer sums, aiming lower if the exact time to signal is still late."""
        limit, line = plans.max_time_to_signal, plans.line
        # The coarse error is smooth, so it matters only to a limit, and to choosing the intervals.
        growth = COARSE.repair_growth if line.repairs.vary else line.growth(plans.clock.rule, COARSE)
        is_rough = design.intervals * growth > 1 or (line.repairs.vary and line.ageing.breakdown)
        if not limit and (plans.is_endless or not is_rough):
            return value_plan(line, plans.plan(design))
        late_by = 1.0
        for _ in range(3):
            if plans.max_time_to_signal:
                plans = replace(
                    plans, max_time_to_signal=plans.max_time_to_signal / late_by * (1 - 2 * ON_TIME)
                )
            region = TrustRegion(plans, self._stop, FINE)
            design = region.improve(region.descend(design, stride=1))
            valuation = value_plan(line, plans.plan(design))
            late_by = (valuation.metrics.time_to_signal or 0) / (limit or math.inf)
            if late_by <= 1 or design.is_late:
                break
        return valuation


def _cut_short(plans: AllowedPlans, endless: Design) -> Iterator[Start]:
    """The endless design with its best number of intervals, since the grid misses a small gain."""
    line, times = plans.line, RuleTimes(plans.clock, np.array([endless.spacing]))
    charts = line.error_rates(plans.charts.setting(endless.sample_size, endless.width))
    runs = line.runs(times, line.last_interval(times, charts), COARSE)
    costs = line.cost_rate(line.cycle_means(times, charts, runs, runs[2:], COARSE)).ravel()
    if costs.min() < costs[-1] - 1e-9 * abs(costs[-1]) or line.scenario.search.requires_maintenance:
        design = endless._replace(intervals=float(runs[2 + costs.argmin()]))
        yield Start(plans.nearest(design), float(costs.min()), plans)
