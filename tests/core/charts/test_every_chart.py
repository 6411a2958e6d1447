"""What each chart of the union must do."""

import numpy as np
import pytest
from pydantic import TypeAdapter

import plantune
from plantune import charts
from plantune.charts.base import IN_CONTROL
from plantune.charts.shewhart import ShewhartChart
from plantune.schema.search_bounds import ChartSearch
from tests.support.charts import CHARTS, real_sample
from tests.support.examples import example

READ = TypeAdapter(charts.AnyChart).validate_python
MEMORYLESS = [name for name, (chart, _) in CHARTS.items() if isinstance(READ(chart), ShewhartChart)]


def is_outside(point):
    is_low = point.lower_limit is not None and point.statistic < point.lower_limit
    return is_low or point.statistic > point.upper_limit or (point.spread or 0) > (point.spread_limit or 0)


def test_every_type_of_chart_is_tried():
    assert {chart["type"] for chart, _ in CHARTS.values()} == set(charts.CHARTS)


@pytest.mark.parametrize("name", CHARTS)
def test_drawn_samples_give_the_computed_run_lengths(name):
    chart, setting, rng, runs = READ(CHARTS[name][0]), CHARTS[name][1], np.random.default_rng(1), 20_000
    for state in range(1 + len(chart.shift_probabilities)):
        memory, samples = chart.start(runs), 0
        while waiting := memory.shape[1]:
            memory = chart.update(
                setting, memory, chart.draw(rng, setting["sample_size"], np.full(waiting, state))
            )
            memory, samples = memory[:, ~chart.signals(setting, memory)], samples + waiting
        assert samples / runs == pytest.approx(chart.run_length(setting, state), rel=4 / runs**0.5)


@pytest.mark.parametrize("is_shifted", [False, True])
@pytest.mark.parametrize("name", CHARTS)
def test_real_items_through_the_check_give_the_computed_run_lengths(name, is_shifted):
    (chart, setting), rng = CHARTS[name], np.random.default_rng(2)
    size, count = setting["sample_size"], 1000 if is_shifted else 4000
    samples = [{"time": time, **real_sample(chart, size, is_shifted, rng)} for time in range(1, count + 1)]
    scenario = example("xbar-chart", chart=chart, plan=setting | {"sampling_interval": 1})
    points = plantune.check(scenario, samples).samples
    assert [point.signal for point in points] == list(map(is_outside, points))
    signals = sum(point.signal for point in points)
    expected = count / READ(chart).run_length(setting, int(is_shifted))
    assert abs(signals - expected) < 3.5 * expected**0.5


@pytest.mark.parametrize("name", MEMORYLESS)
def test_the_setting_for_a_false_alarm_probability_has_no_more_and_is_no_wider_than_needed(name):
    chart, sizes, wanted = READ(CHARTS[name][0]), np.array([[2.0], [30], [400]]), np.geomspace(1e-12, 0.2, 7)
    setting = chart.setting_for(sizes, wanted, ChartSearch())
    assert (1 / chart.run_length(setting, IN_CONTROL) <= wanted * (1 + 1e-7)).all()
    narrower = setting["control_limit"] - (1 if chart.plots_counts else 0.01)
    assert (chart.false_alarm_probability({**setting, "control_limit": narrower}) > wanted).all()


@pytest.mark.parametrize("name", MEMORYLESS)
@pytest.mark.parametrize("size", [1, 2, 90])
def test_a_sample_of_another_size_has_no_more_false_alarms(name, size):
    (chart, setting), rng = CHARTS[name], np.random.default_rng(3)
    samples = [{"time": time, **real_sample(chart, size, False, rng)} for time in range(1, 1001)]
    scenario = example("xbar-chart", chart=chart, plan=setting | {"sampling_interval": 1})
    signals = sum(sample.signal for sample in plantune.check(scenario, samples).samples)
    expected = len(samples) / READ(chart).run_length(setting, IN_CONTROL)
    assert signals < expected + 3.5 * expected**0.5


@pytest.mark.parametrize(
    ("name", "line"),
    [*((name, "xbar-chart") for name in CHARTS), *((name, "bottle-line") for name in MEMORYLESS)],
)
def test_the_best_plan_simulates_to_its_worth_in_each_model_that_takes_the_chart(name, line):
    chart, setting = CHARTS[name]
    search = {"sample_size": {"max": 2 * setting["sample_size"]}, "max_arl_out_of_control": 30}
    if line == "bottle-line":
        search["schedules"] = ["periodic"]
    scenario = example(line, chart=chart, plan=None, search=search, simulation={"cycles": 4000})
    result = plantune.simulate(scenario)
    assert result.plan.sample_size
    # The formula for a chart with a memory is a convention, up to 3% off.
    approximation = 0.03 * result.objective.value * READ(chart).has_memory
    assert abs(result.simulation.difference) < 4 * result.simulation.standard_error + approximation
