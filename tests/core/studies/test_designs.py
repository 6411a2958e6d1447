import numpy as np
import pytest
from scipy import stats

from plantune.schema.study_settings import PlackettBurman, Sweep, Tornado
from plantune.studies.designs import design, plackett_burman, run_count
from plantune.studies.effects import effects_on


def two_level(count):
    return [{"path": f"/x{index}", "low": 1, "high": 3} for index in range(count)]


@pytest.mark.parametrize("runs", range(4, 49, 4))
def test_plackett_burman_columns_are_balanced_and_orthogonal(runs):
    signs = np.column_stack([np.ones(runs), plackett_burman(runs)])
    assert set(signs.flat) == {-1, 1}
    assert (signs.T @ signs == runs * np.eye(runs)).all()


@pytest.mark.parametrize(("factors", "runs"), [(1, 8), (3, 8), (4, 12), (17, 24), (43, 48), (47, 48)])
def test_the_default_design_leaves_spare_columns_where_it_can(factors, runs):
    assert run_count(PlackettBurman(method="plackett_burman", factors=two_level(factors))) == runs


def test_screening_agrees_with_least_squares():
    study = PlackettBurman(method="plackett_burman", factors=two_level(5), runs=20)
    settings = design(study)
    regressors = np.column_stack([np.ones(20), settings])
    response = regressors @ [7, 4, -2, 0, 0, 0.5] + np.random.default_rng(1).normal(size=20)
    slopes, (squares,), _, _ = np.linalg.lstsq(regressors, response)
    errors = np.sqrt(np.diag(np.linalg.inv(regressors.T @ regressors)) * squares / 14)
    effects = effects_on(response.tolist(), study, settings)
    assert [effect.effect for effect in effects] == pytest.approx(slopes[1:])
    assert [effect.p_value for effect in effects] == pytest.approx(
        2 * stats.t.sf(abs(slopes / errors), 14)[1:]
    )
    assert [effect.p_value for effect in effects_on([0.1] * 20, study, settings)] == [1] * 5


def test_a_sweep_changes_the_last_factor_fastest_and_compares_the_extremes():
    study = Sweep(
        method="sweep", factors=[{"path": "/a", "values": [2, 1]}, {"path": "/b", "values": [5, 9, 7]}]
    )
    settings = design(study)
    assert settings == [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2)]
    assert [effect.effect for effect in effects_on([10, 18, 14, 5, 9, 7], study, settings)] == [7, 6]


def test_a_missing_value_is_not_a_zero():
    study = Tornado(method="tornado", factors=two_level(2))
    first, second = effects_on([4, None, 1, 6], study, design(study))
    assert (first.effect, first.mean_at_lowest, first.mean_at_highest, second.effect) == (None, 4, None, 5)
