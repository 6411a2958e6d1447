"""The search, on costs whose minima are known in closed form."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.optimize

from plantune import UnsolvableError
from plantune.optimization.branch_and_bound import best_design
from plantune.optimization.decisions import Constraint, Decision, DesignProblem
from plantune.progress import Stopwatch


def _problem(cost, size_step=None, time_step=None, least_product=None):
    decisions = [Decision("sample_size", 1, 100, size_step), Decision("time", 0.25, 1000, time_step)]
    constraints = [Constraint("min_product", least_product, is_floor=True)] if least_product else []
    grid = [decisions[0].spread(1.5, 20)[:, None], decisions[1].spread(1.5, 30)]
    return DesignProblem(decisions, constraints, lambda x: (cost(*x), {"min_product": x[0] * x[1]}), grid)


def test_a_free_minimum():
    design = best_design(_problem(lambda size, time: size / time + 27 / size + time))
    assert design.cost == pytest.approx(9, rel=1e-9)
    assert design.values == pytest.approx((9, 3), rel=1e-4)


def test_a_minimum_on_a_constraint_keeps_to_it():
    design = best_design(_problem(lambda size, time: size + 4 * time, least_product=100))
    assert design.cost == pytest.approx(40, rel=1e-9)
    assert design.values[0] * design.values[1] >= 100


@pytest.mark.parametrize("least_product", [7.3, 100, 333, 4000])
def test_steps_give_the_best_of_all_allowed_designs(least_product):
    size, time = np.arange(1, 101)[:, None], np.arange(1, 4001) / 4
    best = np.where(size * time >= least_product, size + 4.1 * time, np.inf).min()
    design = best_design(_problem(lambda size, time: size + 4.1 * time, 1, 0.25, least_product * (1 - 1e-6)))
    assert design.cost == pytest.approx(best)


def test_the_deeper_of_two_valleys_wins_though_it_is_narrow():
    def cost(size, time):
        wide, narrow = np.log(time / 2) ** 2 / 4, 2 * np.log(time / 300) ** 2 - 0.001
        return 1 + np.log(size / 10) ** 2 + np.minimum(wide, narrow)

    assert best_design(_problem(cost)).values == pytest.approx((10, 300), rel=1e-4)


def test_a_cost_that_only_flattens_ends_on_the_bound():
    assert best_design(_problem(lambda size, time: np.exp(-size) + time + 1 / time, 1)).values[0] == 100


@pytest.mark.parametrize("end", [np.nan, 1e9])
def test_a_solver_that_fails_gives_no_design_of_its_own(monkeypatch, end):
    def failing(cost, start, **_):
        return scipy.optimize.OptimizeResult(x=start + end, fun=-1e9, status=8)

    monkeypatch.setattr(scipy.optimize, "minimize", failing)
    design = best_design(_problem(lambda size, time: size + 4 * time, least_product=100))
    size, time = design.values
    assert size * time >= 100
    assert design.cost == size + 4 * time < 60


def test_past_its_deadline_a_search_does_not_call_a_constraint_impossible():
    problem = replace(_problem(lambda size, time: size + time, least_product=1e6), deadline=Stopwatch(0))
    with pytest.raises(UnsolvableError, match="time_limit"):
        best_design(problem)


def test_an_impossible_constraint_gives_the_best_that_can_be_reached():
    with pytest.raises(UnsolvableError, match=r"search\.min_product = 1e\+06.*reached is 100000\."):
        best_design(_problem(lambda size, time: size + time, least_product=1e6))
