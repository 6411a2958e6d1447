"""The cost rate of plans, many at once.

After Taheri Dehkordi and Taheri Dehkordi, "A Model for Integration Maintenance Planning & Quality Control".
With r from failure_rate.py and q from output_loss.py, p the breakdown share, t the service interval, and
n, h, s, τ, A0 and A_c as in fixed_interval/shift_cycle.py, the machine shifts at the rate (1 - p) r and
external causes at their own. PM and CM are the full costs of a service and a repair, w_c = λ_c / λ, and fix_c
and stop_c are the cost and the duration of removing cause c:

    O_c = h A_c - τ + n time_per_item + diagnosis.duration          S = a sample's cost / h
    cycle cost = (q(0) + S) / λ + false_alarm.cost s / A0 + Σ w_c ((q(δ_c) + S) O_c + fix_c)
    cycle time = 1/λ + Σ w_c (O_c + stop_c)
    cost rate = p r CM + PM / t + cycle cost / cycle time

The paper's own equations (1) to (26) let the machine shift at the rate r, and have

    A = Σ w_c A_c          O = (h + n time_per_item) A + diagnosis.duration
    cycle cost = a sample's cost × A + Σ w_c (q(δ_c) (O - τ) + fix_c)
    cycle time = 1/λ + O + Σ w_c stop_c
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from plantune.arrays import Floats
from plantune.charts.base import IN_CONTROL
from plantune.charts.xbar import XbarChart
from plantune.models.fixed_interval.shift_cycle import (
    Amount,
    Cause,
    CycleRates,
    cycle_rates,
    false_alarm_rate,
    time_before_shift,
)
from plantune.models.periodic_maintenance.failure_rate import failure_rate
from plantune.models.periodic_maintenance.output_loss import Quality, quality_at
from plantune.models.periodic_maintenance.scenario import PeriodicMaintenanceScenario

# False alarms do not depend on the shift.
ANY_XBAR_CHART = XbarChart(type="xbar", shift=1)


class ShiftSource(NamedTuple):
    """The machine, or the outside world, as a cause of shifts."""

    name: str
    shift: float
    chart: XbarChart
    quality: Quality
    fix_cost: float
    stop: float
    own_rate: float
    share_of_failures: float

    def rate(self, failure_rate: Floats) -> Floats:
        return self.own_rate + self.share_of_failures * failure_rate


class Detection(NamedTuple):
    """What a chart does. The lists are by source."""

    arl_in_control: Floats
    arl_out_of_control: list[Floats]
    time_to_signal: list[Floats]
    rates: CycleRates
    sampling_cost: Amount
    """Per unit time."""
    exposure: list[Amount]
    """The shares of time for which each source's poor output is charged."""


class CostModel:
    """A scenario's equations, with what does not depend on the plan worked out once."""

    def __init__(self, scenario: PeriodicMaintenanceScenario) -> None:
        self.scenario = scenario
        self.repair_cost = scenario.full_cost(scenario.corrective)
        self.service_cost = scenario.full_cost(scenario.preventive)
        self.in_control = quality_at(scenario.output, 0)
        self._summed_rates: dict[float, float] = {}
        self.sources: list[ShiftSource] = []
        if scenario.machine.shift and scenario.shifting_share > 0:
            stop = scenario.corrective.duration
            self._add(
                "machine_shift", scenario.machine.shift, self.repair_cost, stop, 0, scenario.shifting_share
            )
        if external := scenario.external:
            reset = external.reset
            self._add(
                "external_shift",
                external.shift,
                reset.cost,
                reset.duration,
                1 / external.mean_time_to_shift,
                0,
            )

    def _add(self, name: str, shift: float, fix_cost: float, stop: float, rate: float, share: float) -> None:
        chart, quality = XbarChart(type="xbar", shift=shift), quality_at(self.scenario.output, shift)
        self.sources.append(ShiftSource(name, shift, chart, quality, fix_cost, stop, rate, share))

    def failure_rate(self, interval: Floats | None) -> Floats:
        """r. Sums over a horizon are kept: one may hold thousands of services, and searches repeat them."""
        if interval is None or not (self.scenario.horizon and self.scenario.machine.time_to_failure):
            return failure_rate(self.scenario, interval)
        known, times = self._summed_rates, interval.ravel().tolist()
        if new := list(set(times).difference(known)):
            known.update(zip(new, failure_rate(self.scenario, np.array(new)).tolist(), strict=True))
        return np.array([known[time] for time in times]).reshape(interval.shape)

    def shift_rate(self, failure_rate: Floats) -> Floats:
        """λ."""
        return sum((source.rate(failure_rate) for source in self.sources), 0 * failure_rate)

    def maintenance_costs(self, failure_rate: Floats, interval: Floats | None) -> dict[str, Amount]:
        return {
            "preventive": 0 if interval is None else self.service_cost / interval,
            "breakdowns": self.scenario.machine.breakdown_share * self.repair_cost * failure_rate,
        }

    def quality_costs(self, detection: Detection | None) -> dict[str, Amount]:
        """The parts of cycle cost / cycle time. With no chart, the process is always in control."""
        rates = detection.rates if detection else CycleRates(1, [], 0, 0, [])
        shifted = zip(self.sources, detection.exposure if detection else (), strict=False)
        # The paper charges nothing for output that is made in control.
        charged = [] if self.scenario.equations == "published" else [(self.in_control, rates.in_control)]
        charged += [(source.quality, share) for source, share in shifted]
        fixes = {
            source.name: source.fix_cost * rate
            for source, rate in zip(self.sources, rates.shifts, strict=False)
        }
        return {
            "shift_repairs": fixes.get("machine_shift", 0),
            "resets": fixes.get("external_shift", 0),
            "sampling": detection.sampling_cost if detection else 0,
            "false_alarms": self.scenario.false_alarm.cost * rates.false_alarms,
            "rejects": sum(quality.rejects * share for quality, share in charged),
            "taguchi_loss": sum(quality.taguchi_loss * share for quality, share in charged),
        }

    def detection(self, failure_rate: Floats, chart: Sequence[Floats]) -> Detection:
        """`chart` holds sample sizes, sampling intervals and control limits."""
        sample_size, interval, limit = chart
        scenario, shift_rate = self.scenario, self.shift_rate(failure_rate)
        setting = {"sample_size": sample_size, "control_limit": limit}
        arl_in_control = ANY_XBAR_CHART.run_length(setting, IN_CONTROL)
        run_lengths = [source.chart.run_length(setting, 1) for source in self.sources]
        before_shift = time_before_shift(shift_rate, interval)
        times = [interval * run_length - before_shift for run_length in run_lengths]
        measuring, sample_cost = (
            sample_size * scenario.sampling.time_per_item,
            scenario.sampling.cost(sample_size),
        )
        exposure: list[Amount]
        if scenario.equations == "published":
            samples = self._mean_over_sources(failure_rate, run_lengths)
            shifted = (interval + measuring) * samples + scenario.diagnosis.duration
            rates = cycle_rates([Cause(s.rate(failure_rate), shifted, s.stop) for s in self.sources], 0)
            sampling_cost = sample_cost * (samples * sum(rates.shifts))
            exposure = [shifts * (shifted - before_shift) for shifts in rates.shifts]
        else:
            delay = measuring + scenario.diagnosis.duration
            causes = [
                Cause(s.rate(failure_rate), time + delay, s.stop)
                for s, time in zip(self.sources, times, strict=True)
            ]
            rates = cycle_rates(causes, false_alarm_rate(shift_rate, interval, arl_in_control))
            sampling_cost, exposure = sample_cost / interval * rates.running, rates.out_of_control
        return Detection(arl_in_control, run_lengths, times, rates, sampling_cost, exposure)

    def _mean_over_sources(self, failure_rate: Floats, values: Sequence[Floats]) -> Floats:
        total = sum(
            source.rate(failure_rate) * value for source, value in zip(self.sources, values, strict=True)
        )
        return np.asarray(total / np.maximum(self.shift_rate(failure_rate), np.finfo(float).tiny))

    @property
    def slowest(self) -> int:
        """The source that any chart finds most slowly: the one with the smallest shift."""
        return min(range(len(self.sources)), key=lambda index: self.sources[index].shift)
