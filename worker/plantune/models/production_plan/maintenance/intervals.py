"""What a period's maintenance plan does to the machine, for many plans at once.

The source is Beheshti Fakher, Nourelfath and Gendreau, CIRRELT-2017-59, (6) to (17) and (36) to (39).
A plan of m levels cuts the period into m + 1 intervals. H and Z are the cumulative hazards of the time to a
shift and to a failure. Interval k runs from age w to age y:

    failures            N = Z(y) - Z(w)
    calendar length     (y - w) + N corrective.duration + the level's duration
    next w              y (1 - imperfectness^(k-1) age_reduction)
    shift probability   PS = 1 - exp(H(w) - H(y))
    out of control      D = ∫ from w to y of 1 - exp(H(w) - H(u)) du        (published: PS D)

Lot sizing sees only the available time A = Σ (y - w), the time out of control O = Σ D, the time whose output
must be sorted Q = Σ PS (y - w), and the cost C.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from plantune.arrays import Bools, Floats, Ints
from plantune.models.production_plan.plant import ProductionMachine
from plantune.models.production_plan.scenario import (
    PeriodPlan,
    ProductionPlanScenario,
)
from plantune.optimization.quadrature import integrate
from plantune.optimization.roots import find_roots
from plantune.reliability.lifetimes import Lifetime

# Pads a row of level indices. It indexes the extra, empty level that MachineModel appends to its tables.
NO_LEVEL = -1
# Intervals that miss the period's length by more than this share could not be timed in double precision.
_FILL_TOLERANCE = 1e-8
# Stands in for an infinite hazard, so that differences and costs stay numbers.
_HUGE_HAZARD = 1e200
# After this much hazard, the chance of no shift is lost in rounding.
_CERTAIN_HAZARD = 40


@dataclass(frozen=True)
class MaintenancePlans:
    """Maintenance plans of single periods, one to a row, and what lot sizing needs to know of each."""

    constant_hazard: Bools
    levels: Ints
    available_time: Floats
    out_of_control_time: Floats
    sorted_time: Floats
    cost: Floats
    level_cost: Floats

    def __len__(self) -> int:
        return len(self.cost)

    def __getitem__(self, rows: Ints | Bools) -> "MaintenancePlans":
        return MaintenancePlans(*(getattr(self, field.name)[rows] for field in fields(self)))

    @staticmethod
    def join(parts: Sequence["MaintenancePlans"]) -> "MaintenancePlans":
        names = [field.name for field in fields(MaintenancePlans) if field.name != "levels"]
        columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
        return MaintenancePlans(levels=stack_levels([part.levels for part in parts]), **columns)

    @property
    def slots(self) -> Ints:
        return count_slots(self.levels)

    @property
    def out_of_control_share(self) -> Floats:
        return self.out_of_control_time / self.available_time


class Intervals(NamedTuple):
    """Intervals between inspections. Those past the end of a plan have no running time."""

    start_age: Floats
    running_time: Floats
    failures: Floats
    shift_probability: Floats
    out_of_control_time: Floats


class MachineModel:
    """A scenario's machine. With none, it is a machine that never shifts, fails or costs anything."""

    def __init__(self, scenario: ProductionPlanScenario) -> None:
        self.spec = scenario.machine or ProductionMachine()
        self._published = scenario.equations == "published" and scenario.planning == "nominal"
        levels = self.spec.maintenance_levels
        self.level_costs = np.array([*(level.cost for level in levels), 0.0])
        self.level_durations = np.array([*(level.duration for level in levels), 0.0])
        self._age_reductions = np.array([*self.spec.age_reductions, 0.0])

    def encode(self, periods: Sequence[PeriodPlan]) -> tuple[Bools, Ints]:
        """The schedules and the level indices of a plan's periods."""
        names = self.spec.level_names
        rows = [np.array([[names.index(name) for name in period.levels]], np.int64) for period in periods]
        return np.array([period.schedule == "constant_hazard" for period in periods]), stack_levels(rows)

    def decode(self, plans: MaintenancePlans) -> list[PeriodPlan]:
        names = self.spec.level_names
        return [
            PeriodPlan(
                schedule="constant_hazard" if constant_hazard else "periodic",
                levels=[names[level] for level in levels if level != NO_LEVEL],
            )
            for constant_hazard, levels in zip(plans.constant_hazard, plans.levels, strict=True)
        ]

    def plans(self, length: float, constant_hazard: bool, levels: Ints) -> MaintenancePlans:
        """Those of the plans that can be timed in a period of this length."""
        schedules = np.full(len(levels), constant_hazard)
        intervals, timed = self.intervals(np.full(len(levels), length), schedules, levels)
        return self.summarize(schedules, levels, intervals)[timed]

    def fits(self, lengths: Floats, constant_hazard: Bools, levels: Ints) -> Bools:
        """Whether the services leave every interval some time to run."""
        durations = self.level_durations[levels]
        longest = durations.max(axis=1, initial=0) * (count_slots(levels) + 1)
        stopped = np.where(constant_hazard, durations.sum(axis=1), longest)
        return np.asarray(stopped < lengths * (1 - _FILL_TOLERANCE))

    def intervals(self, lengths: Floats, constant_hazard: Bools, levels: Ints) -> tuple[Intervals, Bools]:
        """Each plan's intervals, one plan to a row, and whether they do fill its period."""
        levels = np.pad(levels, ((0, 0), (0, 1)), constant_values=NO_LEVEL)
        start, running = np.zeros(levels.shape), np.zeros(levels.shape)
        fits = self.fits(lengths, constant_hazard, levels)
        for rows, rule in (
            (fits & ~constant_hazard, self._periodic),
            (fits & constant_hazard, self._equal_hazard),
        ):
            if rows.any():
                start[rows], running[rows] = rule(lengths[rows], levels[rows])
        intervals = self.run(start, running)
        filled = (self.calendar_time(intervals) + self.level_durations[levels]).sum(axis=1)
        return intervals, fits & (np.abs(filled - lengths) <= _FILL_TOLERANCE * lengths)

    def summarize(self, constant_hazard: Bools, levels: Ints, intervals: Intervals) -> MaintenancePlans:
        return MaintenancePlans(
            constant_hazard=constant_hazard,
            levels=levels,
            available_time=intervals.running_time.sum(axis=1),
            out_of_control_time=intervals.out_of_control_time.sum(axis=1),
            sorted_time=(intervals.shift_probability * intervals.running_time).sum(axis=1),
            cost=np.sum(list(self.costs(levels, intervals).values()), axis=0),
            level_cost=self.level_costs[levels].sum(axis=1),
        )

    def costs(self, levels: Ints, intervals: Intervals) -> dict[str, Floats]:
        """The parts of C, by the names that they have in a result's components."""
        machine = self.spec
        return {
            "inspection": machine.inspection_cost * (count_slots(levels) + 1.0),
            "preventive": self.level_costs[levels].sum(axis=1),
            "restoration": machine.out_of_control_cost_rate * intervals.out_of_control_time.sum(axis=1),
            "corrective": machine.corrective.cost * intervals.failures.sum(axis=1),
            "renewal": np.full(len(levels), float(machine.renewal_cost)),
        }

    def run(self, start_age: Floats, running_time: Floats) -> Intervals:
        """What to expect when the machine runs for a time, starting in control at an age."""
        shift, end_age = self.spec.time_to_shift, start_age + running_time
        used = running_time > 0
        shift_probability, out_of_control = np.zeros(used.shape), np.zeros(used.shape)
        if shift:
            at_start = _hazard(shift, start_age[used])

            def shifted_by(ages: Floats, which: Ints) -> Floats:
                hazard = _hazard(shift, ages)
                risk = -np.expm1(np.minimum(at_start[which, None] - hazard, 0))
                return np.where(hazard < _HUGE_HAZARD, risk, 1.0)

            shift_probability[used] = shifted_by(end_age[used, None], np.arange(len(at_start)))[:, 0]
            # A life far shorter than the interval makes a step at its start, which is slow to integrate over.
            start, uncertain = start_age[used], running_time[used]
            sure = _hazard(shift, end_age[used]) > at_start + _CERTAIN_HAZARD
            until_sure = shift.age_at(at_start[sure] + _CERTAIN_HAZARD) - start[sure]
            uncertain[sure] = np.clip(until_sure, 0, uncertain[sure])
            out_of_control[used] = integrate(shifted_by, start, uncertain) + (running_time[used] - uncertain)
        out_of_control = np.minimum(out_of_control, running_time)
        if self._published:
            out_of_control *= shift_probability
        failures = self._failures(start_age, end_age)
        return Intervals(start_age, running_time, failures, shift_probability, out_of_control)

    def calendar_time(self, intervals: Intervals) -> Floats:
        """From the start of each interval to its inspection."""
        return intervals.running_time + self.spec.corrective.duration * intervals.failures

    def inspection_times(self, levels: Ints, intervals: Intervals) -> Floats:
        """From the start of the period, one plan to a row."""
        services = np.pad(self.level_durations[levels], ((0, 0), (1, 0)))
        return np.asarray((self.calendar_time(intervals) + services).cumsum(axis=1))

    def running_time(self, start_age: Floats, calendar_time: Floats) -> Floats:
        """How much of a stretch of calendar time is left once the expected repairs are taken out."""
        failure, repair = self.spec.time_to_failure, self.spec.corrective.duration
        if not failure or not repair:
            return calendar_time
        at_start = _hazard(failure, start_age)

        def excess(running: Floats, which: Ints) -> Floats:
            failures = _hazard(failure, start_age[which] + running) - at_start[which]
            return (running + repair * failures) / calendar_time[which] - 1

        return find_roots(excess, calendar_time)

    def age_after_service(self, age: Floats, levels: Ints, slot: int) -> Floats:
        """`slot` counts from 0."""
        return np.asarray(age * (1 - self.spec.imperfectness**slot * self._age_reductions[levels]))

    def _failures(self, start_age: Floats, end_age: Floats) -> Floats:
        if failure := self.spec.time_to_failure:
            return np.maximum(_hazard(failure, end_age) - _hazard(failure, start_age), 0)
        return np.zeros(start_age.shape)

    def _periodic(self, lengths: Floats, levels: Ints) -> tuple[Floats, Floats]:
        slots = count_slots(levels)
        start, running, age = np.zeros(levels.shape), np.zeros(levels.shape), np.zeros(len(levels))
        for slot in range(slots.max() + 1):
            rows = slots >= slot
            calendar_time = lengths[rows] / (slots[rows] + 1) - self.level_durations[levels[rows, slot]]
            start[rows, slot], running[rows, slot] = age[rows], self.running_time(age[rows], calendar_time)
            age = self.age_after_service(age + running[:, slot], levels[:, slot], slot)
        return start, running

    def _equal_hazard(self, lengths: Floats, levels: Ints) -> tuple[Floats, Floats]:
        """The first interval's running time fixes all others; find the one that fills the period."""
        to_fill = lengths - self.level_durations[levels].sum(axis=1)

        def excess(first: Floats, which: Ints) -> Floats:
            start, running = self._following(first, levels[which])
            repairs = self.spec.corrective.duration * self._failures(start, start + running)
            return np.asarray((running + repairs).sum(axis=1) / to_fill[which] - 1)

        return self._following(find_roots(excess, to_fill), levels)

    def _following(self, first: Floats, levels: Ints) -> tuple[Floats, Floats]:
        shift, slots = self.spec.time_to_shift, count_slots(levels)
        start, running = np.zeros(levels.shape), np.zeros(levels.shape)
        running[:, 0] = first
        # With no shifts any timing has equal hazards, so the intervals are given equal running times.
        step = _hazard(shift, first) if shift else first
        for slot in range(1, slots.max() + 1):
            rows = slots >= slot
            before = start[rows, slot - 1] + running[rows, slot - 1]
            start[rows, slot] = age = self.age_after_service(before, levels[rows, slot - 1], slot - 1)
            end = shift.age_at(_hazard(shift, age) + step[rows]) if shift else age + step[rows]
            running[rows, slot] = np.clip(end - age, 0, first[rows] / _FILL_TOLERANCE**4)
        return start, running


def count_slots(levels: Ints) -> Ints:
    return np.asarray((levels != NO_LEVEL).sum(axis=1))


def stack_levels(blocks: Sequence[Ints]) -> Ints:
    """Rows of level indices from several blocks, padded to one width."""
    width = max(block.shape[1] for block in blocks)
    padded = [np.pad(b, ((0, 0), (0, width - b.shape[1])), constant_values=NO_LEVEL) for b in blocks]
    return np.concatenate(padded)


def _hazard(lifetime: Lifetime, age: Floats) -> Floats:
    return np.minimum(lifetime.cumulative_hazard(age), _HUGE_HAZARD)
