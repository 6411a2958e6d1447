import numpy as np
import pytest
from scipy import stats

import plantune
from plantune.models.interface import Cycles
from plantune.studies.tally import HorizonTotals, Tally
from tests.support.examples import example


def simulate(name="bottle-line", plan=..., **settings):
    changes = {} if plan is ... else {"plan": plan}
    return plantune.simulate(plantune.read_scenario(example(name, simulation=settings, **changes)))


def codes(result):
    return {warning.code for warning in result.warnings}


def test_by_default_it_finds_the_best_plan_and_runs_to_a_tenth_of_a_percent():
    result = simulate(plan=None)
    run = result.simulation
    assert result.plan == plantune.optimize(plantune.read_scenario(example("bottle-line"))).plan
    assert abs(run.mean - result.objective.value) < 4 * run.standard_error <= 0.004 * run.mean
    assert run.quantiles.p05 < run.mean * run.horizon < run.quantiles.p95


def test_the_same_seed_gives_the_same_numbers():
    first, again, other = (simulate(seed=seed, cycles=5000).simulation for seed in (1, 1, 2))
    assert first == again
    assert (first.cycles, first.mean != other.mean) == (5000, True)


def test_the_interval_covers_the_exact_value_95_times_in_100():
    results = [simulate("age-replacement", seed=seed, cycles=2000) for seed in range(200)]
    covered = sum(r.simulation.interval[0] <= r.objective.value <= r.simulation.interval[1] for r in results)
    assert stats.binomtest(covered, 200, 0.95).pvalue > 0.01


@pytest.mark.parametrize(
    ("settings", "code"),
    [
        ({"cycles": 10**9, "time_limit": 0.01}, "time_limit_reached"),
        ({"cycles": 1000, "relative_error": 1e-5}, "relative_error_not_reached"),
        ({"cycles": 1000, "horizon": 1e9}, "too_few_horizons"),
        ({"cycles": 1000, "horizon": 1e-9}, "short_horizon"),
    ],
)
def test_it_says_what_it_could_not_do(settings, code):
    assert code in codes(simulate(**settings))


def test_sums_in_chunks_equal_sums_at_once():
    rng = np.random.default_rng(3)
    length = rng.exponential(size=3000)
    money = 1e9 * length + rng.normal(size=3000)
    chunks = [Cycles(money[part], length[part]) for part in np.split(np.arange(3000), [7, 500, 501])]
    tally, horizons = Tally(chunks[0]), HorizonTotals(50)
    for chunk in chunks:
        tally.add(chunk)
        horizons.add(chunk)
    ratio = money.sum() / length.sum()
    assert tally.standard_error == pytest.approx(stats.sem(money - ratio * length) / length.mean(), rel=1e-5)
    at_borders = np.interp(np.arange(0, length.sum(), 50), [0, *length.cumsum()], [0, *money.cumsum()])
    assert horizons.totals == pytest.approx(np.diff(at_borders), rel=1e-12)
