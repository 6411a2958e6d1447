import itertools

import numpy as np
import pytest
from scipy import stats

import plantune
from plantune.charts.c import CChart
from plantune.charts.np import NpChart
from plantune.charts.xbar_s import XbarSChart
from plantune.models.inspection_cycle.scenario import InspectionCycleSearch
from tests.support.charts import CHARTS
from tests.support.examples import example

REJECTS, SPREAD = CHARTS["np"][0], CHARTS["xbar_s"][0]


def test_counts_have_the_binomial_and_the_poisson_tails():
    rejects = NpChart(type="np", fraction_in_control=0.0136, fraction_out_of_control=0.113)
    defects = CChart(type="c", rate_in_control=4, rate_out_of_control=7)
    for size, limit in itertools.product([1, 25, 2000], [0, 2, 30, 250]):
        setting = {"sample_size": size, "control_limit": limit}
        assert rejects.signal_probability(setting, 1) == pytest.approx(stats.binom.sf(limit, size, 0.113))
        assert defects.signal_probability(setting, 0) == pytest.approx(stats.poisson.sf(limit, 4 * size))


def test_the_textbook_s_chart_has_the_tabled_constants():
    """c4 and B6 for samples of five: Montgomery, Introduction to Statistical Quality Control, appendix VI."""
    chart = XbarSChart(type="xbar_s", shift=0, sigma_ratio=2)
    spread = chart.limits(chart.textbook())[1]
    assert (spread.center, spread.upper_limit) == pytest.approx((0.9400, 1.964), abs=5e-4)


@pytest.mark.parametrize(("shift", "ratio"), [(1, 1.5), (0, 2), (1.5, 1), (0.3, 1.1)])
@pytest.mark.parametrize(
    "bounds",
    [
        {},
        {"control_limit": {"max": 2.9}},
        {"spread_limit": {"max": 1.8}},
        {"control_limit": {"min": 3.5}, "spread_limit": {"min": 1.72}},
    ],
)
def test_no_other_share_of_the_false_alarms_is_more_powerful(shift, ratio, bounds):
    chart, search = XbarSChart(type="xbar_s", shift=shift, sigma_ratio=ratio), InspectionCycleSearch(**bounds)
    by_spread = 0.01 / (1 + np.exp(np.linspace(-14, 14, 20_001)))
    means, spreads = (
        stats.norm.isf((0.01 - by_spread) / (1 - by_spread) / 2),
        np.sqrt(stats.chi2.isf(by_spread, 5) / 5),
    )
    allowed = np.ones(len(means), dtype=bool)
    for values, limit in ((means, search.control_limit), (spreads, search.spread_limit)):
        allowed &= (values >= (limit.min or 0)) & (values <= (limit.max or np.inf))
    powers = chart.signal_probability({"sample_size": 6, "control_limit": means, "spread_limit": spreads}, 1)
    found = chart.setting_for(6, 0.01, search)
    assert chart.false_alarm_probability(found) == pytest.approx(0.01, rel=1e-7)
    assert chart.signal_probability(found, 1) == pytest.approx(powers[allowed].max(), rel=1e-3)
    assert chart.signal_probability(found, 1) > powers[allowed].max() * (1 - 1e-7)


@pytest.mark.parametrize(
    ("chart", "plan", "pointer", "cause"),
    [
        (REJECTS, {"control_limit": 4.5}, "/plan/control_limit", "whole number"),
        (REJECTS, {"control_limit": 10}, "/plan/control_limit", "nothing signals"),
        (REJECTS, {"spread_limit": 2}, "/plan/spread_limit", "xbar_s"),
        (REJECTS | {"fraction_out_of_control": 9}, {}, "/chart/fraction_out_of_control", "write 9% as 0.09"),
        (REJECTS | {"fraction_out_of_control": 0.03}, {}, "/chart/fraction_out_of_control", "must be above"),
        (CHARTS["c"][0] | {"rate_out_of_control": 1}, {}, "/chart/rate_out_of_control", "must be above"),
        (SPREAD, {}, "/plan/spread_limit", "is required"),
        (SPREAD, {"sample_size": 1, "spread_limit": 2}, "/plan/sample_size", "no spread"),
        (SPREAD | {"shift": 0, "sigma_ratio": 1}, {}, "/chart/sigma_ratio", "nothing to find"),
        ({"type": "xbar"}, {}, "/chart/shift", "is required"),
        ({"type": "xbar", "shifts": [{"shift": 1, "probability": 0.7}]}, {}, "/chart/shifts", "add up to 1"),
        (CHARTS["ewma"][0] | {"shift": 1}, {}, "/chart/shifts", "cannot be given with shift"),
    ],
)
def test_a_slip_is_refused_with_its_field_and_cause(chart, plan, pointer, cause):
    plan = {"sample_size": 10, "sampling_interval": 1, "control_limit": 3} | plan
    with pytest.raises(plantune.InvalidInputError) as caught:
        plantune.evaluate(example("xbar-chart", chart=chart, plan=plan))
    (fault,) = caught.value.faults
    assert fault.pointer == pointer
    assert cause in fault.detail


@pytest.mark.parametrize("line", ["xbar-chart", "bottle-line"])
def test_only_a_limit_on_counts_can_be_held_at_zero(line):
    search = {"control_limit": {"max": 0}, "max_arl_out_of_control": 10}
    rare = REJECTS | {"fraction_in_control": 0.001}
    assert plantune.optimize(example(line, chart=rare, plan=None, search=search)).plan.control_limit == 0
    for measured in (line, "serviced-machine"):
        with pytest.raises(plantune.InvalidInputError, match="/control_limit/max: must be more than 0"):
            plantune.optimize(example(measured, plan=None, search=search))
