"""What happens in each run of intervals: the recurrences for E and O that renewal_reward.py states."""

import numpy as np

from plantune.arrays import Floats
from plantune.models.inspection_cycle.cost.between_samples import Intervals, at_constant_hazards, integrate
from plantune.models.inspection_cycle.cost.geometric_sums import (
    accumulate,
    geometric_sum,
    sum_of_geometric_sums,
)
from plantune.models.inspection_cycle.cost.hazards import CERTAIN_HAZARD, Ageing

_ALMOST_ONE = 1 - 1e-16


class StateProbabilities:
    """Means per run of intervals. An interval is taken to begin with the sample that ends the one before."""

    def __init__(self, ageing: Ageing, ages: Floats, runs: Floats, renewing: Floats, power: Floats) -> None:
        lengths = runs[1:] - runs[:-1]
        singles = int((lengths > 1).argmax()) if lengths.max() > 1 else len(lengths)
        shift = np.minimum(ageing.shift_hazard(ages), CERTAIN_HAZARD)
        leaving, breaking = shift + ageing.breakdown_hazard(ages), ageing.shifted_breakdown_hazard(ages)
        levels = np.array([ages, shift, leaving, breaking])
        rises = np.maximum(levels[..., 1:] - levels[..., :-1], 0) / lengths
        rises[3, breaking[:, 1:] >= CERTAIN_HAZARD] = CERTAIN_HAZARD
        each = Intervals(*_interval_values(ageing, ages, rises, singles)[:, :, None])
        leaves, breaks = rises[2:, :, None]

        self.ends_in_control = np.exp(-leaving[:, None, 1:]) * np.exp(-renewing * (runs[1:] - 1))
        self.in_control_samples = np.zeros(self.ends_in_control.shape)
        self.in_control_samples[..., 1:] = self.ends_in_control[..., :-1]
        long, has_long = np.s_[..., singles:], singles < len(lengths)
        if has_long:
            self.in_control_samples[long] *= geometric_sum(leaves[long] + renewing, lengths[long])
        starts_in_control = self.in_control_samples * np.exp(-renewing)
        starts_in_control[..., 0] = 1

        decay = exponent_of(power) + breaks
        arrivals = starts_in_control * (each.ends_shifted / lengths)
        lasting = np.ones(decay.shape)
        if has_long:
            lasting[long] = geometric_sum(decay[long], lengths[long])
        self.ends_shifted = accumulate(np.exp(-decay * lengths), arrivals * lasting)
        self.shifted_samples = np.zeros(decay.shape)
        self.shifted_samples[..., 1:] = self.ends_shifted[..., :-1] * lasting[..., 1:]
        if has_long:
            gathered = sum_of_geometric_sums(decay[long], lengths[long], lasting[long])
            self.shifted_samples[long] += arrivals[long] * gathered

        missed = self.shifted_samples * (1 - power)
        self.time_in_control = starts_in_control * each.time_in_control
        self.time_out_of_control = (
            starts_in_control * each.time_out_of_control + missed * each.time_if_shifted
        )
        self.shifts = starts_in_control * each.shifts
        self.breakdowns = None
        if ageing.breakdown:
            self.breakdowns = starts_in_control * (
                -np.expm1(-leaves) - each.ends_shifted
            ) - missed * np.expm1(-breaks)


def _interval_values(ageing: Ageing, ages: Floats, rises: Floats, singles: int) -> Floats:
    """The values of one interval of each run: exact for the first runs, which are single intervals."""
    values = integrate(ageing, ages[:, :singles].ravel(), ages[:, 1 : singles + 1].ravel())
    exact = np.array(values).reshape(-1, len(ages), singles)
    if singles == rises.shape[-1]:
        return exact
    return np.concatenate([exact, at_constant_hazards(*rises[..., singles:])], axis=-1)


def exponent_of(probability: Floats) -> Floats:
    """-log(1 - probability)."""
    return -np.log1p(-np.minimum(probability, _ALMOST_ONE))
