import numpy as np
import pytest
from pydantic import TypeAdapter
from scipy import integrate, stats

from plantune.errors import InvalidInputError
from plantune.inputs.validation import validate
from plantune.reliability.lifetimes import Lifetime

LIFETIME = TypeAdapter(Lifetime)
CASES = [
    ({"family": "weibull", "shape": 2.5, "scale": 7}, stats.weibull_min(2.5, scale=7)),
    ({"family": "weibull", "shape": 0.5, "mean": 14}, stats.weibull_min(0.5, scale=7)),
    ({"family": "weibull", "shape": 2, "rate": 0.25}, stats.weibull_min(2, scale=4)),
    ({"family": "weibull", "shape": 2, "coefficient": 0.25}, stats.weibull_min(2, scale=2)),
    ({"family": "exponential", "mean": 3}, stats.expon(scale=3)),
    ({"family": "exponential", "rate": 0.5}, stats.expon(scale=2)),
    ({"family": "gamma", "shape": 3, "mean": 30}, stats.gamma(3, scale=10)),
    ({"family": "gamma", "shape": 0.4, "scale": 2}, stats.gamma(0.4, scale=2)),
    ({"family": "gamma", "shape": 900, "scale": 2}, stats.gamma(900, scale=2)),
    ({"family": "lognormal", "mu": 3, "sigma": 0.6}, stats.lognorm(0.6, scale=np.exp(3))),
]


@pytest.mark.parametrize(("document", "reference"), CASES)
def test_agrees_with_scipy(document, reference):
    lifetime = validate(LIFETIME, document)
    ages = reference.isf([0.999, 0.9, 0.5, 0.1, 1e-9])
    assert lifetime.cumulative_hazard(ages) == pytest.approx(-reference.logsf(ages), rel=1e-10)
    assert lifetime.hazard(ages) == pytest.approx(reference.pdf(ages) / reference.sf(ages), rel=1e-9)
    assert lifetime.mean_life == pytest.approx(reference.mean())
    assert stats.kstest(lifetime.draw(np.random.default_rng(1), 5000), reference.cdf).pvalue > 0.001


@pytest.mark.parametrize("document", [document for document, _ in CASES])
def test_tails_do_not_underflow(document):
    lifetime = validate(LIFETIME, document)
    hazards = np.array([0, 1e-12, 1, 590, 610, 5000, 1e5, np.inf])
    ages = lifetime.age_at(hazards)
    assert lifetime.cumulative_hazard(ages) == pytest.approx(hazards, rel=1e-9, abs=0)
    gathered, _ = integrate.quad(lambda u: lifetime.hazard(np.exp(u)) * np.exp(u), *np.log(ages[[3, 5]]))
    assert gathered == pytest.approx(5000 - 590)
    assert not np.isnan(lifetime.hazard([0, np.inf])).any()


def test_a_draw_after_an_age_follows_the_conditional_distribution():
    lifetime, reference = validate(LIFETIME, CASES[0][0]), CASES[0][1]
    draws = lifetime.draw_after(np.random.default_rng(2), np.full(5000, 6.0))
    assert stats.kstest(draws, lambda age: 1 - reference.sf(age) / reference.sf(6)).pvalue > 0.001


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"family": "weibull", "shape": 2, "mean": 5, "scale": 9}, "got scale and mean"),
        ({"family": "gamma", "shape": 2}, "got none"),
        ({"family": "weibull", "shape": 0.1, "coefficient": 1e-9}, "time scale"),
        ({"family": "weibul"}, "/family: must be one of 'weibull'"),
        ({"family": "weibull", "shape": True, "scael": 1}, "/shape: must be a number, got true"),
        ({"family": "weibull", "shape": 2, "scael": 1}, "/scael: .* did you mean 'scale'"),
    ],
)
def test_faults_are_named(document, message):
    with pytest.raises(InvalidInputError, match=message):
        validate(LIFETIME, document)
