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

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from plantune.arrays import Floats, Ints
from plantune.models.inspection_cycle.cost.accuracy import Resolution
from plantune.models.inspection_cycle.cost.between_samples import integrate
from plantune.models.inspection_cycle.cost.geometric_sums import (
    thinning_numbers,
)
from plantune.models.inspection_cycle.cost.hazards import NEGLIGIBLE_HAZARD, Ageing
from plantune.models.inspection_cycle.cost.reactive_repair import Repairs
from plantune.models.inspection_cycle.cost.state_probabilities import Flows, exponent_of
from plantune.models.inspection_cycle.plan import Rule
from plantune.models.inspection_cycle.scenario import InspectionCycleScenario
from plantune.models.inspection_cycle.schedule import ListedTimes, RuleTimes, Times
from plantune.schema.scenario import Action

# A weaker chart is given this power, so that an endless cycle can be summed. No digit of a rate changes.
LEAST_POWER = 1e-30
_NO_ACTION = Action()


class Charts(NamedTuple):
    """Chart designs side by side."""

    sample_size: Floats
    false_alarm_probability: Floats
    power: Floats


NO_CHART = Charts(np.zeros(1), np.zeros(1), np.zeros(1))


class Tally(NamedTuple):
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

    def __init__(self, scenario: InspectionCycleScenario) -> None:
        self.scenario = scenario
        self.ageing = Ageing(scenario)
        self.repairs = Repairs(scenario, self.ageing)

    def charts(self, sample_sizes: Floats, control_limits: Floats) -> Charts:
        chart = self.scenario.chart
        assert chart is not None
        setting = {"sample_size": sample_sizes, "control_limit": control_limits}
        power = np.clip(chart.signal_probability(setting, 1), LEAST_POWER, 1)
        return Charts(sample_sizes, chart.false_alarm_probability(setting), power)

    def last_interval(self, times: RuleTimes, charts: Charts) -> float:
        """A number of intervals by which every cycle has ended, but for a negligible share."""
        ages = [self.ageing.last_in_control, self.ageing.last_running]
        in_control, running = times.clock.reading(ages) / times.paces.min()
        if self.scenario.compensatory:
            in_control = min(
                in_control, NEGLIGIBLE_HAZARD / max(charts.false_alarm_probability.min(), 1e-200)
            )
        last = in_control + NEGLIGIBLE_HAZARD / exponent_of(charts.power).min()
        return float(np.ceil(min(last, running if self.ageing.breakdown else last, 1e150))) + 2

    def growth(self, rule: Rule, resolution: Resolution) -> float:
        """The relative length of a run: shorter where the line's hazards change fast."""
        return resolution.growth / max(1, self.ageing.sharpness[rule] / 2)

    def runs(self, times: Times, last: float, resolution: Resolution) -> Floats:
        """The numbers of the intervals at which runs end, from 0 to `last`."""
        if isinstance(times, ListedTimes):
            return np.arange(last + 1.0)
        growth = self.growth(times.clock.rule, resolution)
        least_growth, worn = math.log(last + 1) / resolution.most_runs, last
        if times.clock.rule == "periodic":
            # Once every line has left control, periodic intervals are all alike, however sharp the lifetime.
            worn = min(last, self.ageing.last_running / times.paces.min() + 1)
        runs = thinning_numbers(last, max(growth, least_growth))
        if worn == last or growth == resolution.growth:
            return runs
        tail = thinning_numbers(last, max(resolution.growth, least_growth))
        return np.append(runs[runs <= worn], tail[tail > worn])

    def tally(
        self,
        times: Times,
        charts: Charts,
        runs: Floats,
        stops: Floats,
        resolution: Resolution,
        *,
        maintained: bool = True,
    ) -> Tally:
        """The cycles that stop after each number of intervals in `stops`, all of which end runs."""
        if not self.ageing.units:
            return self._age_replacement(times.ages(runs)[0], runs.searchsorted(stops), maintained)
        size, alarm, power = (column[:, None] for column in charts)
        renewing = exponent_of(alarm) * bool(self.scenario.compensatory)
        flows = Flows(self.ageing, times.ages(runs), runs, renewing, power)
        columns = runs.searchsorted(stops) - 1

        def total(per_run: Floats) -> Floats:
            if len(columns) == 1:
                return np.asarray(per_run[..., : columns[0] + 1].sum(axis=-1, keepdims=True))
            return per_run.cumsum(axis=-1).take(columns, axis=-1)

        calm_samples, shifted_samples = total(flows.calm_samples), total(flows.shifted_samples)
        samples, false_alarms, signals = (
            calm_samples + shifted_samples,
            alarm * calm_samples,
            power * shifted_samples,
        )
        calm_at_end, shifted_at_end = flows.ends_calm.take(columns, -1), flows.ends_shifted.take(columns, -1)
        unfinished = calm_at_end + shifted_at_end
        inspected = maintained and self.scenario.inspect_at_end
        found_at_end = shifted_at_end * inspected
        reactive = signals + found_at_end
        repair = self.repairs.first[:, None, None, None] * reactive
        if self.repairs.vary:
            numbers = np.append((runs[:-1] + runs[1:] - 1) / 2, stops)
            fading = np.maximum(exponent_of(power) - renewing, 0)[:, 0]
            extra = self.repairs.extra(times, numbers, stops, fading, resolution)
            repair += power * total(extra[..., : -len(stops)] * flows.shifted_samples)
            repair += extra[..., -len(stops) :] * found_at_end
            # Rounding must not leave a negative amount of a vast repair.
            repair = np.maximum(repair, 0)
        return Tally(
            time_in_control=total(flows.time_in_control),
            time_out_of_control=total(flows.time_out_of_control),
            shifts=total(flows.shifts),
            samples=samples * (size > 0),
            items=size * samples,
            false_alarms=false_alarms,
            inspections=false_alarms + signals + unfinished * inspected,
            preventive=(calm_at_end if inspected else unfinished) * maintained,
            reactive=reactive,
            compensatory=false_alarms * bool(self.scenario.compensatory),
            corrective=np.zeros(samples.shape)
            if flows.breakdowns is None
            else np.maximum(total(flows.breakdowns), 0),
            reactive_cost=repair[0],
            reactive_duration=repair[1],
            unfinished=unfinished,
        )

    def _age_replacement(self, ages: Floats, stops: Ints, maintained: bool) -> Tally:
        """The tally to these places among the ages, where nothing can shift and so nothing is sampled."""
        hazard = self.ageing.breakdown_hazard(ages)
        surviving = np.exp(-hazard)
        running = (surviving[:-1] * integrate(self.ageing, ages[:-1], ages[1:]).time_in_control).cumsum()
        stops = stops[None, None]
        unfinished = surviving[stops]
        return Tally(*[np.zeros(stops.shape)] * len(Tally._fields))._replace(
            time_in_control=running[stops - 1],
            inspections=unfinished * (maintained and self.scenario.inspect_at_end),
            preventive=unfinished * maintained,
            corrective=-np.expm1(-hazard[stops]),
            unfinished=unfinished,
        )

    def price(self, tally: Tally) -> tuple[dict[str, Floats], Floats]:
        """A cycle's costs by component, revenue being negative, and its length."""
        scenario, sampling, breakdown = self.scenario, self.scenario.sampling, self.scenario.breakdown
        actions = {
            "inspection": (scenario.inspection, tally.inspections),
            "preventive": (scenario.preventive, tally.preventive),
            "compensatory": (scenario.compensatory or _NO_ACTION, tally.compensatory),
            "corrective": (breakdown.corrective if breakdown else _NO_ACTION, tally.corrective),
        }
        stopped = tally.reactive_duration + sampling.duration * tally.samples
        for action, count in actions.values():
            if action.duration:
                stopped += action.duration * count
        in_control, out_of_control = scenario.running_costs
        costs = {
            "in_control": in_control * tally.time_in_control,
            "out_of_control": out_of_control * tally.time_out_of_control,
            "sampling": sampling.fixed_cost * tally.samples + sampling.cost_per_item * tally.items,
            **{name: action.cost * count for name, (action, count) in actions.items()},
            "reactive": tally.reactive_cost,
            "downtime": scenario.downtime_cost * stopped,
        }
        return costs, tally.time_in_control + tally.time_out_of_control + stopped

    @cached_property
    def floor(self) -> float:
        """No cost rate is below this: each is a mean of the rates of running and of every kind of stop."""
        scenario, sampling = self.scenario, self.scenario.sampling
        stops = [scenario.inspection, scenario.preventive, scenario.compensatory, *scenario.reactive]
        stops.append(scenario.breakdown.corrective if scenario.breakdown else None)
        stops.append(Action(cost=sampling.fixed_cost, duration=sampling.duration))
        rates = [
            stop.cost / stop.duration + scenario.downtime_cost for stop in stops if stop and stop.duration
        ]
        return min(*scenario.running_costs, *rates)

    def cost_rate(self, tally: Tally) -> Floats:
        costs, length = self.price(tally)
        return np.asarray(sum(costs.values()) / length)
