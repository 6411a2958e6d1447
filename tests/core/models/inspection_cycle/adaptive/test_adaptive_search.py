"""The best adaptive plan: how good it is, what it keeps to, and what it refuses."""

import functools
import subprocess
import sys

import numpy as np
import pytest

import plantune
from plantune.models.inspection_cycle.adaptive import optimize as search_module
from plantune.models.inspection_cycle.adaptive.policy import MAINTAIN, Policy
from plantune.models.inspection_cycle.cost.hazards import Ageing
from tests.support.charts import CHARTS
from tests.support.examples import ROOT, example
from tests.support.plants.adaptive import BREAKDOWNS, SEARCH, UNLIKE_UNITS, every_move, line, table

# What the policy of an independent dynamic programme gave in simulation, less an allowance for chance.
INDEPENDENT = {
    "bottle-line": 128.03,
    "two-machine-line": 245.49,
    "multivariate-line": 362.97,
    "in-line-gauge": 507.61,
}
# A coarse grid, for speed.
QUICK = SEARCH | {"time_step": 0.5, "sample_size": {"min": 10, "max": 12}}


@functools.cache
def best(name):
    plant = example(name) if name == "in-line-gauge" else example(name, plan=None, search=SEARCH)
    return plant, plantune.optimize(plant)


def codes(result):
    return [notice.code for notice in result.warnings]


@pytest.mark.parametrize("name", INDEPENDENT)
def test_it_matches_an_independent_programme_and_keeps_its_promise(name):
    plant, result = best(name)
    assert result.objective.gain_over(result.objective.model_copy(update={"value": INDEPENDENT[name]})) > 0
    assert result.objective.gain_over(result.alternatives["fixed"].objective) > 1
    assert (result.metrics.arl_in_control or np.inf) >= 20
    assert len(result.plan.model_dump_json()) < 20_000

    pasted = plant | {
        "plan": result.plan.model_dump(mode="json"),
        "simulation": {"seed": 5, "cycles": 20_000},
    }
    played = plantune.simulate(pasted)
    assert played.objective == result.objective
    assert abs(played.simulation.difference) < 4 * played.simulation.standard_error


def test_a_chart_of_counts_on_unlike_units_that_break_down():
    sampling = {"fixed_cost": 5, "cost_per_item": 0.1}
    search = SEARCH | {"time_step": 0.5, "sample_size": {"max": 200, "step": 25}}
    result = plantune.optimize(
        line(chart=CHARTS["np"][0], sampling=sampling, search=search, **UNLIKE_UNITS | BREAKDOWNS)
    )
    assert result.objective.gain_over(result.alternatives["fixed"].objective) > 0


def test_the_plan_is_the_same_in_any_unit():
    def scaled(part, key=""):
        if isinstance(part, dict):
            return {name: scaled(value, name) for name, value in part.items()}
        if isinstance(part, list):
            return [scaled(value) for value in part]
        factors = {"duration": 3600, "in_control": 1e3 / 3600, "out_of_control": 1e3 / 3600}
        return part * factors.get(key, 1e3) if key in factors or "cost" in key else part

    plant, hours = best("two-machine-line")
    units = [{"time_to_shift": {"family": "weibull", "shape": 2, "mean": 14 * 3600}, "count": 2}]
    seconds = plantune.optimize(scaled(plant) | {"units": units})
    assert seconds.plan.bands == hours.plan.bands
    assert seconds.plan.time_step == pytest.approx(3600 * hours.plan.time_step, rel=1e-9)
    assert seconds.objective.value == pytest.approx(hours.objective.value / 3.6, rel=1e-9)


@pytest.mark.parametrize(
    ("interval", "maintenance"),
    [
        ({"min": 1.2, "max": 3}, {"min": 12, "max": 15.1}),
        ({"step": 0.75}, {"step": 4}),
        ({"max": 1.5, "step": 0.5}, {"step": 4}),
        ({"min": 0.7, "max": 0.7}, {"min": 30, "max": 30}),
    ],
)
def test_every_move_keeps_to_the_bounds(interval, maintenance):
    bounds = {"first_interval": interval, "maintenance_time": maintenance, "min_arl_in_control": 200}
    scenario = plantune.read_scenario(
        line(search=SEARCH | bounds | {"sample_size": {"min": 5, "max": 13, "step": 4}})
    )
    result = plantune.optimize(scenario)
    policy = Policy(result.plan, Ageing(scenario))
    then, sampled = policy.ages[policy.next_steps], policy.sample_sizes != MAINTAIN

    assert (then - policy.ages[:-1, None]).max() <= interval.get("max", np.inf) + 1e-9
    assert set(policy.sample_sizes[sampled]) <= {8, 12}
    assert result.metrics.arl_in_control >= 200 * (1 - 1e-9)
    for times, rule in (((then - policy.ages[:-1, None])[sampled], interval), (then[~sampled], maintenance)):
        assert rule.get("min", 0) - 1e-9 <= times.min() <= times.max() <= rule.get("max", np.inf) + 1e-9
        if step := rule.get("step"):
            assert times / step == pytest.approx((times / step).round())


def test_it_never_inspects_where_a_signal_must_be_answered_by_the_service():
    result = plantune.optimize(
        line(inspect_at_end=False, reactive=None, search=QUICK | {"on_signal": ["service"]})
    )
    assert result.components["inspection"] == 0 < result.metrics.samples_per_cycle


def test_a_fixed_plan_that_is_no_worse_is_the_answer_if_it_is_allowed():
    dear = {"sampling": {"fixed_cost": 5000}}
    allowed = plantune.optimize(line(search=QUICK | {"schedules": ["adaptive", "none"]}, **dear))
    assert allowed.plan.schedule == "none"
    assert allowed.alternatives["adaptive"].objective.value == pytest.approx(
        allowed.objective.value, rel=1e-9
    )

    barred = plantune.optimize(line(search=QUICK, **dear))
    assert barred.plan.schedule == "adaptive"
    assert barred.objective.value == pytest.approx(allowed.objective.value, rel=1e-7)
    assert {"sampling_never_pays", "adapting_never_pays"} <= set(codes(barred))


def test_the_fixed_plan_to_beat_keeps_to_the_same_intervals():
    result = plantune.optimize(line(search=SEARCH | {"first_interval": {"step": 4}}))
    fixed = result.alternatives["fixed"]
    assert fixed.plan.schedule == "periodic"
    assert result.alternatives["constant_hazard"].objective.value > result.objective.value
    assert result.objective.value >= fixed.objective.value


@pytest.mark.parametrize("interval", [{}, {"max": 2 * np.pi}])
def test_it_still_gains_where_maintenance_waits_for_set_ages(interval):
    """With an age for maintenance every 2 hours, the programme's own value on a fine grid is 359.4."""
    search = SEARCH | {"maintenance_time": {"step": 2}, "first_interval": interval}
    assert plantune.optimize(example("multivariate-line", plan=None, search=search)).objective.value > 359


def test_maintenance_need_not_wait_for_the_shortest_interval():
    """The line shifts at about 14 hours, so one sample at 9 is followed by maintenance well before 18."""
    units = [{"time_to_shift": {"family": "weibull", "shape": 8, "mean": 14}}]
    bounds = {"first_interval": {"min": 9, "max": 9}, "time_step": 0.25}
    result = plantune.optimize(line(units=units, search=SEARCH | bounds))
    assert result.timetable.sample_times == [9]
    assert 10 < result.timetable.maintenance_time < 16


def test_it_keeps_to_steps_that_no_listed_rule_fits():
    bounds = {"first_interval": {"min": 2, "max": 2}, "maintenance_time": {"min": 15, "max": 15}}
    result = plantune.optimize(line(search={"schedules": ["adaptive", "periodic"]} | bounds))
    assert (result.plan.schedule, result.plan.maintenance_time) == ("adaptive", 15)


def test_a_line_that_is_best_left_alone_is_all_but_never_maintained():
    dear = {"cost": 1e6}
    result = plantune.optimize(line(preventive=dear, reactive=[dear], compensatory=None, search=QUICK))
    assert result.objective.value == pytest.approx(100, rel=1e-3)


def test_an_adaptive_plan_is_the_current_one_beside_a_fixed_search():
    plant = line(plan=every_move(4), search=None)
    result = plantune.optimize(plant)
    assert result.plan.schedule == "constant_hazard"
    assert result.alternatives["current"].objective == plantune.evaluate(plant).objective


def test_likely_mistakes_and_bounds_get_their_warnings():
    result = plantune.optimize(line(preventive={"duration": 1.5}, search=QUICK | {"sample_size": {"max": 2}}))
    assert codes(result)[0] == "cost_missing"
    assert "at_search_bound" in codes(
        plantune.optimize(line(search=QUICK | {"maintenance_time": {"max": 8}}))
    )


def test_with_no_time_it_still_gives_an_allowed_plan():
    result = plantune.optimize(line(search=QUICK | {"time_limit": 1e-9}))
    assert (result.plan.schedule, result.solver.status) == ("adaptive", "time_limit")
    assert result.objective.value == pytest.approx(result.alternatives["fixed"].objective.value, rel=1e-3)
    assert "time_limit_reached" in codes(result)


@pytest.mark.parametrize("schedules", [["adaptive"], ["adaptive", "periodic"]])
def test_it_reports_progress_with_an_allowed_plan_to_keep(monkeypatch, schedules):
    monkeypatch.setattr(search_module, "_SECONDS_BETWEEN_REPORTS", 0)
    reports = []
    scenario = plantune.read_scenario(line(search=QUICK | {"schedules": schedules}))
    search_module.optimize(scenario, lambda share, message, best=None: reports.append((share, best)))
    shares = [share for share, _ in reports]
    assert shares == sorted(shares)
    assert 0.9 < shares[-1] <= 1
    assert (reports[-1][1].plan.schedule, reports[-1][1].solver.status) == (schedules[-1], "interrupted")
    kept = reports[-1][1]
    assert kept.objective.value == pytest.approx(kept.alternatives["fixed"].objective.value, rel=1e-3)


def test_regret_is_the_loss_from_keeping_the_table():
    study = {"method": "sweep", "factors": [{"path": "/revenue/out_of_control", "values": [100, -400]}]}
    result = plantune.sensitivity(line(search=QUICK, sensitivity=study))
    same, changed = result.runs
    kept = plantune.evaluate(
        line(revenue={"in_control": 500, "out_of_control": -400}, plan=result.nominal.plan.model_dump())
    )
    assert same.regret == 0
    assert changed.regret == pytest.approx(changed.objective.value - kept.objective.value)
    assert changed.regret > 1


def test_regret_reads_the_table_with_the_risk_of_the_changed_line():
    study = {"method": "sweep", "factors": [{"path": "/chart/shift", "values": [0.6]}]}
    result = plantune.sensitivity(plant := line(search=QUICK, sensitivity=study))
    changed = {"chart": plant["chart"] | {"shift": 0.6}, "plan": result.nominal.plan.model_dump()}
    (run,) = result.runs
    assert run.regret == pytest.approx(
        run.objective.value - plantune.evaluate(line(**changed)).objective.value
    )


@pytest.mark.parametrize(
    ("changes", "pointer"),
    [
        ({"chart": CHARTS["xbar_s"][0]}, "/chart/type"),
        ({"chart": CHARTS["xbar, two shifts"][0]}, "/chart/shifts"),
        ({"chart": CHARTS["xbar_s"][0], "search": None, "plan": every_move(4)}, "/chart/type"),
        ({"chart": None, "search": {"schedules": ["adaptive", "none"]}}, "/chart"),
        ({"search": SEARCH | {"max_time_to_signal": 1}}, "/search/max_time_to_signal"),
        ({"search": SEARCH | {"max_arl_out_of_control": 2}}, "/search/max_arl_out_of_control"),
        ({"search": SEARCH | {"control_limit": {"min": 3}}}, "/search/control_limit"),
        ({"search": SEARCH | {"intervals": {"max": 9}}}, "/search/intervals"),
        ({"search": {"time_step": 1}}, "/search/time_step"),
        ({"search": SEARCH | {"time_step": 1, "first_interval": {"max": 0.5}}}, "/search/time_step"),
        ({"search": SEARCH | {"time_step": 1, "first_interval": {"step": 0.3}}}, "/search/time_step"),
        ({"plan": table((1, 0, True, 1, 4))}, "/plan/bands/0/from_step"),
        ({"plan": table((0, 0, True, 0, None))}, "/plan/bands/0/wait_steps"),
        ({"plan": table((0, 0, True, 1, 4), (3, 0, True, 0, 4))}, "/plan/bands/1/wait_steps"),
        ({"plan": table((0, 0, True, 1, 4), (3, 0.1, True, 1, 4))}, "/plan/bands/1/from_risk"),
        ({"plan": table((0, 0, True, 1, 4), (0, 0, True, 1, 4))}, "/plan/bands/1/from_risk"),
        ({"plan": table((0, 0, True, 3, 4), longest_wait_steps=2)}, "/plan/longest_wait_steps"),
        ({"plan": table((0, 0, True, 1, 4), time_step=1e-4)}, "/plan/time_step"),
        (
            {
                "plan": every_move(4),
                "reactive": None,
                "inspect_at_end": False,
                "search": {"on_signal": ["service"]},
            },
            "/reactive",
        ),
    ],
)
def test_what_it_cannot_honour_is_refused(changes, pointer):
    with pytest.raises(plantune.InvalidInputError) as refusal:
        plantune.read_scenario(line(**changes))
    assert [fault.pointer for fault in refusal.value.faults] == [pointer]


def test_a_fixed_plan_loads_none_of_the_adaptive_solver():
    code = (
        "import sys, plantune; plantune.evaluate('examples/two-machine-line.json');"
        "print(*sorted(name.rpartition('.')[2] for name in sys.modules if '.adaptive.' in name))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split() == [
        "faults",
        "plan",
    ]
