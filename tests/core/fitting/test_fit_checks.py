"""What stands beside a fit: B10 life, capability, a tally, and warnings that it does not suit the data."""

import numpy as np
import pytest
from scipy import signal, stats

from plantune import InvalidInputError
from plantune.fitting import LifetimeData, ProcessData, fit_lifetime, fit_process
from tests.core.fitting.tables import codes, items, the_one_error


def fit_lives(life, stop=np.inf, gap=None):
    time = last_ok = np.minimum(life, stop)
    if gap:
        last_ok = np.where(life <= stop, life // gap * gap, stop)
        time = last_ok + gap * (life <= stop)
    return fit_lifetime(
        LifetimeData(time=time.tolist(), failed=(life <= stop).tolist(), last_ok=last_ok.tolist())
    )


def fit_items(*values, size=1):
    samples = len(values[0]) // size
    data = ProcessData(
        characteristics=list("abc"[: len(values)]),
        values=[column.tolist() for column in values],
        samples=list(map(str, range(samples))),
        sample_sizes=[size] * samples,
    )
    return fit_process(data)


@pytest.mark.parametrize(
    ("family", "truth"),
    [
        ("weibull", stats.weibull_min(2, scale=100)),
        ("gamma", stats.gamma(3, scale=30)),
        ("lognormal", stats.lognorm(0.6, scale=80)),
        ("exponential", stats.expon(scale=100)),
    ],
)
def test_the_b10_life_is_the_tenth_percentile_and_its_interval_holds_the_truth(family, truth):
    rng = np.random.default_rng(1)
    results = [fit_lives(truth.rvs(80, random_state=rng), stop=130) for _ in range(120)]
    fits = [getattr(result.fits, family) for result in results]
    assert fits[0].distribution.cumulative_hazard(fits[0].b10_life.value) == pytest.approx(-np.log(0.9))
    assert 107 <= sum(fit.b10_life.lower < truth.ppf(0.1) < fit.b10_life.upper for fit in fits) < 120
    assert sum("poor_fit" in codes(result) for result in results) <= 2


@pytest.mark.parametrize("observed", [{}, {"stop": 2200}, {"stop": 2400, "gap": 200}])
def test_two_modes_of_failure_are_a_poor_fit(observed):
    rng = np.random.default_rng(1)
    early, worn = rng.exponential(80, 25), 2000 * rng.weibull(5, 75)
    assert "poor_fit" in codes(fit_lives(np.append(early, worn), **observed))
    assert "poor_fit" not in codes(fit_lives(worn, **observed))


def test_a_large_table_is_warned_of_only_for_a_departure_that_matters():
    rng = np.random.default_rng(1)
    assert codes(fit_lives(np.abs(rng.normal(1000, 250, 60_000)))) == []
    assert codes(fit_lives(np.append(rng.exponential(80, 12_000), rng.normal(2000, 250, 48_000)))) == [
        "poor_fit"
    ]
    slight = signal.lfilter([1], [1, -0.1], rng.gamma(100, size=20_000))[100:]
    assert codes(fit_items(slight)) == ["samples_out_of_control"]


@pytest.mark.parametrize("size", [1, 2, 5])
def test_broken_assumptions_replace_the_advice_to_exclude(size):
    rng = np.random.default_rng(1)
    noise = rng.normal(size=300 * size)
    assert codes(fit_items(signal.lfilter([1], [1, -0.85], noise), size=size)) == ["autocorrelated"]
    assert codes(fit_items(np.exp(0.7 * noise), size=size)) == ["not_normal"]
    assert codes(fit_items(noise * np.exp(rng.normal(0, 0.8, noise.size)), size=size)) == ["not_normal"]


def test_items_that_are_alike_within_each_sample_are_not_independent():
    rng = np.random.default_rng(1)
    assert codes(fit_items(rng.normal(size=200) + np.repeat(rng.normal(0, 2, 40), 5), size=5)) == [
        "autocorrelated"
    ]


@pytest.mark.parametrize("size", [1, 5])
@pytest.mark.parametrize("samples", [slice(85, 100), slice(40, 50), slice(7, 100, 40)], ids=str)
def test_what_a_chart_should_find_is_no_broken_assumption(samples, size):
    values = np.random.default_rng(1).normal(size=(100, size))
    values[samples] += 5
    assert codes(fit_items(values.ravel(), size=size)) == ["samples_out_of_control"]


def test_sound_measurements_are_seldom_warned_of():
    rng = np.random.default_rng(1)
    fits = [fit_items(rng.normal(0, 4, 60 * size).round(), size=size) for size in (1, 2, 5) * 150]
    assert sum(bool({"autocorrelated", "not_normal"} & set(codes(fit))) for fit in fits) <= 7


def test_a_rounded_sum_is_nearly_redundant_and_a_close_relation_is_not():
    left, right, noise = np.random.default_rng(1).normal(20, 0.5, (3, 40))
    for error, is_redundant in ((0, True), (0.05, False)):
        columns = left, right, left + right + error * noise
        assert ("nearly_redundant" in codes(fit_items(*np.round(columns, 2)))) == is_redundant


@pytest.mark.parametrize(
    ("source", "options"),
    [
        ("value,count / 9.9,2 / 10,5 / 10.1,0 / 10.2,1", {}),
        ("Bore,Frequency,Share / 10.2,1,12.5 / 10,5,62.5 / 9.9,2,25", {}),
        ("Bore,Stück / 10,5 / 10.2,1 / 9.9,2", {"count": "Stück"}),
    ],
)
def test_a_tally_is_one_sample_of_its_items(source, options):
    fit, listed = fit_process(items(source, **options)), [9.9] * 2 + [10] * 5 + [10.2]
    assert (fit.mean, fit.sigma_overall) == pytest.approx((np.mean(listed), np.std(listed, ddof=1)))
    assert (fit.data.samples, fit.data.items) == (1, 8)


def test_a_tally_of_each_sample_and_one_past_the_limit():
    data = items("sample,value,count / 1,5,2 / 1,6,1 / 2,5,1 / 2,7,3")
    assert (data.values, data.sample_sizes) == ([[5, 5, 6, 5, 7, 7, 7]], [3, 4])
    assert "12,000,000 items" in the_one_error(items, "value,count / 1,2 / 2,1e12 / 3,1")
    assert "between 1 and" in the_one_error(items, "value,k / 1,0 / 2,0", count="k")


def test_capability_by_hand():
    source = "sample,value / 1,9 / 1,11 / 2,11 / 2,13"
    # Each sample's s is √2, and c4(3) is √π / 2. The four items have a variance of 8 / 3 about 11.
    sigma, overall = np.sqrt(8 / np.pi), np.sqrt(8 / 3)
    fit = fit_process(items(source, lsl=2, usl=17))
    found = fit.capability
    assert (found.cp, found.cpk) == pytest.approx((15 / 6 / sigma, 2 / sigma))
    assert (found.pp, found.ppk) == pytest.approx((15 / 6 / overall, 2 / overall))
    assert dict(zip(fit.table().columns, fit.table().rows[0], strict=True))["cpk"] == found.cpk
    one_sided = fit_process(items(source, lsl=14)).capability
    assert (one_sided.cp, one_sided.cpk) == (None, pytest.approx(-1 / sigma))
    assert fit_process(items(source)).capability is None


def test_each_characteristic_has_its_own_limits():
    source, value = "a,b / 1,7 / 3,4 / 2,9 / 2,5", ["a", "b"]
    first, second = fit_process(items(source, value=value, lsl=["none", 0], usl=[5, 12])).capability
    assert (first.lsl, first.usl, second.lsl, second.usl) == (None, 5, 0, 12)
    with pytest.raises(InvalidInputError, match="once for each"):
        items(source, value=value, usl=5)
