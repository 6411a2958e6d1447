"""The plans of one rule that the search allows, in the terms that it moves in: the spacing of the samples on
the rule's clock, the number of intervals, the sample size and the chart's width."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from plantune.arrays import Bools, Floats
from plantune.models.inspection_cycle.cost.hazards import OLDEST
from plantune.models.inspection_cycle.cost.renewal_reward import Line
from plantune.models.inspection_cycle.plan import MAX_INTERVALS, SHORTEST_TIME, InspectionCycleRulePlan, Rule
from plantune.models.inspection_cycle.schedule import GREATEST_SPACING, LEAST_SPACING, Clock
from plantune.models.inspection_cycle.search.allowed_charts import AllowedCharts
from plantune.optimization.decisions import SAME_TIME, Decision
from plantune.schema.base import LARGEST_NUMBER

# By default, no action comes sooner than this share of a typical life. Only a free one would.
SHORTEST_SHARE = 1e-6
# The default also leaves room for this many samples within any shorter time that matters.
_ROOM = 1000
# A signal delay excess up to this is within the margin that the search keeps from the limit.
ON_TIME = 5e-8
PLANNABLE_TIMES = Decision("time", SHORTEST_TIME, LARGEST_NUMBER)


class Design(NamedTuple):
    """A plan of one rule, and what the search knows of it."""

    spacing: float
    intervals: float
    """Infinite for no scheduled maintenance."""
    sample_size: int
    width: float
    cost_rate: float = math.inf
    signal_delay_excess: float = 0.0
    """The logarithm of the time to signal over its limit, where that is above 0."""

    @property
    def is_late(self) -> bool:
        return self.signal_delay_excess > ON_TIME

    @property
    def rank(self) -> tuple[float, float]:
        """Sorts designs that signal in time by cost, ahead of those that do not."""
        return self.signal_delay_excess * self.is_late, self.cost_rate

    @property
    def cost_to_beat(self) -> float:
        """Any cost will do against a design that signals late."""
        return math.inf if self.is_late else self.cost_rate


@dataclass(frozen=True)
class AllowedPlans:
    """Either the endless plans of a rule, or those with two or more intervals and then maintenance."""

    line: Line
    clock: Clock
    charts: AllowedCharts
    spacings: Decision
    intervals: Decision
    ends: Decision
    """Bounds on the clock's reading at maintenance."""
    max_time_to_signal: float | None
    end_times: Decision | None = None
    """The maintenance times allowed, once the spacing is fixed and only the intervals can meet their step."""

    @classmethod
    def endless(
        cls, line: Line, rule: Rule, charts: AllowedCharts, best_unsampled_ages: list[float]
    ) -> "AllowedPlans":
        search, ageing, clock = line.scenario.search, line.ageing, Clock(rule, line.ageing)
        first, end = search.first_intervals, search.maintenance_times
        short = min([*best_unsampled_ages, first.high, end.high, search.max_time_to_signal or math.inf])
        usual = float(clock.reading(ageing.typical_life)) * SHORTEST_SHARE
        shortest = float(clock.reading(short)) / max(_ROOM, search.intervals.min)
        low = float(clock.reading(first.low)) if first.low else min(usual, shortest)
        high = first.high if math.isfinite(first.high) else max(ageing.last_running, first.low, end.low)
        least, greatest = clock.reading([SHORTEST_TIME, min(high, LARGEST_NUMBER)]).tolist()
        if rule == "constant_hazard":
            least, greatest = max(least, 2 * LEAST_SPACING), min(greatest, GREATEST_SPACING / 2)
        spacings = Decision("spacing", math.inf if first.is_empty else max(low, least), greatest)
        never, any_end = Decision("intervals", math.inf, math.inf), Decision("end", 0, math.inf)
        return cls(line, clock, charts, spacings, never, any_end, search.max_time_to_signal)

    def maintained(self) -> "AllowedPlans":
        """The same rule with scheduled maintenance."""
        search, ends = self.line.scenario.search, self.line.scenario.search.maintenance_times
        counted = self.with_intervals(max(2, search.intervals.min), search.intervals.max or MAX_INTERVALS)
        return counted.ending_within(ends.low, ends.high)

    def with_intervals(self, fewest: float, most: float) -> "AllowedPlans":
        return replace(self, intervals=Decision("intervals", fewest, most))

    def ending_within(self, earliest: float, latest: float) -> "AllowedPlans":
        low, high = self.clock.reading([earliest, min(latest, OLDEST)]).tolist()
        return replace(self, ends=Decision("end", low, high))._tightened()

    def starting_at(self, first_interval: float) -> "AllowedPlans":
        spacing = float(self.clock.reading(first_interval))
        spacings = Decision("spacing", max(spacing, self.spacings.low), min(spacing, self.spacings.high))
        if self.is_endless:
            return replace(self, spacings=spacings)
        end_times = self.line.scenario.search.maintenance_times
        return replace(self, spacings=spacings, end_times=end_times if end_times.step else None)._tightened()

    def _tightened(self) -> "AllowedPlans":
        """Without the numbers of intervals that no spacing can bring to an end within bounds."""
        if self.is_empty:
            return self
        fewest = math.ceil(self.ends.low / self.spacings.high * (1 - SAME_TIME / 2))
        most = math.floor(self.ends.high / self.spacings.low * (1 + SAME_TIME / 2))
        return self.with_intervals(max(self.intervals.low, fewest), min(self.intervals.high, most))

    @property
    def sharpness(self) -> float:
        return self.line.ageing.sharpness[self.clock.rule]

    @property
    def is_endless(self) -> bool:
        return math.isinf(self.intervals.low)

    @property
    def is_empty(self) -> bool:
        return self.spacings.is_empty or self.ends.is_empty or self.intervals.low > self.intervals.high

    @property
    def has_fixed_times(self) -> bool:
        """Whether a limit on the time to signal must be met by the chart, since the times cannot give."""
        return self.max_time_to_signal is not None and (self.spacings.is_fixed or self.ends.is_fixed)

    def spacing_bounds(self, intervals: Floats) -> tuple[Floats, Floats]:
        """The least and the greatest spacing for each number of intervals."""
        if self.is_endless:
            return np.full(intervals.shape, self.spacings.low), np.full(intervals.shape, self.spacings.high)
        high = np.minimum(self.spacings.high, self.ends.high / intervals)
        return np.minimum(np.maximum(self.spacings.low, self.ends.low / intervals), high), high

    def ends_on_step(self, intervals: Floats) -> Bools:
        if self.end_times is None or self.end_times.step is None:
            return np.ones(intervals.shape, dtype=bool)
        steps = self.clock.age(self.spacings.low * intervals) / self.end_times.step
        return np.asarray(np.abs(steps - np.round(steps)) <= steps * SAME_TIME / 4)

    def nearest(self, design: Design) -> Design:
        """The design moved inside the bounds, with nothing known of it."""
        intervals = self.intervals.clip(design.intervals)
        low, high = self.spacing_bounds(np.array([intervals], dtype=np.float64))
        chart = self.charts.nearest([design.sample_size], design.width)
        spacing = min(max(design.spacing, low.item()), high.item())
        return Design(spacing, intervals, int(chart.sizes.item()), chart.widths.item())

    def plan(self, design: Design) -> InspectionCycleRulePlan:
        first = self.line.scenario.search.first_intervals.snap(float(self.clock.age(design.spacing)))
        return InspectionCycleRulePlan(
            schedule=self.clock.rule,
            first_interval=PLANNABLE_TIMES.clip(first),
            intervals=None if self.is_endless else int(design.intervals),
            on_signal=self.line.on_signal,
            **self.charts.plan_setting(design.sample_size, design.width),
        )
