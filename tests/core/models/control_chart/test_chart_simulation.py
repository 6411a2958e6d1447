import pytest

import plantune
from plantune import UnsolvableError
from tests.core.models.fixed_interval.plant_tools import codes
from tests.support.examples import example
from tests.support.plants.control_chart import random_plant

SETTINGS = {"simulation": {"seed": 1, "cycles": 100_000}}


@pytest.mark.parametrize("seed", range(0, 16, 2))
def test_the_formula_is_exact_for_charts_without_memory(seed):
    simulation = plantune.simulate(random_plant(seed) | SETTINGS).simulation
    assert abs(simulation.difference) <= 4 * simulation.standard_error


@pytest.mark.parametrize(
    ("name", "memoryless"),
    [("ewma-chart", {"smoothing": 1}), ("cusum-chart", {"control_limit": 0, "reference_value": 2})],
)
def test_the_formula_is_exact_once_the_memory_is_switched_off(name, memoryless):
    plant = example(name, **SETTINGS)
    simulation = plantune.simulate(plant | {"plan": plant["plan"] | memoryless}).simulation
    assert abs(simulation.difference) < 4 * simulation.standard_error


def test_a_cusum_that_has_been_running_finds_a_shift_sooner_than_a_new_one():
    result = plantune.simulate(example("cusum-chart", **SETTINGS))
    assert result.simulation.difference > 10 * result.simulation.standard_error
    assert result.simulation.relative_difference < 0.01
    assert "approximate_model" in codes(result)


@pytest.mark.parametrize(("name", "most"), [("xbar-chart", 2000), ("ewma-chart", 200)])
def test_long_cycles_are_played_a_few_at_a_time(name, most):
    """Each holds 5,000 samples."""
    plant = example(name, simulation={"time_limit": 1e-9})
    plant["plan"]["sampling_interval"] = plant["mean_time_to_shift"] / 5000
    result = plantune.simulate(plant)
    assert result.simulation.cycles <= most
    assert abs(result.simulation.relative_difference) < 0.02


def test_a_cycle_too_long_for_the_time_limit_is_refused_at_once():
    plant = example("ewma-chart", simulation={"time_limit": 1})
    plant["plan"]["sampling_interval"] = plant["mean_time_to_shift"] / 40_000
    with pytest.raises(UnsolvableError, match="time_limit 4 or more"):
        plantune.simulate(plant)


def test_a_plan_that_never_signals_is_refused():
    plant = example("xbar-chart", plan={"sample_size": 1, "sampling_interval": 1, "control_limit": 50})
    with pytest.raises(UnsolvableError, match="never signalled"):
        plantune.simulate(plant)
