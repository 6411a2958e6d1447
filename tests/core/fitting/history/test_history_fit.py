"""The three explanations against closed forms, a plain likelihood, and logs whose laws are known."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy import optimize, stats

import plantune
from plantune.fitting.history.mean_cumulative import renewal_function
from plantune.reliability.lifetimes import Gamma
from tests.support.event_logs import Plant, as_csv, log_likelihood, simulate


def fit(rows, **options):
    return plantune.fit_history(as_csv(rows), **options)


def codes(result):
    return {warning.code for warning in result.warnings}


def test_one_machine_gives_crows_closed_form():
    times, end = [120, 410, 560, 700, 700, 815, 880, 960], 1000
    result = fit([*(("M", time, "failed") for time in times), ("M", end, "end")])
    shape = len(times) / sum(math.log(end / time) for time in times)
    law = result.fits.minimal_repair.distribution
    assert (law.shape, law.scale) == pytest.approx((shape, end / len(times) ** (1 / shape)), rel=1e-7)
    assert result.fits.minimal_repair.restoration is None
    assert result.mtbf == result.fits.constant_rate.distribution.mean == 125
    interval = result.fits.constant_rate.confidence_intervals["mean"]
    assert (interval.lower, interval.upper) == pytest.approx(
        2 * end / stats.chi2.ppf([0.975, 0.025], [18, 16])
    )


def test_the_ranking_merges_failures_at_one_moment():
    rows = simulate(Plant(assets=3), 1)
    doubled = [copy for row in rows for copy in [row] * (1 + (row[2] == "failure"))]
    once, twice = fit(rows, restoration="kijima_2"), fit(doubled, restoration="kijima_2")
    assert twice.mtbf == pytest.approx(once.mtbf / 2)
    assert [one.aicc for _, one in twice.fits] == pytest.approx([one.aicc for _, one in once.fits])
    assert twice.fits.renewal == once.fits.renewal
    assert "simultaneous_failures" in codes(twice)
    assert fit(doubled, restoration="kijima_2", simultaneous="merge").fits == once.fits


@pytest.mark.parametrize("model", ["kijima_1", "kijima_2"])
def test_minimal_repair_is_the_peak_of_the_plain_likelihood(model):
    rows = simulate(Plant(model=model, assets=4), 2)
    found = fit(rows, restoration=model).fits.minimal_repair
    ours = [found.distribution.shape, found.distribution.scale / 1000, found.restoration.factor]

    def depth(point):
        return -log_likelihood(rows, point[0], 1000 * point[1], point[2], model)

    peak = optimize.minimize(depth, [2, 1, 0.5], method="Nelder-Mead", bounds=[(0.5, 9), (0.1, 9), (0, 1)])
    assert ours == pytest.approx(peak.x, rel=2e-3)
    assert found.log_likelihood == pytest.approx(-depth(ours), abs=1e-6)
    for _, bound in found.confidence_intervals["factor"]:
        there = optimize.minimize(lambda law, f=bound: depth([*law, f]), ours[:2], method="Nelder-Mead")
        excess = 2 * (there.fun - peak.fun) - stats.chi2.ppf(0.95, 1)
        assert excess < 0 if bound in (0, 1) else abs(excess) < 0.02


def test_renewal_is_the_censored_fit_of_the_gaps():
    rows = simulate(Plant(model="renewal"), 3)
    pairs = pairwise([(None, 0, None), *rows])
    gaps = [(now[1] - before[1] * (before[0] == now[0]), now[2] == "failure") for before, now in pairs]
    censored = stats.CensoredData.right_censored([gap for gap, _ in gaps], [not failed for _, failed in gaps])
    shape, _, scale = stats.weibull_min.fit(censored, 2, floc=0, scale=1000)
    renewal = fit(rows).fits.renewal
    assert (renewal.distribution.shape, renewal.distribution.scale) == pytest.approx((shape, scale), rel=1e-4)
    assert renewal.aicc == pytest.approx(renewal.lives.fits.weibull.aicc)
    for name, interval in renewal.confidence_intervals.items():
        assert dict(interval) == pytest.approx(
            dict(renewal.lives.fits.weibull.confidence_intervals[name]), 1e-3
        )


@pytest.mark.parametrize(
    ("plant", "best", "renews", "ageing"),
    [
        (Plant(), "minimal_repair", False, "wears"),
        (Plant(model="kijima_1", factor=0.8), "minimal_repair", False, "wears"),
        (Plant(shape=0.6, interval=math.inf), "minimal_repair", False, "improves"),
        (Plant(model="renewal"), "renewal", True, "wears"),
        (Plant(shape=1), "constant_rate", None, "not_shown"),
    ],
)
def test_a_long_log_gives_back_its_laws_and_its_curve(plant, best, renews, ageing):
    result = fit(simulate(plant._replace(assets=500), 5))
    assert (result.best, result.repairs_renew, result.ageing) == (best, renews, ageing)
    found = getattr(result.fits, best)
    assert found.distribution.mean_life == pytest.approx(
        plant.scale * math.gamma(1 + 1 / plant.shape), rel=0.06
    )
    assert getattr(found.distribution, "shape", 1) == pytest.approx(plant.shape, rel=0.04)
    if effect := getattr(found, "restoration", None):
        assert (effect.model, effect.factor) == (plant.model, pytest.approx(plant.factor, abs=0.04))
    curve = result.mean_cumulative_failures
    assert curve[-1].recorded == pytest.approx(result.data.failures / 500)
    assert max(abs(getattr(point, best) - point.recorded) for point in curve) < 0.04 * curve[-1].recorded
    assert result.warnings == []


@pytest.mark.parametrize("plant", [Plant(), Plant(model="renewal")])
def test_the_intervals_cover_the_truth_and_are_no_wider_than_the_scatter(plant):
    name = "renewal" if plant.model == "renewal" else "minimal_repair"
    fits = [getattr(fit(simulate(plant, seed), restoration="kijima_2").fits, name) for seed in range(60)]
    for parameter in fits[0].confidence_intervals:
        lower, upper = np.array([list(dict(one.confidence_intervals[parameter]).values()) for one in fits]).T
        truth = getattr(plant, parameter)
        # Fewer than 52 of 60 has a chance of 0.3% at a coverage of 95%.
        assert ((lower <= truth) & (truth <= upper)).sum() >= 52
        assert np.mean(upper - lower) == pytest.approx(3.92 * np.std((lower + upper) / 2), rel=0.35)


def test_the_intervals_span_both_models_where_the_log_cannot_choose():
    rows = simulate(Plant(assets=1, horizon=9000), 0)
    either, *each = (
        fit(rows, restoration=model).fits.minimal_repair for model in (None, "kijima_1", "kijima_2")
    )
    assert abs(each[0].log_likelihood - each[1].log_likelihood) < stats.chi2.ppf(0.95, 1) / 2
    interval = either.confidence_intervals["factor"]
    assert all(interval.lower <= one.restoration.factor <= interval.upper for one in each)


@pytest.mark.parametrize("plant", [Plant(), Plant(shape=1.8, interval=math.inf), Plant(model="renewal")])
@pytest.mark.parametrize("begins", ["20000", "first_event"])
def test_a_log_that_begins_late_is_noticed_and_the_advice_mends_it(plant, begins):
    plant = plant._replace(assets=40 if math.isinf(plant.interval) else 120, horizon=30_000)
    rows = [row for row in simulate(plant, 6) if row[1] > 20_000]
    assert "late_start" in codes(fit(rows))
    result = fit(rows, observed_from=begins, restoration="kijima_2")
    assert result.best == ("renewal" if plant.model == "renewal" else "minimal_repair")
    for name, interval in getattr(result.fits, result.best).confidence_intervals.items():
        slack = (interval.upper - interval.lower) / 4
        assert interval.lower - slack < getattr(plant, name) < interval.upper + slack


def test_unlike_machines_are_named():
    rows = simulate(Plant(), 1) + [("Lemon", *row[1:]) for row in simulate(Plant(scale=600, assets=1), 2)]
    result = fit(rows)
    assert result.assets[0].asset == "Lemon"
    assert sum(one.expected_failures for one in result.assets) == pytest.approx(result.data.failures)
    assert "assets_differ" in codes(result)
    assert fit(rows, asset_value=[f"m{number}" for number in range(1, 9)]) == fit(simulate(Plant(), 1))


def test_the_renewal_function_of_two_stages_has_its_closed_form():
    ages = np.array([0.5, 2, 10, 300])
    renewals = renewal_function(Gamma(family="gamma", shape=2, scale=1), 300)(ages)
    assert renewals == pytest.approx(ages / 2 - (1 - np.exp(-2 * ages)) / 4, abs=2e-3)


@pytest.mark.parametrize("unit", [1e-20, 1e20])
def test_the_unit_of_time_does_not_matter(unit):
    rows = simulate(Plant(assets=2), 1)
    plain, scaled = (fit([(asset, age * size, event) for asset, age, event in rows]) for size in (1, unit))
    assert scaled.fits.minimal_repair.distribution.scale == pytest.approx(
        unit * plain.fits.minimal_repair.distribution.scale, rel=1e-3
    )


def test_a_single_failure_gives_a_constant_rate_and_a_warning():
    result = fit([("M", 100, "failed")])
    assert (result.ranking, result.mtbf) == (["constant_rate"], 100)
    assert {"few_failures", "family_not_fitted"} <= codes(result)
    assert len(result.table().rows) == 3


@pytest.mark.parametrize("plant", [Plant(), Plant(model="renewal")])
def test_the_scenario_plans_as_the_true_laws_do(plant):
    scenario = fit(simulate(plant._replace(assets=300), 1)).scenario
    law = {"family": "weibull", "shape": plant.shape, "scale": plant.scale}
    if scenario["model"] == "inspection_cycle":
        scenario["preventive"]["cost"], scenario["breakdown"]["corrective"]["cost"] = 100, 500
        truth = scenario | {"breakdown": scenario["breakdown"] | {"in_control": law}}
    else:
        scenario["preventive"]["cost"], scenario["corrective"]["cost"] = 100, 500
        machine = {"time_to_failure": law, "restoration": {"factor": plant.factor}, "breakdown_share": 1}
        truth = scenario | {"machine": machine}
    earned = plantune.evaluate(truth | {"plan": plantune.optimize(scenario).plan.model_dump()})
    assert earned.objective.value == pytest.approx(plantune.optimize(truth).objective.value, rel=0.005)


def test_a_constant_rate_goes_to_a_chart():
    scenario = fit(simulate(Plant(shape=1, assets=500), 5)).scenario
    plant = {"chart": {"type": "xbar", "shift": 1}, "operating_cost": {"in_control": 0, "out_of_control": 90}}
    assert plantune.read_scenario(scenario | plant).mean_time_to_shift == pytest.approx(1000, rel=0.05)
