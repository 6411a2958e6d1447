"""Plays a plan out with drawn shifts, breakdowns and chart statistics. It shares no evaluator formula."""

from dataclasses import dataclass

import numpy as np

from plantune.arrays import Floats
from plantune.charts.base import setting_of
from plantune.errors import UnsolvableError
from plantune.models.inspection_cycle.cost.renewal_reward import Line
from plantune.models.inspection_cycle.evaluate import value_plan
from plantune.models.inspection_cycle.events import Histories, draw_breakdowns, draw_shifts, settle
from plantune.models.inspection_cycle.scenario import InspectionCycleScenario
from plantune.models.inspection_cycle.schedule import Schedule
from plantune.models.interface import Cycles, Simulator

# At some 30 million samples a second, a thousand longer cycles would take more than a few seconds.
MAX_SAMPLES_PER_CYCLE = 100_000
# When few cycles are left, each takes several samples at a time, up to this many in all.
_SAMPLES_AT_ONCE = 20_000
# Under a second's work.
_DRAWS_AT_ONCE = 10_000_000


def simulator(scenario: InspectionCycleScenario) -> Simulator:
    assert scenario.plan is not None
    # The analytic value only decides whether the plan can be played in reasonable time.
    valuation = value_plan(
        Line(scenario.model_copy(update={"reactive": scenario.reactive[:1]})), scenario.plan
    )
    if valuation.metrics.cycle_length is None:
        raise UnsolvableError(
            "under this plan a cycle may never end, so there are no cycles to play: the line ends up running "
            "out of control for good. Give the plan a maintenance time.",
            "/plan",
        )
    if (samples := valuation.metrics.samples_per_cycle) > MAX_SAMPLES_PER_CYCLE:
        raise UnsolvableError(
            f"a cycle of this plan takes {samples:.3g} samples on average, and at most "
            f"{MAX_SAMPLES_PER_CYCLE:,} can be played. Evaluate it instead, or sample less often.",
            "/plan",
        )
    shifts_drawn = sum(min(unit.count, len(scenario.reactive) or 1) for unit in scenario.units)
    work = 1 + samples + shifts_drawn * (1 + len(scenario.reactive) / 10)
    return Simulator(
        _Player(scenario, valuation.schedule).play, largest_chunk=max(2, int(_DRAWS_AT_ONCE / work))
    )


@dataclass(frozen=True)
class _Player:
    scenario: InspectionCycleScenario
    schedule: Schedule

    def play(self, count: int, rng: np.random.Generator) -> Cycles:
        shifts = draw_shifts(self.scenario, count, rng)
        breakdown = draw_breakdowns(self.scenario, shifts[0], rng)
        end = np.minimum(breakdown, self.schedule.maintenance_time or np.inf)
        histories = Histories.until(end)
        self._take_samples(histories, shifts[0], rng)
        histories.items = histories.samples * getattr(self.scenario.plan, "sample_size", 0)
        return settle(self.scenario, histories, shifts, broke=breakdown <= histories.end)

    def _take_samples(self, histories: Histories, shift: Floats, rng: np.random.Generator) -> None:
        if not self.schedule.sample_count:
            return
        chart, plan = self.scenario.chart, self.scenario.plan
        assert chart is not None
        assert plan is not None
        setting, states = setting_of(chart, plan), chart.draw_shifts(rng, len(shift))
        any_alarm_renews = self.scenario.compensatory or getattr(plan, "on_signal", None) == "service"
        running, taken = np.arange(len(shift)), 0
        while len(running) and taken < self.schedule.sample_count:
            batch = int(min(max(1, _SAMPLES_AT_ONCE // len(running)), self.schedule.sample_count - taken))
            times = self.schedule.ages(np.arange(taken + 1, taken + batch + 1))
            reached = times[:, None] < histories.end[running]
            shifted = times[:, None] >= shift[running]
            scores = chart.draw(rng, setting["sample_size"], shifted * states[running])
            alarm = chart.signals(setting, scores) & reached
            renewal = alarm if any_alarm_renews else alarm & shifted
            if batch > 1:
                reached[1:] &= ~np.logical_or.accumulate(renewal)[:-1]
            samples = reached.sum(axis=0)
            histories.samples[running] += samples
            histories.alarms[running] += (alarm & reached).sum(axis=0)
            renewed = renewal.any(axis=0)
            histories.end[running[renewed]] = times[samples[renewed] - 1]
            histories.ended_by_alarm[running[renewed]] = True
            running, taken = running[reached[-1] & ~renewed], taken + batch
