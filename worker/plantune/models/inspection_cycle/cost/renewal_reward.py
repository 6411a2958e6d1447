"""The renewal-reward model: a plan's cost rate is the mean cost of a cycle over its mean length.

A sample raises a false alarm with probability α and misses a shift with probability β. Let r be 1 - α where a
false alarm renews the line and 1 where it does not. A line starts interval i in control with probability
E_i = r^(i-1) exp(-H(t_(i-1)) - B0(t_(i-1))), and ends it running out of control with probability

    O_i = β exp(B1(t_(i-1)) - B1(t_i)) O_(i-1) + E_i q_i,

q_i being the chance of shifting in the interval and lasting to its end. Every count and time is a running sum
over E and O, so one pass gives every number of intervals m, for many schedules and charts at once.

Late in a long cycle, neighbouring intervals are nearly alike. They are taken in runs, each summed as a
geometric series, so the work grows with the logarithm of the number of samples. The error is of the order of
the square of a run's length relative to its age.

The model joins three papers of Rasay, Fallahnezhad and Zaremehrjerdi, on a single unit, on a series system
and on multivariate charts (doi:10.5829/ije.2018.31.04a.11).
"""

import copy
import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from plantune.arrays import Floats, Ints
from plantune.charts.base import Setting
from plantune.models.inspection_cycle.cost.accuracy import Accuracy
from plantune.models.inspection_cycle.cost.between_samples import integrate
from plantune.models.inspection_cycle.cost.geometric_sums import (
    thinning_numbers,
)
from plantune.models.inspection_cycle.cost.hazards import NEGLIGIBLE_HAZARD, Ageing
from plantune.models.inspection_cycle.cost.reactive_repair import Repairs
from plantune.models.inspection_cycle.cost.state_probabilities import StateProbabilities, exponent_of
from plantune.models.inspection_cycle.plan import OnSignal, Rule
from plantune.models.inspection_cycle.scenario import InspectionCycleScenario
from plantune.models.inspection_cycle.schedule import ListedTimes, RuleTimes, Times
from plantune.schema.scenario import Action

# A weaker chart is given this power, so that an endless cycle can be summed. No digit of a rate changes.
LEAST_POWER = 1e-30
_NO_ACTION = Action()


class ErrorRates(NamedTuple):
    """All that the cost needs to know of charts, for several side by side."""

    sample_size: Floats
    false_alarm_probability: Floats
    power: Floats
    """A row for each size of shift."""


NO_CHART = ErrorRates(np.zeros(1), np.zeros(1), np.zeros((1, 1)))


class CycleMeans(NamedTuple):
    """Means per cycle. The axes are (schedule, chart, number of intervals)."""

    time_in_control: Floats
    time_out_of_control: Floats
    shifts: Floats
    samples: Floats
    items: Floats
    false_alarms: Floats
    inspections: Floats
    preventive: Floats
    reactive: Floats
    compensatory: Floats
    corrective: Floats
    reactive_cost: Floats
    reactive_duration: Floats
    unfinished: Floats
    """The chance that the line is still running when the last interval ends."""

    @property
    def time_to_signal(self) -> Floats:
        return self.time_out_of_control / np.maximum(self.shifts, 1e-300)


class Line:
    """One scenario, ready to have plans valued."""

    def __init__(
        self, scenario: InspectionCycleScenario, checkpoint: Callable[[], None] = lambda: None
    ) -> None:
        """`checkpoint` is called during long work, and may raise to end it."""
        self.scenario = self.stated_scenario = scenario
        self.ageing = Ageing(scenario)
        self.repairs = Repairs(scenario, self.ageing, checkpoint)
        self.on_signal: OnSignal = "inspect"

    def answering(self, on_signal: OnSignal) -> Self:
        """The same line. A signal answered by the service is a free inspection, with the service as the
        reactive and the compensatory action."""
        if on_signal == self.on_signal:
            return self
        line, service = copy.copy(self), self.scenario.preventive
        actions = {"inspection": _NO_ACTION, "reactive": [service], "compensatory": service}
        line.scenario = self.stated_scenario.model_copy(update=actions if on_signal == "service" else None)
        line.repairs, line.on_signal = Repairs(line.scenario, self.ageing, self.repairs.checkpoint), on_signal
        return line

    def error_rates(self, setting: Setting) -> ErrorRates:
        """The setting's arrays are flat."""
        chart, states = self.scenario.chart, range(1 + len(self.shift_probabilities))
        assert chart is not None
        chances = (chart.signal_probability(setting, state) for state in states)
        sizes, false_alarms, *powers = np.broadcast_arrays(np.atleast_1d(setting["sample_size"]), *chances)
        return ErrorRates(sizes, false_alarms, np.clip(powers, LEAST_POWER, 1))

    @cached_property
    def shift_probabilities(self) -> Floats:
        return self.scenario.chart.shift_probabilities if self.scenario.chart else np.ones(1)

    def last_interval(self, times: RuleTimes, charts: ErrorRates) -> float:
        """A number of intervals by which every cycle has ended, but for a negligible share."""
        ages = [self.ageing.last_in_control, self.ageing.last_running]
        in_control, running = times.clock.reading(ages) / times.spacings.min()
        if self.scenario.compensatory:
            in_control = min(
                in_control, NEGLIGIBLE_HAZARD / max(charts.false_alarm_probability.min(), 1e-200)
            )
        last = in_control + NEGLIGIBLE_HAZARD / exponent_of(charts.power).min()
        return float(np.ceil(min(last, running if self.ageing.breakdown else last, 1e150))) + 2

    def growth(self, rule: Rule, accuracy: Accuracy) -> float:
        """The relative length of a run: shorter where the line's hazards change fast."""
        return accuracy.growth / max(1, self.ageing.sharpness[rule] / 2)

    def runs(self, times: Times, last: float, accuracy: Accuracy) -> Floats:
        """The numbers of the intervals at which runs end, from 0 to `last`."""
        if isinstance(times, ListedTimes):
            return np.arange(last + 1.0)
        growth = self.growth(times.clock.rule, accuracy)
        least_growth, worn = math.log(last + 1) / accuracy.most_runs, last
        if times.clock.rule == "periodic":
            # Once every line has left control, periodic intervals are all alike, however sharp the lifetime.
            worn = min(last, self.ageing.last_running / times.spacings.min() + 1)
        runs = thinning_numbers(last, max(growth, least_growth))
        if worn == last or growth == accuracy.growth:
            return runs
        tail = thinning_numbers(last, max(accuracy.growth, least_growth))
        return np.append(runs[runs <= worn], tail[tail > worn])

    def cycle_means(
        self,
        times: Times,
        charts: ErrorRates,
        runs: Floats,
        stops: Floats,
        accuracy: Accuracy,
        *,
        maintained: bool = True,
    ) -> CycleMeans:
        """The cycles that stop after each number of intervals in `stops`, all of which end runs."""
        if not self.ageing.units:
            return self._age_replacement(times.ages(runs)[0], runs.searchsorted(stops), maintained)
        if (shifts := len(charts.power)) > 1:
            # A shift keeps its size until it is found, so whole cycles are averaged, and never the power.
            sizes, alarms = np.tile(charts[:2], shifts)
            apart = ErrorRates(sizes, alarms, charts.power.reshape(1, -1))
            each = np.array(self.cycle_means(times, apart, runs, stops, accuracy, maintained=maintained))
            by_shift = each.reshape(*each.shape[:2], shifts, -1, len(stops))
            return CycleMeans(*np.tensordot(by_shift, self.shift_probabilities, (2, 0)))
        size, alarm, power = (column.reshape(-1, 1) for column in charts)
        renewing = exponent_of(alarm) * bool(self.scenario.compensatory)
        states = StateProbabilities(self.ageing, times.ages(runs), runs, renewing, power)
        columns = runs.searchsorted(stops) - 1

        def total(per_run: Floats) -> Floats:
            if len(columns) == 1:
                return np.asarray(per_run[..., : columns[0] + 1].sum(axis=-1, keepdims=True))
            return per_run.cumsum(axis=-1).take(columns, axis=-1)

        in_control_samples, shifted_samples = total(states.in_control_samples), total(states.shifted_samples)
        samples, false_alarms, signals = (
            in_control_samples + shifted_samples,
            alarm * in_control_samples,
            power * shifted_samples,
        )
        in_control_at_end, shifted_at_end = (
            states.ends_in_control.take(columns, -1),
            states.ends_shifted.take(columns, -1),
        )
        unfinished = in_control_at_end + shifted_at_end
        inspected = maintained and self.scenario.inspect_at_end
        found_at_end = shifted_at_end * inspected
        reactive = signals + found_at_end
        repair = self.repairs.first[:, None, None, None] * reactive
        if self.repairs.vary:
            numbers = np.append((runs[:-1] + runs[1:] - 1) / 2, stops)
            decay = np.maximum(exponent_of(power) - renewing, 0)[:, 0]
            extra = self.repairs.extra(times, numbers, stops, decay, accuracy)
            repair += power * total(extra[..., : -len(stops)] * states.shifted_samples)
            repair += extra[..., -len(stops) :] * found_at_end
            # Rounding must not leave a negative amount of a vast repair.
            repair = np.maximum(repair, 0)
        return CycleMeans(
            time_in_control=total(states.time_in_control),
            time_out_of_control=total(states.time_out_of_control),
            shifts=total(states.shifts),
            samples=samples * (size > 0),
            items=size * samples,
            false_alarms=false_alarms,
            inspections=false_alarms + signals + unfinished * inspected,
            preventive=(in_control_at_end if inspected else unfinished) * maintained,
            reactive=reactive,
            compensatory=false_alarms * bool(self.scenario.compensatory),
            corrective=np.zeros(samples.shape)
            if states.breakdowns is None
            else np.maximum(total(states.breakdowns), 0),
            reactive_cost=repair[0],
            reactive_duration=repair[1],
            unfinished=unfinished,
        )

    def _age_replacement(self, ages: Floats, stops: Ints, maintained: bool) -> CycleMeans:
        """The means to these places among the ages, where nothing can shift and so nothing is sampled."""
        hazard = self.ageing.breakdown_hazard(ages)
        surviving = np.exp(-hazard)
        running = (surviving[:-1] * integrate(self.ageing, ages[:-1], ages[1:]).time_in_control).cumsum()
        stops = stops[None, None]
        unfinished = surviving[stops]
        return CycleMeans(*[np.zeros(stops.shape)] * len(CycleMeans._fields))._replace(
            time_in_control=running[stops - 1],
            inspections=unfinished * (maintained and self.scenario.inspect_at_end),
            preventive=unfinished * maintained,
            corrective=-np.expm1(-hazard[stops]),
            unfinished=unfinished,
        )

    def price(self, means: CycleMeans) -> tuple[dict[str, Floats], Floats]:
        """A cycle's costs by component, revenue being negative, and its length."""
        scenario, sampling, breakdown = self.scenario, self.scenario.sampling, self.scenario.breakdown
        actions = {
            "inspection": (scenario.inspection, means.inspections),
            "preventive": (scenario.preventive, means.preventive),
            "compensatory": (scenario.compensatory or _NO_ACTION, means.compensatory),
            "corrective": (breakdown.corrective if breakdown else _NO_ACTION, means.corrective),
        }
        stopped = means.reactive_duration + sampling.duration * means.samples
        for action, count in actions.values():
            if action.duration:
                stopped += action.duration * count
        in_control, out_of_control = scenario.running_costs
        costs = {
            "in_control": in_control * means.time_in_control,
            "out_of_control": out_of_control * means.time_out_of_control,
            "sampling": sampling.fixed_cost * means.samples + sampling.cost_per_item * means.items,
            **{name: action.cost * count for name, (action, count) in actions.items()},
            "reactive": means.reactive_cost,
            "downtime": scenario.downtime_cost * stopped,
        }
        return costs, means.time_in_control + means.time_out_of_control + stopped

    @property
    def least_cost_rate(self) -> float:
        """No cost rate is below this: each is a mean of the rates of running and of every kind of stop."""
        scenario, sampling = self.scenario, self.scenario.sampling
        stops = [scenario.inspection, scenario.preventive, scenario.compensatory, *scenario.reactive]
        stops.append(scenario.breakdown.corrective if scenario.breakdown else None)
        stops.append(Action(cost=sampling.fixed_cost, duration=sampling.duration))
        rates = [
            stop.cost / stop.duration + scenario.downtime_cost for stop in stops if stop and stop.duration
        ]
        return min(*scenario.running_costs, *rates)

    def cost_rate(self, means: CycleMeans) -> Floats:
        costs, length = self.price(means)
        return np.asarray(sum(costs.values()) / length)
