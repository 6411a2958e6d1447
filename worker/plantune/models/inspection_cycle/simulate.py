"""Plays a plan out with drawn shifts, breakdowns and chart statistics. It shares no evaluator formula."""

from dataclasses import dataclass

import numpy as np

from plantune.arrays import Bools, Floats
from plantune.charts.base import setting_of
from plantune.errors import UnsolvableError
from plantune.models.inspection_cycle.cost.renewal_reward import Line
from plantune.models.inspection_cycle.evaluate import value_plan
from plantune.models.inspection_cycle.scenario import InspectionCycleScenario
from plantune.models.inspection_cycle.schedule import Schedule
from plantune.models.interface import Cycles, Simulator
from plantune.schema.scenario import Action

# At some 30 million samples a second, a thousand longer cycles would take more than a few seconds.
MAX_SAMPLES_PER_CYCLE = 100_000
# When few cycles are left, each takes several samples at a time, up to this many in all.
_SAMPLES_AT_ONCE = 20_000


def simulator(scenario: InspectionCycleScenario) -> Simulator:
    assert scenario.plan is not None
    # The analytic value only decides whether the plan can be played in reasonable time.
    valuation = value_plan(Line(scenario), scenario.plan)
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
    return Simulator(play=_Player(scenario, valuation.schedule).play)


@dataclass
class _Histories:
    """What has happened in each cycle."""

    end: Floats
    """The running age at which the cycle ends, unless an alarm ends it sooner."""
    samples: Floats
    alarms: Floats
    ended_by_alarm: Bools


@dataclass(frozen=True)
class _Player:
    scenario: InspectionCycleScenario
    schedule: Schedule

    def play(self, count: int, rng: np.random.Generator) -> Cycles:
        shifts = self._earliest_shifts(count, rng)
        breakdown = self._breakdowns(shifts[0], rng)
        end = np.minimum(breakdown, self.schedule.maintenance_time or np.inf)
        histories = _Histories(end, np.zeros(count), np.zeros(count), np.zeros(count, dtype=bool))
        self._take_samples(histories, shifts[0], rng)
        return self._settle(histories, shifts, broke=breakdown <= histories.end)

    def _earliest_shifts(self, count: int, rng: np.random.Generator) -> Floats:
        """The ages of each cycle's first shifts, in order: as many as the choice of repair can depend on."""
        earliest = np.full((max(1, len(self.scenario.reactive)), count), np.inf)
        for unit in self.scenario.units:
            hazard = np.zeros(count)
            for left in range(unit.count, max(0, unit.count - len(earliest)), -1):
                if unit.count == 1:
                    age = unit.time_to_shift.draw(rng, count)
                else:
                    # The next of `left` alike units shifts after an exponential amount of hazard.
                    hazard += rng.standard_exponential(count) / left
                    age = unit.time_to_shift.age_at(hazard)
                for row in earliest:
                    row[:], age = np.minimum(row, age), np.maximum(row, age)
        return earliest

    def _breakdowns(self, shift: Floats, rng: np.random.Generator) -> Floats:
        if (breakdown := self.scenario.breakdown) is None:
            return np.full(len(shift), np.inf)
        age = breakdown.in_control.draw(rng, len(shift))
        if breakdown.out_of_control:
            shifted = shift < age
            later = breakdown.out_of_control.draw_after(rng, shift[shifted])
            # An age so old that its hazard overflows means a breakdown at once.
            age[shifted] = np.where(np.isfinite(later), np.maximum(later, shift[shifted]), shift[shifted])
        return age

    def _take_samples(self, histories: _Histories, shift: Floats, rng: np.random.Generator) -> None:
        running, taken = np.arange(len(shift)), 0
        while len(running) and taken < self.schedule.sample_count:
            batch = int(min(max(1, _SAMPLES_AT_ONCE // len(running)), self.schedule.sample_count - taken))
            times = self.schedule.ages(np.arange(taken + 1, taken + batch + 1))
            reached = times[:, None] < histories.end[running]
            shifted = times[:, None] >= shift[running]
            alarm = self._alarms(shifted, rng) & reached
            renewal = alarm if self.scenario.compensatory else alarm & shifted
            if batch > 1:
                reached[1:] &= ~np.logical_or.accumulate(renewal)[:-1]
            samples = reached.sum(axis=0)
            histories.samples[running] += samples
            histories.alarms[running] += (alarm & reached).sum(axis=0)
            renewed = renewal.any(axis=0)
            histories.end[running[renewed]] = times[samples[renewed] - 1]
            histories.ended_by_alarm[running[renewed]] = True
            running, taken = running[reached[-1] & ~renewed], taken + batch

    def _alarms(self, shifted: Bools, rng: np.random.Generator) -> Bools:
        """Draws each sample's statistic, and holds it against the limit."""
        chart, plan = self.scenario.chart, self.scenario.plan
        assert chart is not None
        assert plan is not None
        setting = setting_of(chart, plan)
        return chart.signals(setting, chart.draw(rng, setting["sample_size"], shifted))

    def _settle(self, histories: _Histories, shifts: Floats, broke: Bools) -> Cycles:
        """Adds up each cycle's money and time."""
        scenario, sampling, plan = self.scenario, self.scenario.sampling, self.scenario.plan
        shifted_units = (shifts <= histories.end).sum(axis=0)
        scheduled = ~broke & ~histories.ended_by_alarm
        inspected = scheduled & scenario.inspect_at_end
        found = (histories.ended_by_alarm | inspected) & (shifted_units > 0)
        size = plan.sample_size if plan and plan.schedule != "none" else 0
        events: list[tuple[Action | None, Floats | Bools]] = [
            (scenario.inspection, histories.alarms + inspected),
            (scenario.preventive, scheduled & ~found),
            (scenario.compensatory, histories.ended_by_alarm & ~found),
            (scenario.breakdown.corrective if scenario.breakdown else None, broke),
            *(
                (action, found & (shifted_units == units))
                for units, action in enumerate(scenario.reactive, 1)
            ),
        ]
        cost = (sampling.fixed_cost + size * sampling.cost_per_item) * histories.samples
        stopped = sampling.duration * histories.samples
        for action, times in events:
            if action:
                cost, stopped = cost + action.cost * times, stopped + action.duration * times
        in_control = np.minimum(shifts[0], histories.end)
        calm_rate, shifted_rate = scenario.running_costs
        cost += calm_rate * in_control + shifted_rate * (histories.end - in_control)
        return Cycles(scenario.cost_sign * (cost + scenario.downtime_cost * stopped), histories.end + stopped)
