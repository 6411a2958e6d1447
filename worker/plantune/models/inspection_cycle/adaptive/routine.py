"""An adaptive plan on the shop floor.

The risk follows the samples as they were really taken, at any time and of any size. The table is read at the
nearest step.
"""

import functools
import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from plantune.arrays import Floats
from plantune.charts.base import Setting
from plantune.charts.routine import Course, PlannedChart, Routine
from plantune.models.inspection_cycle.adaptive.belief import Runs, after_running, control_limit
from plantune.models.inspection_cycle.adaptive.plan import InspectionCycleAdaptivePlan
from plantune.models.inspection_cycle.adaptive.policy import MAINTAIN, Policy
from plantune.models.inspection_cycle.cost.hazards import Ageing
from plantune.models.inspection_cycle.scenario import InspectionCycleScenario


def routine(scenario: InspectionCycleScenario) -> Routine:
    follower = _Follower(scenario)
    start = follower.course([], [], [], 0.0)
    first = start.next_sample_time
    return Routine(
        chart=PlannedChart(follower.chart, follower.setting(start.next_sample_size or 1), follower.setting),
        next_sample_time=lambda time: first if first and time < first else None,
        maintenance_time=follower.plan.maintenance_time,
        false_alarm_renews=scenario.compensatory is not None,
        course=follower.course,
    )


class _Follower:
    def __init__(self, scenario: InspectionCycleScenario) -> None:
        assert isinstance(scenario.plan, InspectionCycleAdaptivePlan)
        assert scenario.chart is not None
        self.plan, self.chart, self.ageing = scenario.plan, scenario.chart, Ageing(scenario)
        self.policy = Policy(self.plan, self.ageing)
        self.setting = functools.cache(self._setting)

    def _setting(self, sample_size: int) -> Setting:
        limit = control_limit(self.chart, sample_size, self.plan.false_alarm_probability).item()
        return {"sample_size": sample_size, "control_limit": limit}

    def course(
        self, times: Sequence[float], sizes: Sequence[int], scores: Sequence[Floats], now: float
    ) -> Course:
        policy, ages = self.policy, np.array([0, *times, now], dtype=np.float64)
        kept, fresh = Runs.between(self.ageing, ages[:-1], ages[1:]).drift
        steps = np.minimum(np.maximum(np.rint(ages[1:-1] / self.plan.time_step), 1), policy.last - 1)
        step, band, missed, log_odds, after_sample = 0, 0, 0, -math.inf, -math.inf
        risks, inspects = [], []
        for index, (size, score) in enumerate(zip(sizes, scores, strict=True)):
            wait, gap = policy.next_steps[step, band] - step, steps[index] - step
            missed += policy.sample_sizes[step, band] != MAINTAIN and gap >= 2 * wait
            log_odds = after_running(log_odds, kept[index], fresh[index]).item()
            after_sample = log_odds = log_odds + self.chart.log_likelihood_ratio(size, score).item()
            step = int(steps[index])
            band = int(policy.band(step, log_odds))
            risks.append(float(special.expit(log_odds)))
            inspects.append(
                bool(policy.inspects[step, band] and self.chart.signals(self.setting(size), score)[0])
            )
            if inspects[-1]:
                # If the line runs on, the inspection found nothing.
                log_odds, band = -math.inf, 0
        due, size = int(policy.next_steps[step, band]), int(policy.sample_sizes[step, band])
        # A sample that came a little early must not put off maintenance that it calls for at once.
        time = min(ages[-2], policy.ages[due]) if due == step else policy.ages[due]
        time = float(f"{time:.14g}")
        if now > ages[-2]:
            after_sample = after_running(after_sample, kept[-1], fresh[-1]).item()
        return Course(
            risks=risks,
            inspects=inspects,
            missed=int(missed),
            risk=float(special.expit(after_sample)),
            next_sample_time=None if size == MAINTAIN else time,
            next_sample_size=None if size == MAINTAIN else size,
            maintenance_time=time if size == MAINTAIN else self.plan.maintenance_time,
        )
