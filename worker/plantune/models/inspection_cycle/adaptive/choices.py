"""What the dynamic programme may choose from: the grid of ages, the waits and the sample sizes.

Every scale comes from the scenario and from its best fixed plan, so the choices do not depend on the units.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from plantune.arrays import Floats, Ints
from plantune.errors import UnsolvableError
from plantune.models.inspection_cycle.adaptive.faults import has_multiple
from plantune.models.inspection_cycle.adaptive.plan import MAX_STEPS, InspectionCycleAdaptivePlan, RiskBand
from plantune.models.inspection_cycle.adaptive.policy import ages_up_to
from plantune.models.inspection_cycle.cost.renewal_reward import Line
from plantune.models.inspection_cycle.scenario import InspectionCycleSearch
from plantune.optimization.decisions import SAME_TIME, tidy
from plantune.schema.search_bounds import multiples_within

# The grid ends where one line in 10,000 is still in control.
_LAST_HAZARD = math.log(1e4)
# By default a fixed plan's mean interval has this many steps, as far as the counts of steps allow.
_STEPS_PER_INTERVAL = 12
_FEWEST_STEPS, _MOST_STEPS, _MOST_STEPS_IN_LONG_CYCLES = 300, 4000, 8000
# A coarse grid has so few steps that each can have its own bands.
_COARSE_STEPS = 40
# Each wait and each sample size is about this many times the one before. The cost is flat near its least.
_NEAR_RATIO, _FAR_RATIO, _SIZE_RATIO = 1.12, 1.4, 1.25
_MOST_SIZES = 18
# The waits that are near, and all sample sizes but the least, lie within these multiples of the fixed plan's.
_NEAR_WAITS = 1 / 4, 4
_FIRST_WAITS = np.array([0.9, 1, 1.05, 1.1, 1.2])
_SIZE_RANGE = 1 / 8, 4


@dataclass(frozen=True)
class Scales:
    """What the best fixed plan says of the line."""

    cost_rate: float
    cycle_length: float
    maintenance_time: float | None
    interval: float
    """The mean time between samples."""
    usual_interval: float
    """The median, where that is shorter: samples may crowd towards the end of a cycle."""
    first_interval: float
    sample_size: int | None
    time_to_signal: float
    intervals: Floats
    """From each sample to the next."""
    false_alarm_probability: float | None


@dataclass(frozen=True)
class Choices:
    time_step: float
    ages: Floats
    """The line is maintained at the last."""
    waits: Ints
    """In steps."""
    sample_sizes: Ints
    first_maintenance: int
    """The first step at which the line may be maintained."""
    maintenance_steps: int
    longest_wait: int | None
    """In steps, where waiting for an allowed age of maintenance could pass the search's longest interval."""
    false_alarm_probability: float
    may_inspect: bool

    @property
    def last(self) -> int:
        return len(self.ages) - 1

    def plan(self, bands: list[RiskBand]) -> InspectionCycleAdaptivePlan:
        return InspectionCycleAdaptivePlan(
            schedule="adaptive",
            time_step=self.time_step,
            maintenance_time=tidy(self.ages[-1]),
            maintenance_steps=self.maintenance_steps,
            longest_wait_steps=self.longest_wait if bands[0].sample_size else None,
            false_alarm_probability=self.false_alarm_probability,
            bands=bands,
        )


def longest_cycle(line: Line) -> float:
    """The age past which too few cycles go for the plan to matter."""
    ages = np.geomspace(line.ageing.typical_life / 2, line.ageing.last_in_control, 4000)
    hazards = line.ageing.shift_hazard(ages) + line.ageing.breakdown_hazard(ages)
    return float(np.interp(_LAST_HAZARD, hazards, ages))


def choices_for(line: Line, scales: Scales, horizon: float, is_coarse: bool = False) -> Choices:
    """For cycles up to about `horizon`, or as near to that as the search's bounds allow."""
    search, maintenance = line.scenario.search, line.scenario.search.maintenance_time
    horizon = min(max(horizon, maintenance.min or 0, maintenance.step or 0), maintenance.greatest)
    horizon = _within_reach(search, horizon, scales)
    step = _time_step(line, scales, horizon, is_coarse)
    if (needed := _end(search, step, horizon) / step) > MAX_STEPS * (1 + SAME_TIME):
        step = tidy(step * math.ceil(needed / (MAX_STEPS - 1)))
    end, interval = _end(search, step, horizon), search.first_interval
    if not has_multiple(interval.min, interval.max, step):
        raise _too_many_steps(interval.max or 0, end)
    ages = ages_up_to(end, step)
    waits = _waits(search, step, len(ages) - 1, scales)
    maintenance_steps = _denominator(step / (maintenance.step or step))
    return Choices(
        time_step=step,
        ages=ages,
        waits=waits,
        sample_sizes=_sample_sizes(line, scales),
        first_maintenance=max(1, int(ages[:-1].searchsorted((maintenance.min or 0) * (1 - SAME_TIME)))),
        maintenance_steps=maintenance_steps,
        longest_wait=int(waits[-1]) if interval.max and maintenance_steps > 1 else None,
        false_alarm_probability=1 / search.min_arl_in_control,
        may_inspect="inspect" in search.on_signal,
    )


def needs_coarse_grid(search: InspectionCycleSearch, scales: Scales) -> bool:
    """Where maintenance keeps to set ages, the best waits may end on them. They then differ at every step,
    and only a coarse grid's table has room for that."""
    between_ages = search.maintenance_time.step or 0
    return not search.time_step and between_ages > scales.usual_interval / _STEPS_PER_INTERVAL


def _within_reach(search: InspectionCycleSearch, horizon: float, scales: Scales) -> float:
    """No step is longer than the longest interval, so the steps may run out. If an ordinary cycle fits, the
    few longer ones are cut short."""
    interval, maintenance = search.first_interval, search.maintenance_time
    if not interval.max:
        return horizon
    unit = search.time_step or interval.step or interval.max
    longest_step = unit * multiples_within(0, interval.max, unit)[1]
    reach = longest_step * (MAX_STEPS - 1) - (maintenance.step or 0)
    is_enough = reach >= max(scales.cycle_length, maintenance.min or 0, maintenance.step or 0)
    return min(horizon, reach) if is_enough else horizon


def _time_step(line: Line, scales: Scales, horizon: float, is_coarse: bool) -> float:
    search, interval = line.scenario.search, line.scenario.search.first_interval
    if search.time_step:
        return search.time_step
    wanted = min(scales.usual_interval / _STEPS_PER_INTERVAL, horizon / _FEWEST_STEPS)
    if is_coarse:
        wanted = min(scales.usual_interval, horizon / _COARSE_STEPS, search.maintenance_time.step or math.inf)
    wanted = max(
        wanted, min(horizon / _MOST_STEPS, scales.interval / 2), horizon / _MOST_STEPS_IN_LONG_CYCLES
    )
    if interval.step:
        fitting = multiples_within(interval.min or 0, interval.max or 1e9 * interval.step, interval.step)
        count = math.ceil(wanted / interval.step)
        # The step itself is a wait if any multiple of it is; else some multiple of it must be.
        if (fitting[1] // count) * count < fitting[0]:
            count = fitting[1]
        return tidy(count * interval.step)
    if whole := interval.max or search.maintenance_time.step or interval.min:
        if interval.max and search.maintenance_time.step:
            common = interval.max / _denominator(search.maintenance_time.step / interval.max)
            if common >= horizon / _MOST_STEPS_IN_LONG_CYCLES:
                whole = common
            else:
                # Meeting every age of maintenance is worth more than reaching the longest interval.
                part = search.maintenance_time.step / math.ceil(search.maintenance_time.step / wanted)
                if part >= wanted / 2 and has_multiple(interval.min, interval.max, part):
                    return tidy(part)
        parts = whole / wanted
        return tidy(
            whole / math.floor(parts) if parts >= 1 else whole * (1 if interval.max else math.ceil(1 / parts))
        )
    # A fixed plan's interval is known to few digits, and the line's life to all of them.
    life = line.ageing.age_at_shift_hazard(1.0).item()
    return tidy(life * 2 ** (math.ceil(4 * math.log2(wanted / life) - 1e-6) / 4))


def _end(search: InspectionCycleSearch, step: float, horizon: float) -> float:
    """The first allowed age of maintenance from `horizon` on, or else the last before it."""
    bounds = search.maintenance_time
    unit = bounds.step or step
    end = unit * math.ceil(horizon / unit * (1 - SAME_TIME))
    if bounds.max and end > bounds.max * (1 + SAME_TIME):
        end = end - unit if bounds.step else bounds.max
    return tidy(end)


def _waits(search: InspectionCycleSearch, step: float, last: int, scales: Scales) -> Ints:
    """Close together about the fixed plan's interval, and further apart beyond."""
    bounds = search.first_interval
    shortest, longest = multiples_within(bounds.min or 0, bounds.max or 2 * step * MAX_STEPS, step)
    near = np.round(np.array([scales.usual_interval, scales.interval]) / step * _NEAR_WAITS)
    ends = np.clip([0, *near, last], min(shortest, last), min(longest, last))
    ladders = [
        np.geomspace(low, high, 1 + math.ceil(math.log(high / low, ratio) - SAME_TIME))
        for low, high, ratio in zip(ends, ends[1:], (_FAR_RATIO, _NEAR_RATIO, _FAR_RATIO), strict=False)
    ]
    # Where a line wears out sharply, the first wait is long, and must be right to a few percent.
    ladders.append(np.clip(scales.first_interval / step * _FIRST_WAITS, ends[0], ends[-1]))
    return np.unique(np.concatenate(ladders).round().astype(np.int64))


def _sample_sizes(line: Line, scales: Scales) -> Ints:
    chart = line.scenario.chart
    assert chart is not None
    allowed = near = chart.sample_sizes(line.scenario.search)
    known = [allowed.low]
    if scales.sample_size:
        known.append(scales.sample_size)
        near = allowed.between(*(share * scales.sample_size for share in _SIZE_RANGE)) or allowed
    return np.union1d(near.spread(_SIZE_RATIO, _MOST_SIZES), known).astype(np.int64)


def _too_many_steps(longest_interval: float, end: float) -> UnsolvableError:
    return UnsolvableError(
        f"must be {2 * end / MAX_STEPS:.2g} or more, got {longest_interval:g}: a cycle may last "
        f"{end:.4g}, and an adaptive plan has at most {MAX_STEPS:,} steps. Or lower "
        "search.maintenance_time.max.",
        "/search/first_interval/max",
    )


def _denominator(ratio: float) -> int:
    """The least whole number that makes `ratio` whole, or MAX_STEPS if that is less."""
    fraction = Fraction(ratio).limit_denominator(MAX_STEPS)
    return fraction.denominator if math.isclose(fraction, ratio, rel_tol=SAME_TIME) else MAX_STEPS
