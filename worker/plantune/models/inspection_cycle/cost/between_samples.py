"""What happens between two samples. It depends on the times alone, not on the chart.

For a line in control at age a, let P(t) = exp(H(a) + B0(a) - H(t) - B0(t)). The chance X(t) that it is
running out of control obeys X' = H' P - B1' X. These are integrated by Radau collocation on cells that end at
the line's knots. The method needs only cumulative hazards, so a hazard that is infinite at 0 does no harm,
and it stays exact when a shifted line breaks down far sooner than a cell ends (Hairer and Wanner, Solving
Ordinary Differential Equations II, section IV.5).
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from plantune.arrays import Floats, Ints
from plantune.models.inspection_cycle.cost.geometric_sums import accumulate, mean_build_up, mean_decay
from plantune.models.inspection_cycle.cost.hazards import CERTAIN_HAZARD, Ageing

_STAGES = 6
# They are all real, but from numpy 2.5 on they come typed as complex.
_ROOTS = legendre.legroots([0] * (_STAGES - 1) + [-1, 1]).real
_NODES = np.append((_ROOTS[:-1] + 1) / 2, 1.0)
_START_AND_NODES = np.append(0, _NODES)[:, None]
_POWERS = np.arange(1, _STAGES + 1)
# Row i integrates values at the nodes from 0 to node i.
_INTEGRAL = (_NODES[:, None] ** _POWERS / _POWERS) @ np.linalg.inv(_NODES[:, None] ** (_POWERS - 1))
_DERIVATIVE = np.linalg.inv(_INTEGRAL)
_WEIGHTS = _INTEGRAL[-1]
# Rises of B1 after an interval's start at which cells end too, to follow shifted lines as they break down.
_DECAY_KNOTS = np.array([1.5, 3, 5, 8, 12, 17, 24])
# Past this rise of B1 in one cell, exp(B1) is no polynomial and the collocation equations are solved instead.
_STIFF_RISE = 2.0


class Intervals(NamedTuple):
    """Expected values per interval. The first four are for a line that starts it in control."""

    time_in_control: Floats
    shifts: Floats
    time_out_of_control: Floats
    ends_shifted: Floats
    """The chance that it has shifted and is still running at the end."""
    time_if_shifted: Floats
    """The running time of a line that starts the interval out of control."""


def integrate(ageing: Ageing, starts: Floats, ends: Floats) -> Intervals:
    """The exact values for intervals given as flat arrays."""
    if ageing.breakdown:
        # No line is left after that age, and a vast last cell would multiply rounding errors.
        starts, ends = np.minimum(starts, ageing.last_running), np.minimum(ends, ageing.last_running)
    owner, left, width, first, last = _cells(ageing, starts, ends)
    ages = left + width * _START_AND_NODES
    counted = np.minimum(ages, ageing.last_in_control)
    shift = np.minimum(ageing.shift_hazard(counted), CERTAIN_HAZARD) if ageing.units else np.zeros(ages.shape)
    leaving = shift + ageing.breakdown_hazard(counted) if ageing.breakdown else shift
    spent = np.maximum(leaving[1:] - leaving[0, first][owner], 0)
    in_control = np.exp(-spent) * (left < ageing.last_in_control)

    def total(per_cell: Floats) -> Floats:
        return np.add.reduceat(per_cell, first)

    time_in_control = total(_WEIGHTS @ in_control * width)
    if not ageing.units:
        return Intervals(time_in_control, *np.zeros((4, len(starts))))
    if not ageing.breakdown:
        shifted = -np.expm1(-spent)
        shifts = shifted[-1, last]
        return Intervals(time_in_control, shifts, total(_WEIGHTS @ shifted * width), shifts, ends - starts)

    shifting = _DERIVATIVE @ (shift[1:] - shift[0]) * in_control
    fresh, carried = _shifted_and_running(ageing.shifted_breakdown_hazard(ages), shifting)
    opens = np.zeros(len(left))
    opens[first] = 1
    kept, carried_time = carried[-1], _WEIGHTS @ carried * width
    at_end, survivors = accumulate(kept * (1 - opens), np.array([fresh[-1], kept * opens]))
    before = np.arange(-1, len(left) - 1)
    at_start, survivors_at_start = at_end[before], survivors[before]
    at_start[first], survivors_at_start[first] = 0, 1
    return Intervals(
        time_in_control,
        total(_WEIGHTS @ shifting),
        total(_WEIGHTS @ fresh * width + at_start * carried_time),
        # Collocation can leave a vanishing chance just below 0.
        np.maximum(at_end[last], 0),
        total(survivors_at_start * carried_time),
    )


def at_constant_hazards(
    length: Floats, shift: Floats, leaving: Floats, shifted_breakdown: Floats
) -> Intervals:
    """The values for intervals far shorter than the line's age, from the rises of H, H + B0 and B1."""
    in_control, surviving = mean_decay(leaving), mean_decay(shifted_breakdown)
    shifts = shift * in_control
    time_out_of_control = shifts * length * mean_build_up(shifted_breakdown)
    return Intervals(length * in_control, shifts, time_out_of_control, shifts * surviving, length * surviving)


def _shifted_and_running(hazard: Floats, shifting: Floats) -> tuple[Floats, Floats]:
    """X at each cell's nodes: of the lines that shift inside it, and of one that enters it shifted."""
    rise = np.where(hazard[-1] < CERTAIN_HAZARD, hazard[1:] - hazard[0], CERTAIN_HAZARD * _NODES[:, None])
    carried = np.exp(-np.clip(rise, 0, _STIFF_RISE))
    fresh = carried * (_INTEGRAL @ (shifting / carried))
    if (stiff := rise[-1] > _STIFF_RISE).any():
        rates = np.maximum(_DERIVATIVE @ rise[:, stiff], 0)
        system = np.eye(_STAGES) + _INTEGRAL * rates.T[:, None, :]
        inflow = (_INTEGRAL @ shifting[:, stiff]).T
        fresh[:, stiff], carried[:, stiff] = np.linalg.solve(
            system, np.dstack([inflow, np.ones_like(inflow)])
        ).T
    return fresh, carried


def _cells(ageing: Ageing, starts: Floats, ends: Floats) -> tuple[Ints, Floats, Floats, Ints, Ints]:
    """Cuts intervals at the knots. Gives each cell's interval, start and width, and each interval's first
    and last cell."""
    below = ageing.knots.searchsorted(starts, side="right")
    counts = np.maximum(ageing.knots.searchsorted(ends) - below, 0) + 1
    first = counts.cumsum() - counts
    owner = np.arange(len(starts)).repeat(counts)
    left = ageing.knots[np.arange(len(owner)) + (below - first - 1)[owner]]
    left[first] = starts
    if ageing.shifted_breakdown:
        at_start, at_end = ageing.shifted_breakdown_hazard([starts, ends])
        cut, knot = np.nonzero((at_end - at_start)[:, None] > _DECAY_KNOTS)
        if len(cut):
            ages = ageing.shifted_breakdown.age_at(at_start[cut] + _DECAY_KNOTS[knot])
            owner, left = np.append(owner, cut), np.append(left, np.clip(ages, starts[cut], ends[cut]))
            order = np.lexsort((left, owner))
            owner, left = owner[order], left[order]
            first = np.searchsorted(owner, np.arange(len(starts)))
    last = np.concatenate([first[1:], [len(left)]]) - 1
    right = np.concatenate([left[1:], [0]])
    right[last] = ends
    return owner, left, right - left, first, last
