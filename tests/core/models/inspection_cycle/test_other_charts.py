"""Counts, X-bar and S, several sizes of shift and a signal answered by the service, against enumeration and
simulation."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

import plantune
from plantune.models.inspection_cycle.cost.accuracy import FINE
from plantune.models.inspection_cycle.cost.renewal_reward import ErrorRates, Line
from plantune.models.inspection_cycle.schedule import Clock, RuleTimes
from tests.core.models.inspection_cycle.example_lines import BOTTLES, MULTIVARIATE, SERIES
from tests.core.models.inspection_cycle.lines import codes, evaluate, optimize, rule_plan, typical_life, value
from tests.support.charts import CHARTS
from tests.support.plants.inspection_cycle import random_count_line, random_plant

SHEWHART = ["xbar, two shifts", "xbar_s", "np", "c"]


def cost(result):
    return result.objective.value * (1 if result.objective.kind == "cost_rate" else -1)


def least_cost_of(plant, sizes, false_alarms, powers, first_intervals):
    """Over these charts, these periodic times and up to 40 intervals, within the search's constraints."""
    line = Line(plantune.read_scenario(plant))
    search, runs = line.scenario.search, np.arange(41.0)
    allowed = (false_alarms <= 1 / search.min_arl_in_control) & (
        powers >= 1 / (search.max_arl_out_of_control or 100)
    )
    charts = ErrorRates(sizes[allowed], false_alarms[allowed], powers[None, allowed])
    least = math.inf
    for first in first_intervals:
        times = RuleTimes(Clock("periodic", line.ageing), np.array([first]))
        means = line.cycle_means(times, charts, runs, runs[2:], FINE)
        in_time = means.time_to_signal <= (search.max_time_to_signal or math.inf)
        least = min(least, line.cost_rate(means).min(where=in_time, initial=math.inf))
    return least


def every_count_chart(chart, largest):
    sizes, limits = (axis.ravel() for axis in np.meshgrid(np.arange(1.0, largest + 1), np.arange(200.0)))
    if chart["type"] == "np":
        tails = (
            stats.binom.sf(limits, sizes, chart[f"fraction_{s}"]) for s in ("in_control", "out_of_control")
        )
    else:
        tails = (
            stats.poisson.sf(limits, sizes * chart[f"rate_{s}"]) for s in ("in_control", "out_of_control")
        )
    return sizes, *tails


def check_against_enumeration(seed):
    plant = random_count_line(seed, typical_life(random_plant(seed)))
    plant["search"]["schedules"] = ["periodic"]
    result, step = plantune.optimize(plant), plant["search"].get("first_interval", {}).get("step")
    firsts = np.append(
        typical_life(plant) * np.geomspace(0.02, 1.5, 10),
        result.plan.first_interval * np.geomspace(0.75, 1.33, 11),
    )
    charts = every_count_chart(plant["chart"], plant["search"]["sample_size"]["max"])
    least = least_cost_of(plant, *charts, step * np.arange(1, 13) if step else firsts)
    assert cost(result) <= least + 1e-6 * abs(least)
    assert value(plant, result.plan.model_dump()) == result.objective.value


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 6, 7, 12, 21])
def test_no_chart_of_counts_is_better(seed):
    check_against_enumeration(seed)


@pytest.mark.parametrize(
    "bounds", [{}, {"spread_limit": {"min": 1.6}}, {"control_limit": {"min": 3, "max": 3}}]
)
def test_no_pair_of_limits_for_the_mean_and_the_spread_is_better(bounds):
    search = {"schedules": ["periodic"], "sample_size": {"max": 30}, **bounds}
    plant = SERIES | {"chart": {"type": "xbar_s", "shift": 0.8, "sigma_ratio": 1.6}, "search": search}
    plan = (result := plantune.optimize(plant)).plan
    means = [3] if "control_limit" in bounds else np.linspace(2, 3.2, 25)
    spreads = np.linspace(1.6 if "spread_limit" in bounds else 1.3, 2.1, 33)
    sizes, limit, spread = np.transpose(list(itertools.product(range(6, 19), means, spreads)))

    def signal(shift, ratio):
        moved = shift * np.sqrt(sizes)
        inside = stats.norm.cdf(limit, moved, ratio) - stats.norm.cdf(-limit, moved, ratio)
        return 1 - inside * stats.chi2.cdf((sizes - 1) * (spread / ratio) ** 2, sizes - 1)

    firsts = plan.first_interval * np.array([0.9, 1, 1.1])
    least = least_cost_of(plant, sizes, signal(0, 1), signal(0.8, 1.6), firsts)
    assert least - 0.1 < cost(result) <= least
    assert result.metrics.arl_in_control >= 20
    assert result.spread_limits.upper_limit == plan.spread_limit >= spreads[0]


def test_money_and_length_are_averaged_over_the_sizes_of_shift_before_they_are_divided():
    plan, sizes = rule_plan(3, 8, 10, 2.5), {0.25: 0.1, 1: 0.6, 3: 0.3}
    apart = [evaluate(SERIES | {"chart": {"type": "xbar", "shift": size}}, plan) for size in sizes]
    lengths = np.array([result.metrics.cycle_length for result in apart]) * list(sizes.values())
    shifts = [{"shift": size, "probability": chance} for size, chance in sizes.items()]
    mixed = evaluate(SERIES | {"chart": {"type": "xbar", "shifts": shifts}}, plan)
    assert mixed.objective.value == pytest.approx(
        np.average([r.objective.value for r in apart], weights=lengths)
    )
    run_lengths = [result.metrics.arl_out_of_control for result in apart]
    assert mixed.metrics.arl_out_of_control == pytest.approx(np.dot(run_lengths, list(sizes.values())))


@pytest.mark.parametrize("on_signal", ["inspect", "service"])
@pytest.mark.parametrize("name", SHEWHART)
def test_a_plan_simulates_to_its_value(name, on_signal):
    chart, setting = CHARTS[name]
    plan = rule_plan(2, 9, 1, 1) | setting | {"on_signal": on_signal}
    plant = (MULTIVARIATE if on_signal == "service" else SERIES) | {"chart": chart, "plan": plan}
    result = plantune.simulate(plant | {"simulation": {"seed": 5, "cycles": 60_000}})
    assert result.simulation.mean == pytest.approx(
        result.objective.value, abs=4 * result.simulation.standard_error
    )


def test_a_line_with_no_rejects_in_control_stops_on_the_first():
    chart = {"type": "np", "fraction_in_control": 0, "fraction_out_of_control": 0.02}
    result = optimize(BOTTLES | {"chart": chart})
    assert (result.plan.control_limit, result.metrics.arl_in_control) == (0, None)
    assert result.metrics.arl_out_of_control == pytest.approx(1 / (1 - 0.98**result.plan.sample_size))


def test_a_run_length_that_forbids_a_lower_whole_limit_binds():
    plant = BOTTLES | {"chart": CHARTS["np"][0]}
    result = optimize(plant, min_arl_in_control=100)
    assert result.metrics.arl_in_control > 100.01
    assert "constraint_binds" in codes(result)


def test_a_step_in_the_sample_size_gives_the_best_of_its_multiples():
    result = optimize(SERIES, sample_size={"max": 30, "step": 5})
    each = [optimize(SERIES, sample_size={"min": size, "max": size}) for size in range(5, 31, 5)]
    best = max(each, key=lambda other: other.objective.value)
    assert (result.plan.sample_size, result.objective.value) == (
        best.plan.sample_size,
        pytest.approx(best.objective.value),
    )


def test_the_service_is_the_better_answer_to_a_signal_on_the_multivariate_line():
    """The same line with the service written in as every answer to an alarm is the independent figure."""
    usual, free = optimize(MULTIVARIATE), optimize(MULTIVARIATE, on_signal=["inspect", "service"])
    service = MULTIVARIATE["preventive"]
    rewritten = optimize(MULTIVARIATE | {"inspection": {}, "reactive": [service], "compensatory": service})
    values = [
        usual.alternatives["service_on_signal"],
        free,
        rewritten,
        usual,
        free.alternatives["inspect_on_signal"],
    ]
    assert [result.objective.value for result in values] == pytest.approx(
        [362.48] * 3 + [354.97] * 2, abs=0.005
    )
    assert (usual.plan.on_signal, free.plan.on_signal) == ("inspect", "service")
    assert "service_on_signal_pays" in codes(usual) - codes(free)
    assert free.components["inspection"] == free.components["reactive"] == 0


def test_a_signal_answered_by_the_service_says_maintain_on_the_shop_floor():
    plant = MULTIVARIATE | {"plan": rule_plan(2, 9, 1, 10) | {"on_signal": "service"}}
    assert plantune.check(plant, [{"time": 2, "values": [[9, 9]]}]).action == "maintain"


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({"search": {"on_signal": ["service"]}}, "/search/on_signal"),
        ({"plan": rule_plan(3, 8, 20, 3) | {"on_signal": "service"}}, "/plan/on_signal"),
    ],
)
def test_only_a_service_that_mends_any_state_can_answer_a_signal(change, pointer):
    with pytest.raises(plantune.InvalidInputError, match=f"{pointer}: .*inspect_at_end"):
        plantune.optimize(BOTTLES | change)
