"""The worth of a table, against the fixed model's recurrence and against simulation."""

import numpy as np
import pytest

import plantune
from plantune.models.inspection_cycle.adaptive.evaluate import value_plan
from plantune.models.inspection_cycle.adaptive.valuation import cycle_totals
from plantune.models.inspection_cycle.cost.renewal_reward import Line
from tests.support.charts import CHARTS
from tests.support.plants.adaptive import BREAKDOWNS, UNLIKE_UNITS, every_move, line, table

PERFECT_IN_CONTROL = {"type": "np", "fraction_in_control": 0, "fraction_out_of_control": 0.05}
CASES = {
    "xbar": (CHARTS["xbar"][0], 4, {}),
    "one side, unlike units": (CHARTS["xbar, one side"][0], 2, UNLIKE_UNITS | {"compensatory": None}),
    "chi-square, breakdowns": (CHARTS["chi_square"][0], 2, UNLIKE_UNITS | BREAKDOWNS),
    "np, blind service": (CHARTS["np"][0], 40, BREAKDOWNS | {"inspect_at_end": False, "downtime_cost": 90}),
    "c": (CHARTS["c"][0], 3, UNLIKE_UNITS | {"inspect_at_end": False, "compensatory": None}),
    "no defects in control": (PERFECT_IN_CONTROL, 10, {}),
}


@pytest.mark.parametrize("case", CASES)
def test_a_table_of_one_band_is_worth_what_the_periodic_plan_is(case):
    chart, size, changes = CASES[case]
    plant = line(chart=chart, **changes)
    adaptive = plantune.evaluate(plant | {"plan": table((0, 0, True, 3, size), maintenance_time=21)})
    limit = float(plantune.read_scenario(plant).chart.limit_for(size, 0.05))
    periodic = {"schedule": "periodic", "first_interval": 1.5, "intervals": 14, "sample_size": size}
    fixed = plantune.evaluate(plant | {"plan": periodic | {"control_limit": limit}})

    assert adaptive.components == pytest.approx(fixed.components, abs=1e-3)
    ours, theirs = (result.metrics.model_dump() for result in (adaptive, fixed))
    assert ours.pop("cycle_endings") == pytest.approx(theirs.pop("cycle_endings"), abs=1e-9)
    for name, theirs_one in theirs.items():
        assert ours[name] == (theirs_one and pytest.approx(theirs_one, rel=1e-5)), name
    assert adaptive.timetable.sample_times == fixed.timetable.sample_times
    assert adaptive.limits == fixed.limits


@pytest.mark.parametrize("case", CASES)
def test_a_table_with_every_move_simulates_to_its_worth(case):
    chart, size, changes = CASES[case]
    plant = line(chart=chart, plan=every_move(size), simulation={"seed": 1, "cycles": 150_000}, **changes)
    simulation = plantune.simulate(plant).simulation
    assert abs(simulation.difference) < 4 * simulation.standard_error < 3


@pytest.mark.parametrize("case", CASES)
def test_narrower_cells_hardly_move_the_means(case):
    chart, size, changes = CASES[case]
    scenario = plantune.read_scenario(line(chart=chart, plan=every_move(size), **changes))
    valuation = value_plan(Line(scenario), scenario.plan)
    finer = cycle_totals(valuation.line, valuation.policy, lambda share: None, fineness=3)
    for name, mean in vars(valuation.totals).items():
        assert mean == pytest.approx(getattr(finer, name), rel=1e-3, abs=1e-4), name
    assert sum(valuation.metrics.cycle_endings.model_dump().values()) == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize(
    "chart",
    [
        {"type": "xbar", "shift": 1000},
        {"type": "xbar", "shift": 0.001, "sided": "one"},
        {"type": "chi_square", "dimension": 100, "noncentrality": 1e6},
        {"type": "chi_square", "dimension": 1, "noncentrality": 1e-6},
        {"type": "np", "fraction_in_control": 0, "fraction_out_of_control": 1},
        {"type": "c", "rate_in_control": 9000, "rate_out_of_control": 10_000},
    ],
)
def test_charts_at_the_ends_of_their_ranges_agree_with_simulation(chart):
    plant = line(chart=chart, plan=every_move(3), simulation={"seed": 2, "cycles": 20_000})
    with np.errstate(invalid="raise", over="raise"):
        simulation = plantune.simulate(plant).simulation
    assert abs(simulation.difference) < 4 * simulation.standard_error


def test_while_maintenance_is_too_far_off_the_line_is_sampled():
    bands = (0, 0, False, 4, 3), (1, 0, False, 0, None)
    result = plantune.evaluate(line(plan=table(*bands, maintenance_steps=14, longest_wait_steps=4)))
    assert (result.timetable.sample_times, result.timetable.maintenance_time) == ([2, 4, 6], 7)
    assert result.metrics.samples_per_cycle == pytest.approx(3)


def test_the_csv_gives_the_bands_in_time():
    rows = plantune.evaluate(line(plan=every_move(4))).table().rows
    assert rows[1] == [0, 8, 0.05, 0.3, False, 1, "sample", 8]
    assert rows[-2:] == [
        [8, 18.2, 0.6, 1, True, 0, "maintain", None],
        [18.2, None, 0, 1, False, 0, "maintain", None],
    ]
