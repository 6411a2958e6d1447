import numpy as np
import pytest
from pydantic import ValidationError
from scipy import stats

from plantune.charts.chi_square import ChiSquareChart
from plantune.charts.xbar import XbarChart

TWO_SENSORS = {"type": "chi_square", "mean_in_control": [0, 0], "mean_out_of_control": [2, 5.25]}


def setting(size, limit):
    return {"sample_size": size, "control_limit": limit}


def test_a_three_sigma_chart_has_the_textbook_run_lengths():
    chart = XbarChart(type="xbar", shift=1)
    assert 1 / chart.false_alarm_probability(setting(1, 3)) == pytest.approx(370.4, abs=0.05)
    assert 1 / chart.signal_probability(setting([1, 4], 3), 1) == pytest.approx([43.9, 6.3], abs=0.05)


@pytest.mark.parametrize("dimension", [1, 4])
def test_drawn_statistics_follow_their_distributions(dimension):
    rng, shifted = np.random.default_rng(0), np.arange(10_000) % 2 == 1
    means = XbarChart(type="xbar", shift=0.5).draw(rng, 9, shifted)[0]
    squares = ChiSquareChart(type="chi_square", dimension=dimension, noncentrality=2).draw(rng, 3, shifted)[0]
    cases = [
        (means[~shifted], stats.norm()),
        (means[shifted], stats.norm(1.5)),
        (squares[~shifted], stats.chi2(dimension)),
        (squares[shifted], stats.ncx2(dimension, 6)),
    ]
    assert min(stats.kstest(drawn, truth.cdf).pvalue for drawn, truth in cases) > 0.001


def test_a_one_sided_chart_watches_only_for_a_rise():
    chart = XbarChart(type="xbar", shift=1, sided="one", mean=10, sigma=2)
    assert chart.false_alarm_probability(setting(1, 2)) == pytest.approx(stats.norm.sf(2))
    (limits,) = chart.limits(setting(4, 3))
    assert (limits.lower_limit, limits.center, limits.upper_limit) == (None, 10, 13)


@pytest.mark.parametrize(
    "chart",
    [
        XbarChart(type="xbar", shift=1),
        XbarChart(type="xbar", shift=1, sided="one"),
        ChiSquareChart(type="chi_square", dimension=5, noncentrality=2),
    ],
)
def test_the_limit_for_a_false_alarm_probability_gives_it(chart):
    wanted = np.geomspace(1e-15, 0.4, 9)
    assert chart.false_alarm_probability(setting(4, chart.limit_for(4, wanted))) == pytest.approx(
        wanted, rel=1e-9, abs=0
    )


def test_one_characteristic_makes_a_chi_square_chart_an_xbar_chart_even_far_in_the_tail():
    squared = ChiSquareChart(type="chi_square", dimension=1, noncentrality=0.25)
    limits = np.array([0.5, 3, 6, 9, 12])
    expected = XbarChart(type="xbar", shift=0.5).signal_probability(setting(4, limits), 1)
    assert squared.signal_probability(setting(4, limits**2), 1) == pytest.approx(expected, rel=1e-8, abs=0)


def test_the_noncentrality_is_the_squared_mahalanobis_distance():
    chart = ChiSquareChart(**TWO_SENSORS, covariance=[[2, 1], [1, 2.5]])
    assert chart.item_noncentrality == pytest.approx((2.5 * 2**2 - 2 * 2 * 5.25 + 2 * 5.25**2) / 4)


@pytest.mark.parametrize(
    ("covariance", "cause"),
    [
        ([[2, 1], [1.1, 2]], "symmetric"),
        ([[1, 2], [2, 1]], "positive definite"),
        ([[1, 1], [1, 1]], "singular"),
        ([[0, 0], [0, 1]], "variance"),
        ([[1]], "2 rows"),
    ],
)
def test_an_impossible_covariance_is_refused(covariance, cause):
    with pytest.raises(ValidationError, match=cause):
        ChiSquareChart(**TWO_SENSORS, covariance=covariance)


def test_a_covariance_is_judged_apart_from_its_units():
    chart = ChiSquareChart(
        **TWO_SENSORS | {"mean_out_of_control": [1e-6, 0]}, covariance=[[1e-12, 0], [0, 1e12]]
    )
    assert chart.item_noncentrality == pytest.approx(1)
