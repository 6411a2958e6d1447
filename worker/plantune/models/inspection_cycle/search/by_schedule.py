"""The best plans of one rule: scan, descend into each basin, move onto the steps, and polish."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from plantune.models.inspection_cycle.cost.accuracy import COARSE, FINE
from plantune.models.inspection_cycle.evaluate import Valuation, value_plan
from plantune.models.inspection_cycle.schedule import RuleTimes
from plantune.models.inspection_cycle.search.allowed_plans import Design, Space
from plantune.models.inspection_cycle.search.coarse_grid import Scan, Seed
from plantune.models.inspection_cycle.search.rounded_times import StepSearch
from plantune.models.inspection_cycle.search.trust_region import (
    ON_TIME,
    Descent,
    bar_of,
    is_known,
    rank,
    shares_valley,
)
from plantune.schema.search_bounds import NEVER_TOLERANCE


class RuleSearch:
    """Searches one rule. `stop` says when the time is up."""

    def __init__(self, endless: Space, landmarks: list[float], stop: Callable[[], bool]) -> None:
        self._endless, self._landmarks, self._stop = endless, landmarks, stop
        self._steps = StepSearch(endless, stop)

    def plans(self, unsampled: float) -> Iterator[Valuation]:
        """The best endless plan, and the best with maintenance if it beats that and the rate `unsampled`.

        Either may signal late.
        """
        endless, maintained = self._endless, self._endless.maintained()
        if endless.is_empty:
            return
        scan = Scan(endless, maintained, self._landmarks, self._stop)
        seeds, known = scan.maintained_seeds() if not maintained.is_empty else [], []
        if best := self._best(endless, scan.endless_seeds(), [], math.inf):
            yield self._polish(*best)
            if not endless.line.scenario.search.requires_maintenance:
                known = [best[1]]
            if not maintained.is_empty:
                seeds += _cut_short(maintained, best[1])
        bar = min(
            [unsampled, *(bar_of(never) - NEVER_TOLERANCE / 2 * abs(never.cost_rate) for never in known)]
        )
        if not self._stop() and (best := self._best(maintained, seeds, known, bar)):
            yield self._polish(*best)

    def _best(
        self, space: Space, seeds: list[Seed], known: list[Design], bar: float
    ) -> tuple[Space, Design] | None:
        """The best design below the bar, in the part of the space that keeps it on its steps."""
        search = space.line.scenario.search
        has_steps = search.first_interval.step or (search.maintenance_time.step and not space.is_endless)
        optima = [] if has_steps else list(known)
        found: list[tuple[Space, Design]] = []
        for seed in seeds:
            if seed.hope > bar:
                continue
            descent = Descent(space, self._stop, bar=bar)
            design = replace(descent, space=seed.home).descend(seed.design, optima)
            if is_known(design, optima):
                continue
            if seed.home != space and design.intervals in seed.home.intervals[:2] and design.cost_rate < bar:
                design = descent.descend(design, optima, stride=1)
            if not shares_valley(design, optima):
                design = descent.improve(design)
            optima.append(design)
            if design.cost_rate < bar:
                found += self._steps.around(space, design) if has_steps else [(space, design)]
                bar = min([bar, *(bar_of(design) for _, design in found)])
            if self._stop():
                break
        if has_steps and space.max_time_to_signal:
            found += self._steps.first_few(space, bar)
        return min(found, key=lambda candidate: rank(candidate[1]), default=None)

    def _polish(self, space: Space, design: Design) -> Valuation:
        """Descends once more at a fine resolution, aiming lower if the exact time to signal is still late."""
        limit, line = space.max_time_to_signal, space.line
        # The coarse error is smooth, so it matters only to a limit, and to choosing the intervals.
        growth = COARSE.repair_growth if line.repairs.vary else line.growth(space.clock.rule, COARSE)
        is_rough = design.intervals * growth > 1 or (line.repairs.vary and line.ageing.breakdown)
        if not limit and (space.is_endless or not is_rough):
            return value_plan(line, space.plan(design))
        late_by = 1.0
        for _ in range(3):
            if space.max_time_to_signal:
                space = replace(
                    space, max_time_to_signal=space.max_time_to_signal / late_by * (1 - 2 * ON_TIME)
                )
            descent = Descent(space, self._stop, FINE)
            design = descent.improve(descent.descend(design, stride=1))
            valuation = value_plan(space.line, space.plan(design))
            late_by = (valuation.metrics.time_to_signal or 0) / (limit or math.inf)
            if late_by <= 1 or design.lateness > ON_TIME:
                break
        return valuation


def _cut_short(space: Space, endless: Design) -> Iterator[Seed]:
    """The endless design with its best number of intervals: the scan misses a small gain."""
    line, times = space.line, RuleTimes(space.clock, np.array([endless.pace]))
    charts = line.charts(np.array([float(endless.sample_size)]), space.charts.limit([endless.width]))
    runs = line.runs(times, line.last_interval(times, charts), COARSE)
    costs = line.cost_rate(line.tally(times, charts, runs, runs[2:], COARSE)).ravel()
    if costs.min() < costs[-1] - 1e-9 * abs(costs[-1]) or line.scenario.search.requires_maintenance:
        design = endless._replace(intervals=float(runs[2 + costs.argmin()]))
        yield Seed(space.nearest(design), float(costs.min()), space)
