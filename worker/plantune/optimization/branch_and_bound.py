"""The search for the cheapest design of a chart.

1. Price a coarse grid in one call, and take the floor of each of its valleys.
2. From each, descend with the sample size and any stepped interval treated as continuous. Where the grid
   may have missed a valley, descend from far smaller and far larger samples too.
3. Branch and bound: where such a decision lands between two allowed values, descend again on each side.
4. Move to a bound any decision that is as good there, so that an optimum which runs away is seen to.

Where no design on the grid meets the constraints, they are taken in turn and each is met as well as the
earlier ones allow. That gives a design to start from, or else the constraint at fault and its best value.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from plantune.arrays import Floats
from plantune.errors import UnsolvableError
from plantune.optimization.decisions import Constraint, Decision, Design, DesignProblem
from plantune.optimization.local_minimum import descend
from plantune.optimization.starts import valleys
from plantune.progress import Progress, Stopwatch
from plantune.schema.result import SolverStatus, TaskResult

T = TypeVar("T")

# Costs this close, relatively, are equal.
_TIE = 1e-10
# Two descents that end this close, relatively, have found the same valley.
_SAME_FLOOR = 1e-8
# Far above the dozen or so that a search needs; it only ends one on a surface that is flat to rounding.
_MAX_BRANCHES = 300
# Another valley is looked for beyond this factor in the sample size.
_FAR_SIZE = 2
# A descent can stall on a level, curved constraint, and branching then takes it further. So a floor is taken
# to have lost only if it is this far above a rival, relatively.
_CLEAR_LOSS = 0.01
_CLEAR_OF_ZERO = 0.01
_SECONDS_BETWEEN_REPORTS = 1.0


def improvements(
    problem: DesignProblem,
    current: Sequence[float] | None = None,
    rival: float = math.inf,
    *,
    gives_up: bool = False,
) -> Iterator[Design]:
    """The best design so far, after each step of the search. Raises UnsolvableError if there is none.

    `rival` is the cost of a plan found elsewhere. A last design that costs more is no plan, since it may
    ignore the steps. It is the least that a plan can cost, unless the search `gives_up` on what cannot win.
    """
    hopeless = rival if gives_up else math.inf
    starts = valleys(problem) or [_feasible_design(problem)]
    if current is not None and (admitted := problem.admit(current)) and admitted < min(starts):
        starts.append(admitted)
    best = min(starts)
    yield best
    floors: list[Design] = []
    for start in starts:
        floor = _floor(problem, problem.decisions, start.values, hopeless) or start
        if not any(math.isclose(floor.cost, other.cost, rel_tol=_SAME_FLOOR) for other in floors):
            floors.append(floor)
        yield best
    floors += _other_sample_sizes(problem, min(floors))
    if min(best, *floors).cost > rival + _CLEAR_LOSS * abs(rival):
        yield min(floors)
        return
    for floor in sorted(floors):
        branches = _branch(problem, problem.decisions, floor, best, hopeless)
        for best in itertools.islice(branches, _MAX_BRANCHES):
            yield best
    yield _pushed_to_bounds(problem, _resized(problem, best)) if best.cost < rival else best


def best_design(problem: DesignProblem) -> Design:
    *_, best = improvements(problem)
    return best


def last_in_time(steps: Iterable[T], stopwatch: Stopwatch) -> T:
    """Runs a part of a search to its end or to the time limit."""
    for best in steps:  # noqa: B007
        if stopwatch.expired:
            break
    return best


def follow(
    steps: Iterable[T], stopwatch: Stopwatch, progress: Progress, keepsake: Callable[[T], TaskResult]
) -> tuple[T, SolverStatus]:
    """Runs a search to its end or its time limit. A long one reports the result to keep if it is stopped."""
    reported = 0.0
    for best in steps:
        if stopwatch.expired:
            return best, "time_limit"
        if (now := stopwatch.elapsed) - reported > _SECONDS_BETWEEN_REPORTS:
            reported = now
            progress(min(0.9, now / stopwatch.limit), "Refining the best plan so far", keepsake(best))
    return best, "converged"


def _floor(
    problem: DesignProblem, decisions: Sequence[Decision], start: Sequence[float], rival: float
) -> Design | None:
    """A descent that does not trust a 0: at a CUSUM's limit of 0 the cost is level, on a top too."""
    floor = descend(problem, decisions, start, rival)
    if floor is None or 0 not in floor.values:
        return floor
    above_zero = [
        (decision.between(_CLEAR_OF_ZERO, math.inf) if value == 0 else None) or decision
        for decision, value in zip(decisions, floor.values, strict=True)
    ]
    return min(floor, descend(problem, above_zero, floor.values, min(rival, floor.cost)) or floor)


def _other_sample_sizes(problem: DesignProblem, floor: Design) -> Iterator[Design]:
    """Better floors with far smaller or far larger samples.

    For a chart with a memory, and along a constraint on detection, small frequent samples and large rare ones
    can each have a minimum, too alike in cost for the grid to tell them apart.
    """
    if not problem.has_memory and all(constraint.is_floor for constraint in problem.touched(floor)):
        return
    index = [decision.name for decision in problem.decisions].index("sample_size")
    size = floor.values[index]
    for sizes in _split(problem.decisions, index, size / _FAR_SIZE, size * _FAR_SIZE):
        if (other := _floor(problem, sizes, floor.values, floor.cost)) and other < floor:
            yield _floor(problem, problem.decisions, other.values, floor.cost) or other


def _branch(
    problem: DesignProblem, decisions: Sequence[Decision], floor: Design, best: Design, rival: float
) -> Iterator[Design]:
    """Branch and bound below the floor within these bounds, depth first and the nearer side first."""
    yield best
    if floor.cost >= min(rival, best.cost - _TIE * abs(best.cost)):
        return
    sides = [decision.beside(value) for decision, value in zip(decisions, floor.values, strict=True)]
    gaps = [1 - below / above if below < above else 0 for below, above in sides]
    if not any(gaps):
        yield Design(floor.cost, tuple(above for _, above in sides))
        return
    index = gaps.index(max(gaps))
    below, above = sides[index]
    halves = _split(decisions, index, below, above)
    for half in halves if floor.values[index] ** 2 < below * above else reversed(halves):
        if child := _floor(problem, half, floor.values, min(rival, best.cost)):
            for best in _branch(problem, half, child, best, rival):  # noqa: B020
                yield best


def _split(decisions: Sequence[Decision], index: int, below: float, above: float) -> list[list[Decision]]:
    """The bounds with one decision at most `below`, and at least `above`, where that leaves any value."""
    halves = decisions[index].between(0, below), decisions[index].between(above, math.inf)
    return [[*decisions[:index], half, *decisions[index + 1 :]] for half in halves if half]


def _resized(problem: DesignProblem, best: Design) -> Design:
    """A step on the interval leaves slack in a constraint, which a far smaller sample may put to use."""
    if not any(decision.step for decision in problem.decisions if decision.name == "sampling_interval"):
        return best
    index = [decision.name for decision in problem.decisions].index("sample_size")
    sizes = problem.decisions[index].spread(ratio=1.01, most=500)
    values = np.repeat(np.array(best.values)[:, None], sizes.size, axis=1)
    values[index] = sizes
    return min(best, _cheapest(problem, values))


def _cheapest(problem: DesignProblem, values: Floats) -> Design:
    """Of designs in columns. Its cost is infinite if none meets the constraints."""
    rows = problem.assess(list(values))
    costs = np.where((rows[1:] >= 0).all(axis=0), rows[0], np.inf)
    return Design(float(costs.min()), tuple(values[:, costs.argmin()].tolist()))


def _pushed_to_bounds(problem: DesignProblem, best: Design) -> Design:
    """A cost that only flattens towards a bound, as when items are free, stops a descent anywhere."""
    ceiling, decisions = best.cost + _TIE * abs(best.cost), problem.decisions
    while True:
        moves = [
            (index, bound)
            for index, decision in enumerate(decisions)
            if best.values[index] not in (decision.low, decision.high)
            for bound in (decision.low, decision.high)
        ]
        if not moves:
            return best
        values = np.array(
            [[*best.values[:index], bound, *best.values[index + 1 :]] for index, bound in moves]
        )
        if (pushed := _cheapest(problem, values.T)).cost > ceiling:
            return best
        best = pushed


def _feasible_design(problem: DesignProblem) -> Design:
    met: list[Constraint] = []
    design = None
    for constraint in problem.constraints:
        design = _most_slack(problem, met, constraint, design)
        if design.cost > 0:
            raise _impossible(constraint, met, math.exp(design.cost))
        met.append(constraint)
    assert design is not None, "with no constraint, every design of the grid is feasible"
    return Design(float(problem.assess(list(np.array(design.values)))[0]), design.values)


def _most_slack(
    problem: DesignProblem, met: list[Constraint], constraint: Constraint, known: Design | None
) -> Design:
    """The design that meets one constraint best, given others. Its cost is minus its slack."""

    def price(values: Sequence[Floats]) -> tuple[Floats, dict[str, Floats]]:
        costs, measures = problem.price(values)
        return np.broadcast_to(-constraint.slack(measures[constraint.name]), np.shape(costs)), measures

    relaxed = replace(problem, constraints=met, price=price)
    if known is not None and not valleys(relaxed):
        relaxed = replace(relaxed, grid=list(np.array(known.values)[:, None]))
    return best_design(relaxed)


def _impossible(constraint: Constraint, met: list[Constraint], shortfall: float) -> UnsolvableError:
    given = "".join(f" and search.{other.name} = {other.limit:.6g}" for other in met)
    if constraint.default_rule:
        rule = f"the default of search.{constraint.name} ({constraint.default_rule})"
        best = f"{shortfall:.6g} times that"
    else:
        rule = f"search.{constraint.name} = {constraint.limit:.6g}"
        best = f"{constraint.limit / shortfall if constraint.is_floor else constraint.limit * shortfall:.6g}"
    return UnsolvableError(
        f"No plan meets {rule}. Within the search's bounds{given}, the best that can be reached is {best}. "
        "Relax a constraint or widen the bounds.",
        f"/search/{constraint.name}",
    )
