"""What must hold for any plant of either model."""

import contextlib
import math

import pytest

import plantune
from plantune import InvalidInputError, UnsolvableError
from tests.core.models.fixed_interval.plant_tools import codes, in_other_units, keeps_to, with_extremes, worth
from tests.support.plants import control_chart, periodic_maintenance

pytestmark = pytest.mark.parametrize(
    "random_plant", [control_chart.random_plant, periodic_maintenance.random_plant], ids=["chart", "service"]
)


@pytest.mark.parametrize("seed", range(12))
def test_the_best_plan_is_allowed_and_evaluates_to_its_objective(random_plant, seed):
    plant = random_plant(seed)
    result = plantune.optimize(plant)
    plan, search = result.plan.model_dump(), plant.get("search", {})
    assert type(result).model_validate_json(result.model_dump_json()) == result
    assert sum(result.components.values()) == pytest.approx(result.objective.value)
    for found in (result, *result.alternatives.values()):
        assert worth(plant, found.plan.model_dump()) == pytest.approx(found.objective.value, rel=1e-9)
    assert plan["sampling_interval"] is None or keeps_to(search, result)
    for name in plan.keys() & search.keys():
        bounds, value = search[name], plan[name]
        if value is not None:
            assert bounds.get("min", 0) <= value <= bounds.get("max", value) * (1 + 1e-12)
            steps = value / bounds.get("step", value)
            assert steps == pytest.approx(round(steps))


@pytest.mark.parametrize(
    ("seed", "time", "money"), [(s, 3600 ** (-1) ** s, 1e4 ** (s % 3 - 1)) for s in range(8)]
)
def test_units_change_no_decision(random_plant, seed, time, money):
    plant = random_plant(seed)
    usual, other = plantune.optimize(plant), plantune.optimize(in_other_units(plant, time, money))
    assert other.objective.value == pytest.approx(usual.objective.value * money / time, rel=1e-8)
    expected = in_other_units(usual.plan.model_dump(exclude_none=True), time, money)
    assert other.plan.model_dump(exclude_none=True) == pytest.approx(expected, rel=1e-4)
    assert codes(other) == codes(usual)


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 9, 10, 11, 16])
def test_no_neighbour_is_better(random_plant, seed):
    plant = random_plant(seed)
    # Long enough to leave the usual optimum alone, and it replaces the default that a service plan has.
    search = {"max_time_to_signal": 4 * plantune.optimize(plant).metrics.time_to_signal}
    best = plantune.optimize(plant | {"search": search})
    highest = {"sample_size": 100, "smoothing": 1, "maintenance_interval": plant.get("horizon", math.inf)}
    gains = []
    for name, value in best.plan.model_dump(exclude_none=True).items():
        if any(f"search.{name}.min" in warning.message for warning in best.warnings):
            continue
        for moved in (value - 1, value + 1) if name == "sample_size" else (value * 0.99, value * 1.01):
            if 0 < moved <= highest.get(name, moved):
                other = plantune.evaluate(plant | {"plan": best.plan.model_dump() | {name: moved}})
                gains += [other.objective.gain_over(best.objective)] * keeps_to(search, other)
    assert max(gains) <= 1e-9 * abs(best.objective.value)


def test_extreme_numbers_give_an_answer_or_one_of_our_errors(random_plant):
    """Warnings are errors in these tests, and a result refuses NaN and infinity."""
    answers = 0
    for seed in range(40):
        with contextlib.suppress(InvalidInputError, UnsolvableError):
            plant = with_extremes(random_plant(seed), seed)
            result = plantune.optimize(plant)
            assert worth(plant, result.plan.model_dump()) == pytest.approx(result.objective.value)
            answers += 1
    assert answers >= 10
