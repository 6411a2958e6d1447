"""What a user would write in place of our optimisers: SciPy's differential evolution on our own evaluator.

A suite states each scenario as a `Contest`, and `compare` turns a list of those into a row. Everything is a
cost to minimise, so a profit is given with its sign turned.
"""

import math
import statistics
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from scipy.optimize import differential_evolution

import plantune
from benchmarks.measure import Row, duration, timed, times
from plantune.arrays import Floats
from plantune.schema.scenario import Scenario
from tests.support.examples import example

PLANTS = 100
MOST_LOSS = 1e-6
# Breaking a constraint by a share s adds PENALTY × s times the size of the plan's own cost.
PENALTY = 1000


class Problem(NamedTuple):
    """One run of differential evolution."""

    value: Callable[[Floats], tuple[float, float]]
    """Makes a plan of a vector, and gives its cost and its breach: by what share it breaks the constraints,
    0 or less if it keeps them. It should call the model's fastest exact objective, and build no result."""
    bounds: Sequence[tuple[float, float]]
    integrality: Sequence[bool] | None = None
    exact_cost: Callable[[Floats], float] | None = None
    """Values the best vector at the end, where `value` saves time by being a little less exact."""


class Contest(NamedTuple):
    """One scenario, as each side solves it."""

    optimize: Callable[[], float]
    """Runs our optimiser, and gives the cost of its plan."""
    problems: Sequence[Problem]
    """One for each form that a plan can take. The baseline runs them all, and keeps the best."""


class Outcome(NamedTuple):
    seconds: float
    baseline_seconds: float
    loss: float
    """How much dearer our plan is, relatively; negative where it is cheaper."""


def unplanned(name: str, **changes: object) -> Scenario:
    """An example with no plan to start from."""
    return plantune.read_scenario(example(name, plan=None, **changes))


def least_cost(scenario: Scenario) -> float:
    """Infinite where we find no plan, so that a baseline which finds one wins."""
    try:
        objective = plantune.optimize(scenario).objective
    except plantune.UnsolvableError:
        return math.inf
    return objective.value if objective.kind == "cost_rate" else -objective.value


def evolve(problem: Problem, seed: int = 0) -> float:
    """The least cost of any plan that kept the constraints, in a run with SciPy's default settings."""
    best, best_vector = math.inf, None

    def penalised(vector: Floats) -> float:
        nonlocal best, best_vector
        cost, breach = problem.value(vector)
        if breach > 0:
            return cost + PENALTY * breach * abs(cost)
        if cost < best:
            best, best_vector = cost, vector.copy()
        return cost

    differential_evolution(penalised, problem.bounds, integrality=problem.integrality, seed=seed)
    return problem.exact_cost(best_vector) if problem.exact_cost and best_vector is not None else best


def race(contest: Contest, repeats: int = 1) -> Outcome:
    """`repeats` steadies our own time, which is short; the baseline runs once."""
    seconds, cost = timed(contest.optimize, repeats)
    baseline_seconds, baseline = timed(lambda: min(map(evolve, contest.problems)))
    # A baseline that found no feasible plan has lost outright.
    loss = (cost - baseline) / (max(abs(cost), abs(baseline)) or 1) if math.isfinite(baseline) else -1.0
    return Outcome(seconds, baseline_seconds, loss)


def compare(work: str, contests: Iterable[Contest], repeats: int = 1) -> Row:
    """The median times and ratio, and our worst loss."""
    outcomes = [race(contest, repeats) for contest in contests]
    ratio = statistics.median(outcome.baseline_seconds / outcome.seconds for outcome in outcomes)
    worst = max(outcome.loss for outcome in outcomes)
    wins = sum(outcome.loss < -MOST_LOSS for outcome in outcomes)
    quality = f"at worst {abs(worst):.1e} {'dearer' if worst > 0 else 'cheaper'}"
    if len(outcomes) > 1:
        quality = f"at the median; {quality}; a better plan in {wins} of {len(outcomes)}"
    else:
        quality = f"with a plan {quality.removeprefix('at worst ')}"
    baseline_seconds = statistics.median(outcome.baseline_seconds for outcome in outcomes)
    return Row(
        work=work,
        ours=duration(statistics.median(outcome.seconds for outcome in outcomes)),
        beside=f"differential evolution, {duration(baseline_seconds)}",
        outcome=f"{times(ratio)} as fast {quality}",
    )
