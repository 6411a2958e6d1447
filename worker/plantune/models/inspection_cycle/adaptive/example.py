"""Single cycles under a plan, to show how it behaves."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from plantune.arrays import Floats
from plantune.charts.shewhart import ShewhartChart
from plantune.models.inspection_cycle.adaptive.belief import after_running, control_limit
from plantune.models.inspection_cycle.adaptive.policy import MAINTAIN, Policy


class Event(NamedTuple):
    """A sample, or the maintenance that ends the cycle."""

    age: float
    sample_size: int
    risk_before: float
    risk_after: float
    is_inspected: bool = False


def quiet_cycle(policy: Policy, chart: ShewhartChart) -> list[Event]:
    """Every sample is the median of those in control, and the line runs on after any inspection."""
    sizes = set(policy.sample_sizes.ravel().tolist()) - {MAINTAIN}
    medians = {size: chart.limit_for(size, 0.5).reshape(1, 1) for size in sizes}
    return _cycle(policy, chart, lambda size, age: medians[size], math.inf)


def drawn_cycle(policy: Policy, chart: ShewhartChart, shift: float, seed: int) -> list[Event]:
    """With random samples, and a shift at that age. Nothing breaks down."""
    rng = np.random.default_rng(seed)
    return _cycle(policy, chart, lambda size, age: chart.draw(rng, size, np.array([age >= shift])), shift)


def _cycle(
    policy: Policy, chart: ShewhartChart, scores_at: Callable[[int, float], Floats], shift: float
) -> list[Event]:
    kept, fresh = policy.runs.drift
    events: list[Event] = []
    step, band, log_odds = 0, 0, -math.inf
    while True:
        log_odds = after_running(log_odds, kept[step, band], fresh[step, band]).item()
        size, step = int(policy.sample_sizes[step, band]), int(policy.next_steps[step, band])
        age, before = float(f"{policy.ages[step]:.14g}"), float(special.expit(log_odds))
        if size == MAINTAIN:
            return [*events, Event(age, size, before, before)]
        scores = scores_at(size, age)
        log_odds += chart.log_likelihood_ratio(size, scores).item()
        band = int(policy.band(step, log_odds))
        is_inspected = bool(policy.inspects[step, band]) and bool(
            chart.signals(
                {"control_limit": control_limit(chart, size, policy.plan.false_alarm_probability)}, scores
            )[0]
        )
        events.append(Event(age, size, before, float(special.expit(log_odds)), is_inspected))
        if is_inspected and age >= shift:
            return events
        if is_inspected:
            band, log_odds = 0, -math.inf
