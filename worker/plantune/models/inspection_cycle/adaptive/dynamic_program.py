"""The best move at every age and risk, by backward induction.

    V(age, p) = the best of: run d steps, then maintain;  run d steps, then W
    W(age, p) = the best over n of: take n items, then V at the new risk, or an inspection if that is better
                and the sample is past its limit

Both are costs to the end of the cycle, net of a rate g times all time, stops included. The best cost rate is
the g at which V(0, 0) = 0. They are linear in p between fixed levels of risk. That flatters them a little, so
they only choose the moves, and valuation.py says what the plan is worth.

The risk as a sufficient state is from Girshick and Rubin (1952, doi:10.1214/aoms/1177729489).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from plantune.arrays import Bools, Floats, Ints
from plantune.models.inspection_cycle.adaptive.belief import Evidence, Runs
from plantune.models.inspection_cycle.adaptive.choices import Choices, Scales
from plantune.models.inspection_cycle.adaptive.policy import maintenance_step
from plantune.models.inspection_cycle.adaptive.repairs import ExtraRepairs
from plantune.models.inspection_cycle.cost.renewal_reward import Line
from plantune.schema.scenario import Action

# Levels of risk are this far apart in log odds, from a risk well below that of one step to near certainty.
LEVEL_SPACING = 0.15
_HIGHEST, _BELOW_ONE_STEP = 6.0, 2.5
# Maintenance need not wait for the shortest interval, and has this many waits below it.
_SOONER_WAITS = 8
_TINY = 1e-300


@dataclass(frozen=True)
class Values:
    """At one rate. The arrays are by step and level."""

    rate: float
    going_on: Floats
    """V."""
    inspecting: Floats
    maintains_now: Bools
    """By step: whether that is best at every risk."""
    runs: tuple[Floats, Floats]
    """By state, step and wait: the net cost of running, and of running and then maintaining."""


class DynamicProgram:
    """Each `on_step` is told the share done, and may raise to stop the work."""

    def __init__(
        self, line: Line, choices: Choices, scales: Scales, on_step: Callable[[float], None]
    ) -> None:
        self.line, self.choices, self._scenario = line, choices, line.scenario
        life = max(line.ageing.age_at_shift_hazard(1.0).item(), choices.time_step)
        lowest = max(np.log(choices.time_step / life), -12) - _BELOW_ONE_STEP
        self.log_odds = np.concatenate(
            [[-np.inf], np.arange(_HIGHEST, lowest, -LEVEL_SPACING)[::-1], [np.inf]]
        )
        self.risks = special.expit(self.log_odds)
        self._states = np.array([1 - self.risks, self.risks])
        self._levels = np.arange(len(self.risks), dtype=np.float64)
        self._kernel = np.vstack([self._sample_kernel(size) for size in choices.sample_sizes.tolist()])

        steps = np.arange(choices.last)[:, None]
        self.sample_steps = np.minimum(steps + choices.waits, choices.last)
        sooner = np.linspace(0, choices.waits[0], _SOONER_WAITS, endpoint=False, dtype=np.int64)
        self.maintenance_waits = np.union1d(sooner, choices.waits)
        self.maintenance_steps = maintenance_step(
            steps + self.maintenance_waits, choices.maintenance_steps, choices.last
        )
        self.is_too_long = self.maintenance_steps - steps > (choices.longest_wait or choices.last)
        """By step and wait: whether the line would go unsampled for too long before its maintenance."""
        ends = choices.ages[np.hstack([self.sample_steps, self.maintenance_steps])]
        self._runs = runs = Runs.between(line.ageing, choices.ages[:-1, None], ends, on_step)
        stays, stays_shifted = runs.stays_in_control, runs.stays_shifted
        self._arrivals = np.stack([stays + runs.ends_shifted, stays_shifted, runs.ends_shifted], axis=-1)
        """By step and wait: the chance of running on from each state, and of shifting and running on."""
        self._extra_repairs = self._typical_extra_repairs(scales)

    def _sample_kernel(self, size: int) -> Floats:
        """From each level before a sample: the weights of the levels after one within and one past the
        limit."""
        chart, risks = self._scenario.chart, self.risks
        assert chart is not None
        evidence = Evidence(chart, size, self.choices.false_alarm_probability)
        # At a risk of 0 or 1, any vast log odds leave it there.
        tails = np.array(evidence.above(self.log_odds.clip(-1e12, 1e12), self.log_odds))
        past = np.minimum(tails, evidence.past_limit[:, None, None])
        halves = []
        for above in (tails - past, past):
            in_control, shifted = -np.diff(above) * self._states[:, :, None]
            chance = in_control + shifted
            # Between two levels a value is linear in the risk, so only the mean risk counts.
            upper = np.clip((shifted - chance * risks[:-1]) / np.diff(risks), 0, chance)
            halves.append(np.pad(chance - upper, [(0, 0), (0, 1)]) + np.pad(upper, [(0, 0), (1, 0)]))
        return np.hstack(halves)

    def _typical_extra_repairs(self, scales: Scales) -> tuple[Floats, Floats]:
        """The risk does not tell how many units have shifted, so this is the mean after a typical delay: as a
        cost and a duration for each repair, or, where every shift is repaired, for each unit of delay."""
        ages, delay = self.choices.ages, 2 * max(scales.time_to_signal, self.choices.time_step)
        repairs = ExtraRepairs(self.line, ages)
        if not self._scenario.inspect_at_end:
            return repairs.after_shift_at(np.maximum(ages - delay / 2, 0)), np.zeros((len(ages), 2))
        extra = repairs.after_shift_at(np.maximum(ages - delay, 0))
        return np.zeros(extra.shape), extra / np.clip(ages, _TINY, delay)[:, None]

    def solve(self, rate: float, on_step: Callable[[float], None]) -> Values:
        last, count = self.choices.last, len(self.risks)
        going_on, inspecting = np.zeros((2, last + 1, count))
        values = Values(rate, going_on, inspecting, np.zeros(last + 1, dtype=bool), self._run_costs(rate))
        sampling = np.zeros((last + 1, count))
        repair, compensatory = self._repair_costs(rate), self._scenario.compensatory
        inspection, sample_costs = self._net(self._scenario.inspection, rate), self._sample_costs(rate)
        for step in range(last - 1, -1, -1):
            on_step(1 - step / last)
            maintaining = self._maintenance_costs(values, step)
            sampled = self._run_then(values, step, sampling, self.sample_steps[step])
            best = values.going_on[step] = np.minimum(maintaining.min(axis=0), sampled.min(axis=0))
            values.maintains_now[step] = (
                self.maintenance_steps[step, 0] == step and (maintaining[0] <= best).all()
            )
            if self.choices.may_inspect:
                found_nothing = self._net(compensatory, rate) if compensatory else best[0]
                values.inspecting[step] = inspection + np.array([found_nothing, repair[step]]) @ self._states
            else:
                values.inspecting[step] = np.inf
            after = np.concatenate([best, np.minimum(best, values.inspecting[step])])
            sampling[step] = ((self._kernel @ after).reshape(-1, count) + sample_costs[:, None]).min(axis=0)
        return values

    def move_costs(self, values: Values, step: int, first_move: int | None = None) -> Floats:
        """By move and level. The moves are each wait with each sample size, and then each wait to maintain.
        Where that is too long, the line is sampled instead, with the size of the cycle's `first_move`."""
        due, sizes = self.sample_steps[step], len(self.choices.sample_sizes)
        best = values.going_on[due]
        after = np.hstack([best, np.minimum(best, values.inspecting[due])])
        sampling = (after @ self._kernel.T).reshape(len(due), sizes, -1).swapaxes(0, 1)
        sampling = sampling + self._sample_costs(values.rate)[:, None, None]
        sampled = self._run_then(values, step, sampling, np.arange(len(due)))
        maintaining = self._maintenance_costs(values, step)
        # A wait that reaches the last step ends in maintenance, whatever was to follow it.
        sampled = np.where((due == self.choices.last)[:, None], maintaining[-len(due) :], sampled)
        if first_move is not None and (size := first_move // len(due)) < sizes:
            maintaining[self.is_too_long[step]] = sampled[size, -1]
        return np.vstack([sampled.reshape(-1, len(self.risks)), maintaining])

    def _run_then(self, values: Values, step: int, sampling: Floats, rows: Ints) -> Floats:
        """By wait and level, the cost of running and then taking a sample, whose costs are in these rows."""
        count, waits = len(self.risks), len(rows)
        arrivals = self._arrivals[step, :waits]
        running, shifted = arrivals[:, :2] @ self._states, arrivals[:, :0:-1] @ self._states
        position = np.interp(shifted / (running + _TINY), self.risks, self._levels)
        below = np.minimum(position.astype(np.int64), count - 2)
        flat, index = sampling.reshape(*sampling.shape[:-2], -1), below + count * rows[:, None]
        lower = flat.take(index, axis=-1)
        then = lower + (position - below) * (flat.take(index + 1, axis=-1) - lower)
        costs: Floats = values.runs[0][step] @ self._states + running * then
        costs[..., self.sample_steps[step] == self.choices.last, :] = np.inf
        return costs

    def _maintenance_costs(self, values: Values, step: int) -> Floats:
        costs: Floats = values.runs[1][step] @ self._states
        costs[self.maintenance_steps[step] < self.choices.first_maintenance] = np.inf
        costs[self.is_too_long[step]] = np.inf
        return costs

    def _run_costs(self, rate: float) -> tuple[Floats, Floats]:
        scenario, runs, waits = self._scenario, self._runs, len(self.choices.waits)
        ends = np.hstack([self.sample_steps, self.maintenance_steps])
        in_control, shifted = (cost - rate for cost in scenario.running_costs)
        delay = self._extra_repairs[1] @ [1, scenario.downtime_cost - rate]
        shifted_rates = shifted + (delay[:-1, None] + delay[ends]) / 2
        corrective = self._net(scenario.breakdown.corrective, rate) if scenario.breakdown else 0.0
        costs = corrective * np.stack(runs.breakdowns, axis=-1)
        costs[..., 0] += in_control * runs.time_in_control + shifted_rates * runs.time_out_of_control
        costs[..., 1] += shifted_rates * runs.time_if_shifted

        preventive, inspection = self._net(scenario.preventive, rate), self._net(scenario.inspection, rate)
        running, stays_shifted, ends_shifted = np.moveaxis(self._arrivals[:, waits:], -1, 0)
        ending = np.stack([running, stays_shifted], axis=-1) * (
            preventive + inspection * scenario.inspect_at_end
        )
        if scenario.inspect_at_end:
            dearer = self._repair_costs(rate)[self.maintenance_steps] - preventive
            ending += np.stack([ends_shifted, stays_shifted], axis=-1) * dearer[..., None]
        return costs[:, :waits], costs[:, waits:] + ending

    def _repair_costs(self, rate: float) -> Floats:
        repairs = self.line.repairs.first + self._extra_repairs[0]
        return np.asarray(repairs @ [1, self._scenario.downtime_cost - rate])

    def _sample_costs(self, rate: float) -> Floats:
        sampling = self._scenario.sampling
        fixed = sampling.fixed_cost + (self._scenario.downtime_cost - rate) * sampling.duration
        return fixed + sampling.cost_per_item * self.choices.sample_sizes

    def _net(self, action: Action, rate: float) -> float:
        return action.cost + (self._scenario.downtime_cost - rate) * action.duration
