"""The plans of one rule that the search allows, in the terms that the search moves in."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from plantune.arrays import Bools, Floats
from plantune.models.inspection_cycle.cost.hazards import OLDEST
from plantune.models.inspection_cycle.cost.renewal_reward import Line
from plantune.models.inspection_cycle.plan import MAX_INTERVALS, SHORTEST_TIME, InspectionCycleRulePlan, Rule
from plantune.models.inspection_cycle.schedule import GREATEST_PACE, LEAST_PACE, Clock
from plantune.models.inspection_cycle.search.allowed_charts import ChartSpace
from plantune.models.inspection_cycle.search.spans import SLACK, Span, same
from plantune.schema.base import LARGEST_NUMBER

# By default, no action comes sooner than this share of a typical life. Only a free one would.
SHORTEST_SHARE = 1e-6
# The default also leaves room for this many samples within any shorter time that matters.
_ROOM = 1000


class Design(NamedTuple):
    """A plan of one rule, and what the search knows of it."""

    pace: float
    intervals: float
    """Infinite for no scheduled maintenance."""
    sample_size: int
    width: float
    cost_rate: float = math.inf
    lateness: float = 0.0
    """The logarithm of the time to signal over its limit, where that is above 0."""

    @property
    def whole_numbers(self) -> tuple[float, int]:
        return self.intervals, self.sample_size


@dataclass(frozen=True)
class Space:
    """Either the endless plans of a rule, or those with two or more intervals and then maintenance."""

    line: Line
    clock: Clock
    charts: ChartSpace
    paces: Span
    intervals: Span
    ends: Span
    """Bounds on the clock's reading at maintenance."""
    max_time_to_signal: float | None
    end_times: Span | None = None
    """The maintenance times allowed, once the pace is fixed and only the intervals can meet their step."""

    @classmethod
    def endless(cls, line: Line, rule: Rule, charts: ChartSpace, landmarks: list[float]) -> "Space":
        """`landmarks` are ages at which maintenance alone does well."""
        search, ageing, clock = line.scenario.search, line.ageing, Clock(rule, line.ageing)
        first, end = Span.of(search.first_interval), Span.of(search.maintenance_time)
        short = min([*landmarks, first.high, end.high, search.max_time_to_signal or math.inf])
        usual = float(clock.reading(ageing.typical_life)) * SHORTEST_SHARE
        shortest = float(clock.reading(short)) / max(_ROOM, search.intervals.min)
        low = float(clock.reading(first.low)) if first.low else min(usual, shortest)
        high = first.high if math.isfinite(first.high) else max(ageing.last_running, first.low, end.low)
        least, greatest = clock.reading([SHORTEST_TIME, min(high, LARGEST_NUMBER)])
        if rule == "constant_hazard":
            least, greatest = max(least, 2 * LEAST_PACE), min(greatest, GREATEST_PACE / 2)
        paces = Span(math.inf, 0) if first.is_empty else Span(max(low, float(least)), float(greatest))
        never = Span(math.inf, math.inf)
        return cls(line, clock, charts, paces, never, Span(0, math.inf), search.max_time_to_signal)

    def maintained(self) -> "Space":
        """The same rule with scheduled maintenance."""
        search = self.line.scenario.search
        intervals = Span(max(2, search.intervals.min), search.intervals.max or MAX_INTERVALS)
        return replace(self, intervals=intervals).ending_within(Span.of(search.maintenance_time))

    def ending_within(self, times: Span) -> "Space":
        low, high = self.clock.reading([times.low, min(times.high, OLDEST)])
        return replace(self, ends=Span(float(low), float(high)))._tightened()

    def starting_at(self, first_interval: float) -> "Space":
        pace = float(self.clock.reading(first_interval))
        paces = Span(max(pace, self.paces.low), min(pace, self.paces.high))
        if self.is_endless:
            return replace(self, paces=paces)
        end_times = Span.of(self.line.scenario.search.maintenance_time)
        return replace(self, paces=paces, end_times=end_times if end_times.step else None)._tightened()

    def _tightened(self) -> "Space":
        """Without the numbers of intervals that no pace can bring to an end within bounds."""
        if self.is_empty:
            return self
        fewest = math.ceil(self.ends.low / self.paces.high * (1 - SLACK / 2))
        most = math.floor(self.ends.high / self.paces.low * (1 + SLACK / 2))
        return replace(self, intervals=Span(max(self.intervals.low, fewest), min(self.intervals.high, most)))

    @property
    def sharpness(self) -> float:
        return self.line.ageing.sharpness[self.clock.rule]

    @property
    def is_endless(self) -> bool:
        return math.isinf(self.intervals.low)

    @property
    def is_empty(self) -> bool:
        return self.paces.is_empty or self.ends.is_empty or self.intervals.low > self.intervals.high

    @property
    def is_pinned(self) -> bool:
        """Whether a limit on the time to signal must be met by the chart, since the times cannot give."""
        return self.max_time_to_signal is not None and (self.paces.is_fixed or self.ends.is_fixed)

    def pace_bounds(self, intervals: Floats) -> tuple[Floats, Floats]:
        """The least and the greatest pace for each number of intervals."""
        if self.is_endless:
            return np.full(intervals.shape, self.paces.low), np.full(intervals.shape, self.paces.high)
        high = np.minimum(self.paces.high, self.ends.high / intervals)
        return np.minimum(np.maximum(self.paces.low, self.ends.low / intervals), high), high

    def ends_on_step(self, intervals: Floats) -> Bools:
        if self.end_times is None or self.end_times.step is None:
            return np.ones(intervals.shape, dtype=bool)
        steps = self.clock.age(self.paces.low * intervals) / self.end_times.step
        return np.asarray(np.abs(steps - np.round(steps)) <= steps * SLACK / 4)

    def nearest(self, design: Design) -> Design:
        """The design moved inside the bounds, with nothing known of it."""
        intervals = self.intervals.clip(design.intervals)
        low, high = self.pace_bounds(np.array([intervals], dtype=np.float64))
        size = min(max(design.sample_size, self.charts.smallest), self.charts.largest)
        width = Span(self.charts.narrowest, self.charts.widest(size)).clip(design.width)
        return Design(Span(low.item(), high.item()).clip(design.pace), intervals, size, width)

    def plan(self, design: Design) -> InspectionCycleRulePlan:
        """The design as a plan, with a bound or a step that it sits on given exactly."""
        allowed, charts = Span.of(self.line.scenario.search.first_interval), self.charts
        first = float(self.clock.age(design.pace))
        exact = (allowed.low, allowed.high, allowed.step_above(first))
        first = next((time for time in exact if same(time, first)), first)
        return InspectionCycleRulePlan(
            schedule=self.clock.rule,
            first_interval=Span(SHORTEST_TIME, LARGEST_NUMBER).clip(first),
            intervals=None if self.is_endless else int(design.intervals),
            sample_size=design.sample_size,
            control_limit=Span(charts.lowest_limit, charts.highest_limit).clip(
                float(charts.limit(design.width))
            ),
        )
