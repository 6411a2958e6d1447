"""Plays an adaptive plan out with drawn shifts, breakdowns and samples.

It works out each risk as the shop floor does, since that is part of the plan. What then happens is drawn, and
shares no formula with the valuation.
"""

import numpy as np

from plantune.arrays import Floats
from plantune.models.inspection_cycle.adaptive.belief import after_running, control_limit
from plantune.models.inspection_cycle.adaptive.plan import InspectionCycleAdaptivePlan
from plantune.models.inspection_cycle.adaptive.policy import MAINTAIN, Policy
from plantune.models.inspection_cycle.cost.hazards import Ageing
from plantune.models.inspection_cycle.events import Histories, draw_breakdowns, draw_shifts, settle
from plantune.models.inspection_cycle.scenario import InspectionCycleScenario
from plantune.models.interface import Cycles, Simulator

# About a second's work.
_STEPS_AT_ONCE = 10_000_000


def simulator(scenario: InspectionCycleScenario) -> Simulator:
    player = _Player(scenario)
    return Simulator(play=player.play, largest_chunk=_STEPS_AT_ONCE // player.policy.last)


class _Player:
    def __init__(self, scenario: InspectionCycleScenario) -> None:
        plan, chart = scenario.plan, scenario.chart
        assert isinstance(plan, InspectionCycleAdaptivePlan)
        assert chart is not None
        self.scenario, self.chart, self.policy = scenario, chart, Policy(plan, Ageing(scenario))
        self.drift = self.policy.runs.drift
        self.limits = np.zeros(1 + self.policy.sample_sizes.max())
        """By sample size."""
        for size in set(self.policy.sample_sizes.ravel().tolist()) - {MAINTAIN}:
            self.limits[size] = control_limit(chart, size, plan.false_alarm_probability)

    def play(self, count: int, rng: np.random.Generator) -> Cycles:
        shifts = draw_shifts(self.scenario, count, rng)
        breakdown = draw_breakdowns(self.scenario, shifts[0], rng)
        histories = Histories.until(breakdown.copy())
        self._follow_plan(histories, shifts[0], rng)
        return settle(self.scenario, histories, shifts, broke=breakdown <= histories.end)

    def _follow_plan(self, histories: Histories, shift: Floats, rng: np.random.Generator) -> None:
        """Each turn takes every cycle that still runs through one more sample."""
        policy, chart, (kept, fresh) = self.policy, self.chart, self.drift
        running = np.arange(len(shift))
        (step, band), log_odds = np.zeros((2, len(shift)), np.int64), np.full(len(shift), -np.inf)
        while len(running):
            log_odds = after_running(log_odds, kept[step, band], fresh[step, band])
            size, step = policy.sample_sizes[step, band], policy.next_steps[step, band]
            age = policy.ages[step]
            ends = (size == MAINTAIN) | (age >= histories.end[running])
            histories.end[running[ends]] = np.minimum(histories.end[running[ends]], age[ends])
            running, step, log_odds, size, age = (
                each[~ends] for each in (running, step, log_odds, size, age)
            )

            shifted = shift[running] <= age
            scores = chart.draw(rng, size, shifted)
            histories.samples[running] += 1
            histories.items[running] += size
            log_odds += chart.log_likelihood_ratio(size, scores)
            band = policy.band(step, log_odds)
            alarm = policy.inspects[step, band] & chart.signals({"control_limit": self.limits[size]}, scores)
            histories.alarms[running[alarm]] += 1
            log_odds[alarm], band[alarm] = -np.inf, 0

            renewed = alarm if self.scenario.compensatory else alarm & shifted
            histories.end[running[renewed]] = age[renewed]
            histories.ended_by_alarm[running[renewed]] = True
            running, step, log_odds, band = (each[~renewed] for each in (running, step, log_odds, band))
