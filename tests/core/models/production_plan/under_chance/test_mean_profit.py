"""The search's book-keeping, against the simulator's and against finite differences."""

import numpy as np
import pytest

import plantune
from plantune.models.production_plan.arrays import Plant
from plantune.models.production_plan.figures import by_simulation
from plantune.models.production_plan.scenario import ProductionPlan
from plantune.models.production_plan.under_chance.design import DesignSpace
from plantune.models.production_plan.under_chance.mean_profit import MeanProfit
from plantune.models.production_plan.under_chance.options import options_of
from plantune.models.production_plan.under_chance.sample import Sample
from tests.support.plants.production_plan import plant_under_chance


def random_design(seed, size):
    """With one lot given, and set-ups and targets that no search would choose."""
    plant, rng = Plant.of(plantune.read_scenario(plant_under_chance(seed))), np.random.default_rng(seed)
    periods = [
        {"levels": plant.scenario.level_names[:1], "schedule": "constant_hazard"} for _ in plant.lengths
    ]
    periods[-1]["lots"] = {"P1": 30.0}
    plan = ProductionPlan.model_validate({"periods": periods})
    space, shape = DesignSpace.of(plant, plan), plant.market.demand.shape
    options = options_of(plant, plant.maintenance(plan)[0])
    design = space.design(options, rng.random(shape) < 0.8, rng.uniform(0, 250, shape))
    if not space.is_corrected:
        # A plan of fixed lots has no set-up where the lot comes to 0.
        design = design._replace(setups=space.planned_lots(design) > 0)
    return MeanProfit(space, Sample(plant, size, seconds=0.02, blur=0.001, seed=seed), True), design


@pytest.mark.parametrize("seed", range(12))
def test_it_agrees_with_the_simulator(seed):
    model, design = random_design(seed, 8000)
    played, figures = model.forward(design), by_simulation(model.space.plant, model.space.plan(design))
    # The sample is a sixth of the simulation's size, so the difference has 2.6 of the latter's errors.
    assert played.profit == pytest.approx(figures.profit, abs=4 * 2.6 * figures.simulated.standard_error + 5)
    assert 1 - played.shortfalls.sum() == pytest.approx(figures.on_time_rate, abs=0.005)


@pytest.mark.parametrize("seed", range(12))
def test_the_gradient_is_the_slope(seed):
    (model, design), price, step = random_design(seed, 300), 5000, 1e-6

    def merit(targets):
        played = model.forward(design._replace(targets=targets))
        return played.profit - price * played.shortfalls.sum()

    steps = step * np.eye(design.targets.size).reshape(-1, *design.targets.shape)
    slopes = [(merit(design.targets + x) - merit(design.targets - x)) / (2 * step) for x in steps]
    assert model.backward(model.forward(design), price).targets.ravel() == pytest.approx(slopes, abs=1e-3)
