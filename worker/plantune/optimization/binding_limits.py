"""The warnings that say what holds a design where it is: constraints, and bounds worth moving."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from plantune.errors import UnsolvableError
from plantune.optimization.branch_and_bound import improvements
from plantune.optimization.decisions import BINDING, Constraint, Design, DesignProblem
from plantune.schema.result import Notice
from plantune.schema.search_bounds import NEVER_TOLERANCE, ROUNDING

# A gain is looked for up to this factor beyond a default bound.
_BEYOND = 10
# The share by which to step back from a bound that cannot be passed, to find the cost's slope there.
_STEP_BACK = 0.01

Search = Callable[[DesignProblem, float], Iterator[Design]]
"""Gives ever better designs, and may give up on those that do not beat a cost."""


def what_holds(problem: DesignProblem, design: Design, search: Search = improvements) -> Iterator[Notice]:
    for constraint in _binding(problem, design):
        yield constraint.notice()
    for index, (decision, value) in enumerate(zip(problem.decisions, design.values, strict=True)):
        yield from decision.bound_notices(value, partial(gains_past, problem, design, search, index))


def gains_past(problem: DesignProblem, design: Design, search: Search, index: int, is_upper: bool) -> bool:
    """Whether a cheaper design lies past one bound of one decision."""
    decision = problem.decisions[index]
    if (decision.low, decision.high)[is_upper] == decision.possible[is_upper]:
        return _still_falls(problem, design, index, is_upper)
    return _gains_beyond(problem, design, search, index, is_upper)


def _binding(problem: DesignProblem, design: Design) -> list[Constraint]:
    """Those that the design touches, or that forbid a cheaper design one step away."""
    if not problem.constraints:
        return []
    values = np.array(design.values)
    moves = np.diag([decision.step or 0 for decision in problem.decisions])
    around = np.vstack([values, values - moves, values + moves]).T
    rows = problem.assess([d.nearest(row) for d, row in zip(problem.decisions, around, strict=True)])
    cheaper = rows[0] < rows[0, 0] - ROUNDING * abs(rows[0, 0])
    return [
        constraint
        for constraint, slack in zip(problem.constraints, rows[1:], strict=True)
        if slack[0] < BINDING or (cheaper & (slack < 0)).any()
    ]


def _gains_beyond(problem: DesignProblem, design: Design, search: Search, index: int, is_upper: bool) -> bool:
    """Whether a search past the bound, with every decision free to follow, finds a cheaper design."""
    decisions = list(problem.decisions)
    bound = decisions[index].high if is_upper else decisions[index].low
    low, high = decisions[index].possible
    next_value = bound + (decisions[index].step or 0) * (1 if is_upper else -1)
    reach = (next_value, bound * _BEYOND) if is_upper else (bound / _BEYOND, next_value)
    if (beyond := decisions[index]._replace(low=low, high=high).between(*reach)) is None:
        return False
    decisions[index] = beyond
    start = [d.nearest(np.array([value])) for d, value in zip(decisions, design.values, strict=True)]
    cost_to_beat = design.cost - NEVER_TOLERANCE * abs(design.cost)
    found = search(replace(problem, decisions=decisions, grid=start), cost_to_beat)
    try:
        return any(other.cost < cost_to_beat for other in found)
    except UnsolvableError:
        return False


def _still_falls(problem: DesignProblem, design: Design, index: int, is_upper: bool) -> bool:
    """Nothing past the bound can be priced, so the cost's slope has to tell."""
    values = np.array([design.values, design.values]).T
    values[index, 1] *= 1 - _STEP_BACK if is_upper else 1 + _STEP_BACK
    cost, stepped_back = problem.assess(list(values))[0]
    return bool(stepped_back - cost > _STEP_BACK * NEVER_TOLERANCE * abs(cost))
