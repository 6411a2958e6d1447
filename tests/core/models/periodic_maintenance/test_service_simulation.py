import pytest

import plantune
from plantune import UnsolvableError
from plantune.models.periodic_maintenance import runs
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


def test_samples_drawn_in_blocks_cost_what_they_do_one_by_one(monkeypatch):
    """Hundreds of samples lie between two failures, and several between a signal and its repair."""
    plan = PAPER["plan"] | {"sample_size": 2, "sampling_interval": 0.5, "control_limit": 2.5}
    plant = PAPER | {"plan": plan, "horizon": 1304, "simulation": {"seed": 1, "cycles": 2000}}
    in_blocks = plantune.simulate(plant).simulation
    monkeypatch.setattr(runs, "_SAMPLES_PER_STEP", 1)
    singly = plantune.simulate(plant).simulation
    assert abs(in_blocks.mean - singly.mean) < 6 * singly.standard_error < 0.02 * singly.mean


def test_frequent_samples_take_few_steps_between_looks_at_the_clock(monkeypatch):
    """A run holds 164,000 samples."""
    steps, step = [], runs._Runs.step
    monkeypatch.setattr(runs._Runs, "step", lambda self: steps.append(self.clock.size) or step(self))
    plan = PAPER["plan"] | {"sampling_interval": 0.04}
    result = plantune.simulate(PAPER | {"plan": plan, "simulation": {"time_limit": 1e-9}})
    assert result.solver.status == "time_limit"
    assert len(steps) < 2000
    assert max(steps) < 100
    assert abs(result.simulation.relative_difference) < 0.02


def test_a_result_whose_formula_is_poor_gives_its_simulated_cost():
    """The formula charges for one and a half services, and a plant pays for one."""
    plant = PUMP | {"horizon": 3000, "plan": {"maintenance_interval": 2000}}
    result = plantune.evaluate(plant)
    simulated, failures = result.simulated, 2**2.5 + 1
    assert result.objective.value == pytest.approx((1800 + 500 * failures) / 3000)
    assert abs(simulated.mean - (1200 + 500 * failures) / 3000) < 4 * simulated.standard_error < 0.03
    assert codes(result) == ["approximate_model"]
    assert f"{simulated.mean:.4g}" in result.warnings[0].message
    assert plantune.evaluate(plant | {"simulation": {"seed": 7}}).simulated == simulated
    assert plantune.evaluate(PUMP).simulated is None


def test_a_pasted_plan_gets_the_same_simulated_cost():
    plant = PAPER | {"production": PAPER["production"] | {"reject_cost": 100}}
    best = plantune.optimize(plant)
    assert best.simulated is not None
    assert plantune.evaluate(plant | {"plan": best.plan.model_dump()}).simulated == best.simulated


def test_a_machine_that_jams_thousands_of_times_is_simulated():
    plant = PUMP | {"horizon": 45_000, "plan": {"maintenance_interval": 30_000}, "preventive": {"cost": 1e6}}
    simulated = plantune.evaluate(plant).simulated
    exact = (1e6 + 500 * (30**2.5 + 15**2.5)) / 45_000
    assert abs(simulated.mean - exact) < 4 * simulated.standard_error < 0.01 * exact


def test_a_run_with_too_many_shifts_for_the_time_limit_is_refused_and_has_no_simulated_cost():
    plant = PAPER | {"horizon": 1e6, "plan": PAPER["plan"] | {"sampling_interval": 100}}
    with pytest.raises(UnsolvableError, match=r"shifts, too many.*time_limit 7 or more"):
        plantune.simulate(plant | {"simulation": {"time_limit": 1}})
    result = plantune.evaluate(plant)
    assert result.simulated is None
    assert "too long for a quick simulation" in result.warnings[-1].message


def test_a_run_with_too_many_events_is_refused():
    with pytest.raises(UnsolvableError, match="events a run"):
        plantune.simulate(PAPER | {"horizon": 1e9})
