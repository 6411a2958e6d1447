"""Shortens the dynamic programme's moves, one for every age and risk, into a table that can be pasted.

A move that is not the best loses its cost above the best, times how often the line is in that state. The
table minimises that loss plus a price for each row. Within a range of ages, Viterbi's algorithm finds the
best bands. The ranges come from halving the cycle again and again, for as long as the rows that this adds pay
their price.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from plantune.arrays import Floats, Ints
from plantune.models.inspection_cycle.adaptive.dynamic_program import LEVEL_SPACING, DynamicProgram, Values
from plantune.models.inspection_cycle.adaptive.plan import (
    MAX_BANDS_AT_ONE_AGE,
    InspectionCycleAdaptivePlan,
    RiskBand,
)

# About 20 kB of JSON.
MOST_ROWS = 200
# Ages are taken in this many blocks, a power of 2, each standing for all of its steps.
_BLOCKS = 128
# Where maintenance keeps to steps of its own, a block is judged at this many of its steps.
_PHASES = 4
# Bounds the memory.
_BLOCKS_AT_ONCE = 32
# The first price of a row, as a share of what a cycle costs beyond running in control.
_ROW_PRICE = 2e-6
# So that a state that the plan all but never reaches, and a late sample may, still gets a sound move.
_LEAST_SURVIVAL = 1e-3


class _Range(NamedTuple):
    """Some ages that share their bands."""

    from_step: int
    moves: Ints
    """By level."""
    inspects: Ints

    @property
    def first_levels(self) -> Ints:
        return np.flatnonzero(np.diff(2 * self.moves + self.inspects, prepend=-1))


def plan_from(
    program: DynamicProgram, values: Values, stake: float, on_step: Callable[[float], None]
) -> InspectionCycleAdaptivePlan:
    """`stake` is what a cycle costs beyond running in control."""
    first_move = int(program.move_costs(values, 0)[:, 0].argmin())
    starts, losses = _losses(program, values, first_move, on_step)
    new_line, price = _Range(0, np.array([first_move]), np.zeros(1, np.int64)), _ROW_PRICE * stake
    while True:
        on_step(1)
        ranges = [new_line, *_best_ranges(starts, losses, price)]
        rows = [len(ages.first_levels) for ages in ranges]
        if sum(rows) <= MOST_ROWS and max(rows) <= MAX_BANDS_AT_ONE_AGE:
            break
        # The rows fall with about the square root of their price.
        price *= max(1.5, (sum(rows) / MOST_ROWS) ** 2.5)
    bands = [_band(program, ages, level) for ages in ranges for level in ages.first_levels.tolist()]
    return program.choices.plan(bands)


def _losses(
    program: DynamicProgram, values: Values, first_move: int, on_step: Callable[[float], None]
) -> tuple[Ints, list[Floats]]:
    """The first step of each block. By level and block, the losses of each move, and of inspecting or not."""
    choices, ageing = program.choices, program.line.ageing
    survival = np.maximum(ageing.in_control_probability(choices.ages), _LEAST_SURVIVAL)
    # Blocks are shorter where more cycles get to.
    reach = np.sqrt(survival[1:-1]).cumsum()
    starts = 1 + reach.searchsorted(np.arange(_BLOCKS) / _BLOCKS * reach[-1:].sum(), side="right")
    ends = np.append(starts[1:], choices.last)
    waits = _waits_of_moves(program)
    moves = np.zeros((len(program.risks), _BLOCKS, len(waits)))
    inspections = np.zeros((len(program.risks), _BLOCKS, 2))
    for block in np.flatnonzero(ends > starts).tolist():
        on_step(block / _BLOCKS)
        start, end = starts[block], ends[block]
        step = (start + end - 1) // 2
        # A wait that ends just after an allowed age of maintenance is far worse than one that ends on it.
        steps = np.linspace(start, end - 1, _PHASES).round() if choices.maintenance_steps > 1 else [step]
        costs = np.mean([program.move_costs(values, int(each), first_move) for each in set(steps)], axis=0)
        early = program.maintenance_steps[start] < choices.first_maintenance
        costs[-len(early) :][early] = np.inf
        # A cycle decides about once an interval, and by Markov's inequality it reaches a risk p about 1 / p
        # times for each shift.
        decisions = (end - start) / max(1, min(waits[costs[:, 0].argmin()], step))
        shifts = np.diff(np.minimum(ageing.shift_hazard(choices.ages[[start, end]]), 1e3)).item()
        visits = LEVEL_SPACING * np.minimum(
            decisions, (shifts + 1e-4 * decisions) / program.risks.clip(1e-30)
        )
        visits[0] = decisions
        visits *= survival[step]
        moves[:, block] = ((costs - costs.min(axis=0)) * visits).T
        gain = values.going_on[step] - values.inspecting[step]
        inspections[:, block] = (np.maximum([gain, -gain], 0) * visits).T
    return starts, [moves, inspections]


def _best_ranges(starts: Ints, losses: list[Floats], price: float) -> list[_Range]:
    """Bottom up: two halves are joined where one set of bands for both costs no more."""
    best: list[tuple[float, list[_Range]]] = []
    while True:
        (move_costs, moves), (inspection_costs, inspects) = (_viterbi(loss, price) for loss in losses)
        joined = [
            (cost, [_Range(int(starts[block]), moves[:, block], inspects[:, block])])
            for block, cost in enumerate((move_costs + inspection_costs + price).tolist())
        ]
        for block, (early, late) in enumerate(zip(best[::2], best[1::2], strict=True)):
            if early[0] + late[0] < joined[block][0]:
                joined[block] = early[0] + late[0], early[1] + late[1]
        if len(best := joined) == 1:
            # A block with no steps starts where the next one does.
            return list({ages.from_step: ages for ages in best[0][1]}.values())
        starts, losses = starts[::2], [loss[:, ::2] + loss[:, 1::2] for loss in losses]


def _viterbi(losses: Floats, price: float) -> tuple[Floats, Ints]:
    """For each block, the least loss plus `price` for each change of choice, and the choice at each level."""
    if losses.shape[1] > _BLOCKS_AT_ONCE:
        costs, chosen_parts = zip(*(_viterbi(half, price) for half in np.split(losses, 2, 1)), strict=True)
        return np.concatenate(costs), np.hstack(chosen_parts)
    totals = losses.copy()
    for level in range(1, len(totals)):
        before = totals[level - 1]
        totals[level] += np.minimum(before, before.min(axis=1, keepdims=True) + price)
    chosen, blocks = totals.argmin(axis=2), np.arange(totals.shape[1])
    for level in range(len(totals) - 2, -1, -1):
        kept = totals[level, blocks, chosen[level + 1]] <= totals[level, blocks, chosen[level]] + price
        chosen[level, kept] = chosen[level + 1, kept]
    return totals[-1].min(axis=1), chosen


def _waits_of_moves(program: DynamicProgram) -> Ints:
    sampled = np.tile(program.choices.waits, len(program.choices.sample_sizes))
    return np.append(sampled, program.maintenance_waits)


def _band(program: DynamicProgram, ages: _Range, level: int) -> RiskBand:
    choices, move = program.choices, ages.moves[level]
    size = move // len(choices.waits)
    return RiskBand(
        from_step=ages.from_step,
        from_risk=_rounded_risk(program.log_odds[level - 1 : level + 1]) if level else 0.0,
        inspect=bool(ages.inspects[level]),
        wait_steps=int(_waits_of_moves(program)[move]),
        sample_size=int(choices.sample_sizes[size]) if size < len(choices.sample_sizes) else None,
    )


def _rounded_risk(log_odds: Floats) -> float:
    """Between two levels, to two digits of the risk or of its complement."""
    middle = np.nan_to_num(log_odds, posinf=log_odds[0] + 1, neginf=log_odds[1] - 1).mean()
    smaller = float(f"{special.expit(-abs(middle)):.2g}")
    return smaller if middle < 0 else round(1 - smaller, 9)
