"""What the simulators of fixed and adaptive plans share: shifts, breakdowns, and a cycle's account."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from plantune.arrays import Bools, Floats
from plantune.models.inspection_cycle.scenario import InspectionCycleScenario
from plantune.models.interface import Cycles
from plantune.schema.scenario import Action


@dataclass
class Histories:
    """What has happened in each cycle."""

    end: Floats
    """The running age at which the cycle ends, unless an alarm ends it sooner."""
    samples: Floats
    items: Floats
    alarms: Floats
    ended_by_alarm: Bools

    @classmethod
    def until(cls, end: Floats) -> Self:
        samples, items, alarms = np.zeros((3, len(end)))
        return cls(end, samples, items, alarms, np.zeros(len(end), dtype=bool))


def draw_shifts(scenario: InspectionCycleScenario, count: int, rng: np.random.Generator) -> Floats:
    """The ages of each cycle's first shifts, in order: as many as the choice of repair can depend on."""
    earliest = np.full((max(1, len(scenario.reactive)), count), np.inf)
    for unit in scenario.units:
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


def draw_breakdowns(scenario: InspectionCycleScenario, shift: Floats, rng: np.random.Generator) -> Floats:
    if (breakdown := scenario.breakdown) is None:
        return np.full(len(shift), np.inf)
    age = breakdown.in_control.draw(rng, len(shift))
    if breakdown.out_of_control:
        shifted = shift < age
        later = breakdown.out_of_control.draw_after(rng, shift[shifted])
        # An age so old that its hazard overflows means a breakdown at once.
        age[shifted] = np.where(np.isfinite(later), np.maximum(later, shift[shifted]), shift[shifted])
    return age


def settle(scenario: InspectionCycleScenario, histories: Histories, shifts: Floats, broke: Bools) -> Cycles:
    """Adds up each cycle's money and time."""
    sampling = scenario.sampling
    shifted_units = (shifts <= histories.end).sum(axis=0)
    scheduled = ~broke & ~histories.ended_by_alarm
    inspected = scheduled & scenario.inspect_at_end
    found = (histories.ended_by_alarm | inspected) & (shifted_units > 0)
    events: list[tuple[Action | None, Floats | Bools]] = [
        (scenario.inspection, histories.alarms + inspected),
        (scenario.preventive, scheduled & ~found),
        (scenario.compensatory, histories.ended_by_alarm & ~found),
        *((action, found & (shifted_units == units)) for units, action in enumerate(scenario.reactive, 1)),
    ]
    if getattr(scenario.plan, "on_signal", None) == "service":
        events = [(scenario.preventive, ~broke)]
    events.append((scenario.breakdown.corrective if scenario.breakdown else None, broke))
    cost = sampling.fixed_cost * histories.samples + sampling.cost_per_item * histories.items
    stopped = sampling.duration * histories.samples
    for action, times in events:
        if action:
            cost, stopped = cost + action.cost * times, stopped + action.duration * times
    in_control = np.minimum(shifts[0], histories.end)
    in_control_rate, shifted_rate = scenario.running_costs
    cost += in_control_rate * in_control + shifted_rate * (histories.end - in_control)
    return Cycles(scenario.cost_sign * (cost + scenario.downtime_cost * stopped), histories.end + stopped)
