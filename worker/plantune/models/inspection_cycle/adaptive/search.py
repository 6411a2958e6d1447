"""The best adaptive plan.

The dynamic programme is solved at a few rates, by secant steps from the fixed plan's, until a cycle nets
nothing. The ages are then cut where maintenance is best at any risk, and the moves are shortened into a
table.
"""

import dataclasses
from collections.abc import Callable

import numpy as np

from plantune.models.inspection_cycle.adaptive.bands import plan_from
from plantune.models.inspection_cycle.adaptive.choices import Scales, choices_for, longest_cycle
from plantune.models.inspection_cycle.adaptive.dynamic_program import DynamicProgram, Values
from plantune.models.inspection_cycle.adaptive.plan import (
    MAX_BANDS,
    RAREST_FALSE_ALARM,
    InspectionCycleAdaptivePlan,
    RiskBand,
)
from plantune.models.inspection_cycle.cost.renewal_reward import Line
from plantune.schema.base import LARGEST_NUMBER

OnStep = Callable[[float], None]

# A rate that is off by this share of what is at stake loses about the square of that.
_RATE_TOLERANCE = 2e-3
_MOST_RATES = 12
# The ages first reach this many times the fixed plan's maintenance time, and grow while that is too few.
_ROOM, _GROWTH = 1.6, 3.0
# A table must end in maintenance. For a line that is best left alone, that comes after this many lives.
_AS_GOOD_AS_NEVER = 1e6


def best_plan(line: Line, scales: Scales, is_coarse: bool, on_step: OnStep) -> InspectionCycleAdaptivePlan:
    """`on_step` is told the share done, and may raise to stop the work."""
    longest, passes = longest_cycle(line), iter(range(10**6))

    def next_pass() -> OnStep:
        """Their number is not known ahead, so each takes a fifth of what is left."""
        left = 0.8 ** next(passes)
        return lambda share: on_step(1 - left * (1 - share / 5))

    horizon, rate = min(longest, _ROOM * (scales.maintenance_time or longest)), scales.cost_rate
    while True:
        program = DynamicProgram(line, choices_for(line, scales, horizon, is_coarse), scales, next_pass())
        values = _at_best_rate(program, rate, scales, next_pass)
        choices, rate, ends = program.choices, values.rate, np.flatnonzero(values.maintains_now)
        is_bounded = choices.ages[-1] < horizon * (1 - 1e-9)
        if len(ends) or horizon >= longest or is_bounded:
            break
        horizon = min(longest, _GROWTH * choices.ages[-1])
        del program, values
    if len(ends):
        del program, values  # Two programmes at once would set the peak of memory.
        choices = dataclasses.replace(choices, ages=choices.ages[: ends[0] + 1])
        program = DynamicProgram(line, choices, scales, next_pass())
        values = program.solve(rate, next_pass())
    return plan_from(program, values, _stake(line, rate, scales), next_pass())


def plain_plan(line: Line, scales: Scales) -> InspectionCycleAdaptivePlan:
    """The fixed plan as a table with one band at each age, as nearly as the grid and the bounds allow."""
    is_sampled = scales.sample_size or line.scenario.search.first_interval.max
    endless = min(longest_cycle(line) * (1 if is_sampled else _AS_GOOD_AS_NEVER), LARGEST_NUMBER / 2)
    choices = choices_for(line, scales, scales.maintenance_time or endless)
    bands = [RiskBand(from_step=0, from_risk=0, wait_steps=choices.last, sample_size=None)]
    if is_sampled:
        waits = np.clip(np.round(scales.intervals / choices.time_step), *choices.waits[[0, -1]]).astype(int)
        steps = waits.cumsum() - waits
        bands = [
            RiskBand(
                from_step=int(steps[index]),
                from_risk=0,
                inspect=choices.may_inspect and bool(scales.sample_size),
                wait_steps=int(waits[index]),
                sample_size=scales.sample_size or int(choices.sample_sizes[0]),
            )
            for index in np.flatnonzero(np.diff(waits, prepend=0) * (steps < choices.last))[:MAX_BANDS]
        ]
    alarms = scales.false_alarm_probability or choices.false_alarm_probability
    changes = {
        "maintenance_time": min(scales.maintenance_time or np.inf, float(choices.ages[-1])),
        "false_alarm_probability": min(max(alarms, RAREST_FALSE_ALARM), choices.false_alarm_probability),
    }
    return choices.plan(bands).model_copy(update=changes)


def _at_best_rate(
    program: DynamicProgram, rate: float, scales: Scales, next_pass: Callable[[], OnStep]
) -> Values:
    """V(0, 0) is concave in the rate, and falls with it by the length of a cycle."""
    values, length = program.solve(rate, next_pass()), scales.cycle_length
    for _ in range(_MOST_RATES):
        net = values.going_on[0, 0]
        if (
            abs(net)
            <= _RATE_TOLERANCE * _stake(program.line, values.rate, scales) * length / scales.cycle_length
        ):
            break
        before, values = values, program.solve(values.rate + net / length, next_pass())
        if (fall := net - values.going_on[0, 0]) * net <= 0:
            break
        length = fall / (values.rate - before.rate)
    return values


def _stake(line: Line, rate: float, scales: Scales) -> float:
    """What a cycle costs beyond running in control."""
    in_control, shifted = line.scenario.running_costs
    return (max(abs(rate - in_control), 1e-6 * abs(shifted - in_control)) or 1.0) * scales.cycle_length
