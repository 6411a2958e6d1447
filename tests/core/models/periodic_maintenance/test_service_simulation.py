import pytest

import plantune
from plantune import UnsolvableError
from tests.core.models.fixed_interval.plant_tools import codes
from tests.support.examples import example

SETTINGS = {"simulation": {"seed": 1, "cycles": 20_000}}
PAPER, PUMP = example("serviced-machine", **SETTINGS), example("minimal-repair", **SETTINGS)


def _assert_exact(plant):
    simulation = plantune.simulate(plant).simulation
    assert abs(simulation.difference) < 4 * simulation.standard_error < 0.03 * simulation.mean


@pytest.mark.parametrize(
    ("model", "horizon"), [("kijima_2", None), ("kijima_2", 8000), ("kijima_1", 8000)], ids=str
)
@pytest.mark.parametrize(
    "lifetime",
    [
        {"family": "weibull", "shape": 2.5, "scale": 1000},
        {"family": "gamma", "shape": 4, "mean": 900},
        {"family": "lognormal", "mu": 7, "sigma": 0.5},
    ],
    ids=lambda lifetime: lifetime["family"],
)
def test_breakdowns_are_exact_over_whole_intervals(lifetime, model, horizon):
    machine = {
        "time_to_failure": lifetime,
        "breakdown_share": 1,
        "restoration": {"factor": 0.7, "model": model},
    }
    _assert_exact(PUMP | {"machine": machine, "horizon": horizon})


def test_one_cause_that_does_not_age_and_takes_no_time_to_remove_is_exact():
    _assert_exact(
        PAPER
        | {
            "horizon": None,
            "machine": PAPER["machine"] | {"breakdown_share": 1},
            "external": PAPER["external"] | {"reset": {"cost": 10_000}},
            "production": PAPER["production"] | {"taguchi_coefficient": 5},
            "sampling": {"fixed_cost": 100, "cost_per_item": 50},
            "diagnosis": {},
        }
    )


def test_the_papers_machine_is_close_and_says_that_it_is_approximate():
    result = plantune.simulate(PAPER | {"simulation": {"seed": 1, "cycles": 4000}})
    assert abs(result.simulation.relative_difference) < 0.02
    assert (result.simulation.horizon, codes(result)) == (6552, ["approximate_model"])


def test_a_run_with_too_many_events_is_refused():
    with pytest.raises(UnsolvableError, match="events a run"):
        plantune.simulate(PAPER | {"horizon": 1e9})
