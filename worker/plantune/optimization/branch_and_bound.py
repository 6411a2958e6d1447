"""The search for the cheapest design.

1. Price a coarse grid in one call, and pick the designs to start from (starts.py).
2. From each, descend to a local minimum with every step ignored (local_minimum.py). That is the relaxation.
3. Branch and bound: where a decision lands between two allowed values, descend again on each side.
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
from plantune.optimization.starts import starting_designs
from plantune.progress import Progress, Stopwatch
from plantune.schema.result import SolverStatus, TaskResult

T = TypeVar("T")

# Costs this close, relatively, are equal.
_TIE = 1e-10
# Two descents that end this close, relatively, have found the same valley.
_SAME_MINIMUM = 1e-8
# Far above the dozen or so that a search needs; it only ends one on a surface that is flat to rounding.
_MAX_BRANCHES = 300
_SECONDS_BETWEEN_REPORTS, _GRACE_SECONDS = 1.0, 0.5


def improvements(
    problem: DesignProblem, cost_to_beat: float = math.inf, current: Sequence[float] | None = None
) -> Iterator[Design]:
    """The best design so far, after each step of the search. Raises UnsolvableError if there is none.

    Where nothing costs less than `cost_to_beat`, the last design is only a lower bound, and may ignore steps.
    """
    problem = _with_grid_priced(problem)
    starts = starting_designs(problem) or [_feasible_design(problem)]
    if current is not None and (admitted := problem.admit(current)) and admitted < min(starts):
        starts.append(admitted)
    best = min(starts)
    yield best
    minima: list[Design] = []
    for start in starts:
        minimum = descend(problem, problem.decisions, start.values, minima) or start
        if not any(math.isclose(minimum.cost, other.cost, rel_tol=_SAME_MINIMUM) for other in minima):
            minima.append(minimum)
        yield best
    for minimum in sorted(minima):
        branches = _branch(problem, problem.decisions, minimum, best, cost_to_beat)
        for best in itertools.islice(branches, _MAX_BRANCHES):
            yield best
    if best.cost < cost_to_beat:
        yield _pushed_to_bounds(problem, best)
    else:
        yield Design(max(min(minima).cost, cost_to_beat), min(minima).values)


def deadline_after(stopwatch: Stopwatch) -> Stopwatch:
    """A search ends at its first step past the time limit. A step that outlasts this is cut short."""
    return Stopwatch(stopwatch.remaining + _GRACE_SECONDS)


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
    steps: Iterable[T], stopwatch: Stopwatch, progress: Progress, partial_result: Callable[[T], TaskResult]
) -> tuple[T, SolverStatus]:
    """Runs a search to its end or its time limit. A long one reports the result to keep if it is stopped."""
    reported = 0.0
    for best in steps:
        if stopwatch.expired:
            return best, "time_limit"
        if (now := stopwatch.elapsed) - reported > _SECONDS_BETWEEN_REPORTS:
            reported = now
            progress(min(0.9, now / stopwatch.limit), "Refining the best plan so far", partial_result(best))
    return best, "converged"


def _with_grid_priced(problem: DesignProblem) -> DesignProblem:
    """The grid is the slowest thing to price, and the search for a feasible design looks at it often."""
    priced = problem.price(problem.grid)
    return replace(problem, price=lambda values: priced if values is problem.grid else problem.price(values))


def _branch(
    problem: DesignProblem, decisions: Sequence[Decision], relaxed: Design, best: Design, cost_to_beat: float
) -> Iterator[Design]:
    """Branch and bound within the bounds of `decisions`, whose minimum is `relaxed`. Depth first, on the
    decision with the widest gap between its allowed values, and the nearer side first."""
    yield best
    if relaxed.cost >= min(cost_to_beat, best.cost - _TIE * abs(best.cost)):
        return
    sides = [decision.beside(value) for decision, value in zip(decisions, relaxed.values, strict=True)]
    gaps = [1 - below / above if below < above else 0 for below, above in sides]
    if not any(gaps):
        yield Design(relaxed.cost, tuple(above for _, above in sides))
        return
    index = gaps.index(max(gaps))
    below, above = sides[index]
    halves = [decisions[index].between(0, below), decisions[index].between(above, math.inf)]
    for half in filter(None, halves if relaxed.values[index] ** 2 < below * above else halves[::-1]):
        narrowed = [*decisions[:index], half, *decisions[index + 1 :]]
        if child := descend(problem, narrowed, relaxed.values):
            for best in _branch(problem, narrowed, child, best, cost_to_beat):  # noqa: B020
                yield best


def _pushed_to_bounds(problem: DesignProblem, best: Design) -> Design:
    """A cost that only flattens towards a bound, as when something is free, stops a descent anywhere."""
    ceiling, decisions = best.cost + _TIE * abs(best.cost), problem.decisions
    while True:
        moves = [
            (index, bound)
            for index, decision in enumerate(decisions)
            if best.values[index] not in (decision.low, decision.high)
            for bound in (decision.low, decision.high)
        ]
        if not moves or problem.deadline.expired:
            return best
        values = np.array(
            [[*best.values[:index], bound, *best.values[index + 1 :]] for index, bound in moves]
        )
        if (pushed := problem.cheapest(list(values.T))).cost > ceiling:
            return best
        best = pushed


def _feasible_design(problem: DesignProblem) -> Design:
    met: list[Constraint] = []
    design = None
    for constraint in problem.constraints:
        design = _most_slack(problem, met, constraint, design)
        if design.cost > 0 and problem.deadline.expired:
            raise UnsolvableError(
                f"No plan that meets search.{constraint.name} was found in time. Raise the time limit.",
                "/search/time_limit",
            )
        if design.cost > 0:
            raise impossible(constraint, met, math.exp(design.cost))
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
    if known is not None and not starting_designs(relaxed):
        relaxed = replace(relaxed, grid=list(np.array(known.values)[:, None]))
    return best_design(relaxed)


def impossible(constraint: Constraint, met: list[Constraint], shortfall: float) -> UnsolvableError:
    """`shortfall` is the least factor by which a design that meets the others misses this constraint."""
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
