"""Charts of counts, X-bar with S, and shifts of several sizes, against enumeration and simulation."""

import math

import numpy as np
import pytest
from scipy import stats

import plantune
from plantune import UnsolvableError
from plantune.charts.run_lengths import cusum_run_length, ewma_run_length
from tests.core.models.control_chart.chart_reference import objective_and_delay, shewhart_run_lengths
from tests.core.models.fixed_interval.plant_tools import codes, keeps_to, with_extremes, worth
from tests.support.examples import example
from tests.support.plants.control_chart import random_plant_for

KINDS = ["np", "c", "xbar_s", "xbar", "ewma", "cusum"]
CAPS = example("np-chart", plan=None)


def _count_designs(chart, sizes):
    """Every limit from a standard deviation below the mean count to nine above it."""
    name = "fraction" if chart["type"] == "np" else "rate"
    levels = chart[f"{name}_in_control"], chart[f"{name}_out_of_control"]
    means = sizes * levels[0]
    limits = [np.arange(max(0, int(m - m**0.5)), m + 9 * m**0.5 + 6) for m in means]
    size, limit = np.repeat(sizes, [len(part) for part in limits]), np.concatenate(limits)
    tail = (
        (lambda p: stats.binom.sf(limit, size, p))
        if name == "fraction"
        else (lambda u: stats.poisson.sf(limit, size * u))
    )
    return size, *(1 / np.maximum(tail(level), 1e-100) for level in levels)


def _spread_designs(chart, sizes):
    tails = np.geomspace(1e-7, 0.3, 24)
    size, mean_tail, spread_tail = (axis.ravel() for axis in np.meshgrid(sizes[sizes > 1], tails, tails))
    limit, squares = stats.norm.isf(mean_tail), stats.chi2.isf(spread_tail, size - 1)

    def run_length(shift, ratio):
        mean = stats.norm(shift * size**0.5, ratio)
        inside = mean.cdf(limit) - (chart["sided"] == "two") * mean.cdf(-limit)
        return 1 / (1 - inside * stats.chi2.cdf(squares / ratio**2, size - 1))

    return size, run_length(0, 1), run_length(chart["shift"], chart["sigma_ratio"])


def _mean_designs(chart, sizes):
    tunings = {"xbar": [1], "ewma": [0.15, 0.4, 0.7, 1], "cusum": [0.25, 0.5, 1, 1.6]}[chart["type"]]
    limits = np.linspace(0.3, 5, 100 if chart["type"] == "xbar" else 16)
    size, limit, tuning = (axis.ravel() for axis in np.meshgrid(sizes, limits, tunings))

    def run_length(shift):
        if chart["type"] == "xbar":
            return shewhart_run_lengths(chart | {"shift": shift}, size, limit)[1]
        solve = ewma_run_length if chart["type"] == "ewma" else cusum_run_length
        return solve(shift * size**0.5, limit, tuning, chart["sided"] == "two")

    return (
        size,
        run_length(0),
        sum(part["probability"] * run_length(part["shift"]) for part in chart["shifts"]),
    )


def best_by_enumeration(plant, most_items, intervals=60):
    """As a cost; infinite if no design meets the constraints."""
    search, mean, chart = plant.get("search", {}), plant["mean_time_to_shift"], plant["chart"]
    bounds, interval = search.get("sample_size", {}), search.get("sampling_interval", {})
    sizes = np.arange(bounds.get("min", 1), min(bounds.get("max", most_items), most_items) + 1)
    designs = {"np": _count_designs, "c": _count_designs, "xbar_s": _spread_designs}
    size, in_control, shifted = designs.get(chart["type"], _mean_designs)(chart, sizes)
    keep = (in_control >= search.get("min_arl_in_control", 20)) & (
        shifted <= search.get("max_arl_out_of_control", 1e6)
    )
    times = np.geomspace(interval.get("min", mean / 2000), interval.get("max", mean), intervals)
    if step := interval.get("step"):
        times = np.unique(np.maximum(np.floor(times / step), 1)) * step
    best = math.inf
    for time in times:
        values, delays = objective_and_delay(plant, size[keep], time, in_control[keep], shifted[keep])
        costs = -values if "revenue" in plant else values
        best = costs.min(where=delays <= search.get("max_time_to_signal", math.inf), initial=best)
    return best


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", KINDS)
def test_enumeration_finds_nothing_better(kind, seed):
    plant = random_plant_for(kind, seed)
    listed = best_by_enumeration(plant, 300 if kind in ("np", "c") else 20)
    try:
        result = plantune.optimize(plant)
    except UnsolvableError:
        assert listed == math.inf
        return
    value = result.objective.value
    assert (-value if "revenue" in plant else value) <= listed + 1e-9 * abs(value)
    assert worth(plant, result.plan.model_dump()) == pytest.approx(value, rel=1e-12)
    assert result.plan.sample_size is None or keeps_to(plant.get("search", {}), result)


def test_limits_that_are_left_out_at_first_are_still_found():
    """With hundreds of limits for each sample size, the first round lists one in 32."""
    chart = {"type": "c", "rate_in_control": 4, "rate_out_of_control": 4.3}
    plant = CAPS | {"chart": chart}
    best = plantune.optimize(plant)
    near = {"min": best.plan.sample_size - 20, "max": best.plan.sample_size + 20}
    assert plantune.optimize(plant | {"search": {"sample_size": near}}).plan == best.plan


@pytest.mark.parametrize("kind", ["np", "c", "xbar_s", "xbar"])
def test_the_formula_agrees_with_drawn_samples(kind):
    plant = random_plant_for(kind, 2) | {"simulation": {"seed": 1, "cycles": 20_000}}
    result = plantune.simulate(plant)
    assert result.plan.sample_size
    assert abs(result.simulation.difference) <= 4 * result.simulation.standard_error


@pytest.mark.parametrize("kind", ["ewma", "cusum"])
def test_a_cycle_is_averaged_over_the_sizes_of_shift(kind):
    plant = example(f"{kind}-chart")
    plant["plan"].setdefault("reference_value" if kind == "cusum" else "smoothing", 0.5)
    sizes = {0.5: 0.25, 2: 0.75}
    alone = {shift: plantune.evaluate(plant | {"chart": {"type": kind, "shift": shift}}) for shift in sizes}
    shifts = [{"shift": shift, "probability": chance} for shift, chance in sizes.items()]
    lengths = [chance * alone[shift].metrics.cycle_length for shift, chance in sizes.items()]
    mixed = np.average([result.objective.value for result in alone.values()], weights=lengths)
    assert worth(plant | {"chart": {"type": kind, "shifts": shifts}}, plant["plan"]) == pytest.approx(mixed)


def test_a_line_with_no_rejects_in_control_stops_on_the_first():
    result = plantune.optimize(CAPS | {"chart": CAPS["chart"] | {"fraction_in_control": 0}})
    assert (result.plan.control_limit, result.metrics.arl_in_control, codes(result)) == (0, None, [])


@pytest.mark.parametrize(
    ("search", "field"),
    [
        ({"sample_size": {"max": 40, "step": 8}}, "sample_size.max"),
        ({"control_limit": {"max": 1.5}}, "control_limit.max"),
        ({"control_limit": {"min": 20}}, "control_limit.min"),
        ({"sampling_interval": {"max": 0.35, "step": 0.1}}, "sampling_interval.max"),
        ({"max_time_to_signal": 0.4}, "max_time_to_signal"),
        ({"min_arl_in_control": 1e5}, "min_arl_in_control"),
    ],
)
def test_what_holds_a_chart_of_counts_is_kept_and_named(search, field):
    result = plantune.optimize(CAPS | {"search": search})
    assert keeps_to(search, result)
    for name in search.keys() & result.plan.model_dump().keys():
        value, bounds = getattr(result.plan, name), search[name]
        assert bounds.get("min", 0) <= value <= bounds.get("max", value)
        assert value in (round(count * bounds.get("step", value), 9) for count in range(9))
    assert any(field in warning.message for warning in result.warnings)


def test_a_better_sample_past_the_default_bound_is_pointed_out():
    chart = {"type": "np", "fraction_in_control": 0.001, "fraction_out_of_control": 0.002}
    plant = CAPS | {"chart": chart, "sampling": {"fixed_cost": 20, "cost_per_item": 0.0005}}
    (warning,) = (w for w in plantune.optimize(plant).warnings if w.code == "at_search_bound")
    assert "sample_size.max = 3000" in warning.message


def test_an_impossible_constraint_on_counts_gives_the_best_that_can_be_reached():
    """Two items, and a signal on any reject: 1 / (1 - 0.9²)."""
    chart = {"type": "np", "fraction_in_control": 0.01, "fraction_out_of_control": 0.1}
    search = {"sample_size": {"max": 2}, "max_arl_out_of_control": 2}
    with pytest.raises(UnsolvableError, match=r"max_arl_out_of_control = 2\..*reached is 5\.26316"):
        plantune.optimize(CAPS | {"chart": chart, "search": search})


@pytest.mark.parametrize("kind", ["np", "c", "xbar_s"])
def test_extreme_numbers_give_an_answer_or_one_of_our_errors(kind):
    answers = 0
    for seed in range(6):
        plant = with_extremes(random_plant_for(kind, seed), seed)
        try:
            result = plantune.optimize(plant)
        except plantune.PlantuneError:
            continue
        assert worth(plant, result.plan.model_dump()) == pytest.approx(result.objective.value)
        answers += 1
    assert answers >= 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"plan": {"sample_size": 50, "sampling_interval": 4, "control_limit": 2.5}},
            "control_limit.*give 2",
        ),
        ({"chart": CAPS["chart"] | {"fraction_out_of_control": 5}}, "write 5% as 0.05"),
        ({"chart": CAPS["chart"] | {"fraction_out_of_control": 0.01}}, "above fraction_in_control"),
        ({"chart": {"type": "c", "rate_in_control": 2, "rate_out_of_control": 1}}, "above rate_in_control"),
    ],
)
def test_a_slip_in_a_chart_of_counts_is_refused(change, message):
    with pytest.raises(plantune.InvalidInputError, match=message):
        plantune.optimize(CAPS | change)


def test_a_study_follows_the_limit_of_the_spread():
    study = {"method": "sweep", "factors": [{"path": "/chart/sigma_ratio", "values": [1.2, 3]}]}
    table = plantune.sensitivity(example("xbar-s-chart", sensitivity=study)).table()
    (column,) = (index for index, name in enumerate(table.columns) if "spread_limit" in name)
    assert len({row[column] for row in table.rows}) > 1
