import pytest

import plantune
from plantune import InvalidInputError, UnsolvableError
from tests.core.models.fixed_interval.plant_tools import codes, worth
from tests.core.models.periodic_maintenance.service_reference import Reference
from tests.support.examples import example
from tests.support.plants.periodic_maintenance import random_plant

PAPER = example("serviced-machine")
KIJIMA_1 = PAPER["machine"] | {"restoration": {"factor": 0.8, "model": "kijima_1"}}
FITTED = {"breakdown_share": 0.4, "shift": 0.6, "failure_count": {"coefficient": 0.0437, "exponent": 0.87}}
TAGUCHI = PAPER["production"] | {"taguchi_coefficient": 30, "specification": {"lower": -4, "upper": 2.5}}


# The paper's own figure cannot be checked, as it omits inputs. These are from a separate implementation.
@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, 383.2608976),
        ({"equations": "published"}, 235.0936873),
        ({"horizon": None}, 396.0001311),
        ({"machine": KIJIMA_1}, 436.2132063),
        ({"machine": FITTED}, 406.6154607),
        ({"production": TAGUCHI}, 793.8657143),
    ],
)
def test_the_papers_plan(changes, expected):
    result = plantune.evaluate(PAPER | changes)
    assert result.objective.value == pytest.approx(expected, rel=1e-8)
    assert codes(result) == ["published_equations"] * ("equations" in changes)


@pytest.mark.parametrize("seed", range(20))
def test_values_match_the_stated_equations(seed):
    plant = random_plant(seed) | {"equations": "corrected", "search": {"max_time_to_signal": 1e30}}
    plant["machine"]["breakdown_share"] *= 0.9
    time = plant["corrective"]["duration"]
    plan = {
        "maintenance_interval": 47 * time,
        "sample_size": 4,
        "sampling_interval": time,
        "control_limit": 2.5,
    }
    assert worth(plant, plan) == pytest.approx(Reference(plant).cost(*plan.values()), rel=1e-7)


def test_a_long_horizon_tends_to_the_steady_state():
    assert worth(PAPER | {"horizon": 1e11}, PAPER["plan"]) == pytest.approx(396.0001311, rel=1e-7)


def test_the_specification_may_be_in_the_plants_units():
    specification = {"lower": 9.2, "upper": 10.5, "mean": 10, "sigma": 0.2}
    production = TAGUCHI | {"taguchi_coefficient": 30 / 0.2**2, "specification": specification}
    result = plantune.evaluate(PAPER | {"production": production})
    assert result.objective.value == pytest.approx(793.8657143)
    assert result.limits.upper_limit == pytest.approx(10 + 1.8 * 0.2 / 12**0.5)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"plan": PAPER["plan"] | {"control_limit": 4.5}}, "shifts to overlap"),
        (
            {"horizon": 60, "plan": PAPER["plan"] | {"maintenance_interval": None}},
            "end before a shift is found",
        ),
        ({"horizon": 1000}, "1.53 services"),
        (
            {"machine": FITTED, "plan": PAPER["plan"] | {"maintenance_interval": 7000}},
            "longer than the horizon",
        ),
    ],
)
def test_a_plan_for_which_the_formula_is_poor_is_flagged(changes, reason):
    (warning,) = plantune.evaluate(PAPER | changes).warnings
    assert warning.code == "approximate_model"
    assert reason in warning.message


def test_never_servicing_a_machine_that_wears_for_ever_has_no_cost_rate():
    with pytest.raises(UnsolvableError, match="no bound"):
        worth(example("minimal-repair"), {"maintenance_interval": None})


@pytest.mark.parametrize(
    ("changes", "pointer"),
    [
        ({"machine": KIJIMA_1, "horizon": None}, "/horizon"),
        ({"machine": FITTED, "horizon": None}, "/horizon"),
        ({"machine": FITTED | {"shift": None}}, "/machine/shift"),
        ({"machine": FITTED | {"restoration": {"factor": 0.5}}}, "/machine/restoration"),
        ({"plan": {"maintenance_interval": 652}}, "/plan/sample_size"),
        (
            {"machine": KIJIMA_1, "plan": PAPER["plan"] | {"maintenance_interval": 0.01}},
            "/plan/maintenance_interval",
        ),
    ],
)
def test_bad_input_names_its_field(changes, pointer):
    with pytest.raises(InvalidInputError) as caught:
        plantune.read_scenario(PAPER | changes)
    assert caught.value.faults[0].pointer == pointer


def test_the_table_flattens_each_cause():
    rows = plantune.evaluate(PAPER).table().rows
    assert ("metrics", "external_shift.shift_rate", 1 / 500) in rows
    assert ("plan", "maintenance_interval", 652) in rows


def test_limits_in_the_plants_units_need_its_mean_and_sigma():
    def evaluated(**process):
        specification = {"lower": 9.7, "upper": 10.3, **process}
        return plantune.evaluate(
            PAPER | {"production": PAPER["production"] | {"specification": specification}}
        )

    with pytest.raises(InvalidInputError, match="/production/specification/mean: is required"):
        evaluated()
    assert "process_not_capable" in codes(evaluated(mean=10))
    assert "process_not_capable" not in codes(evaluated(mean=10, sigma=0.1))
