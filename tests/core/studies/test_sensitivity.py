import pytest

import plantune
from tests.support.examples import example


def study(*factors, method="sweep", base="bottle-line", **changes):
    return plantune.read_scenario(
        example(base, sensitivity={"method": method, "factors": factors}, **changes)
    )


def test_the_bottle_lines_table_3():
    """Rasay et al., single-unit model, Table 3."""
    result = plantune.sensitivity(plantune.read_scenario(example("bottle-line-sweep")))
    published = [130.9, 139.7, 130.1, 138.8, 99.6, 108.5, 98.6, 107.7]
    assert [run.objective.value for run in result.runs] == pytest.approx(published, abs=0.1)
    assert result.runs[1].values == [17.5, 1, 20]
    assert result.runs[0].regret == pytest.approx(0, abs=1e-9)
    assert all(run.regret > 0 for run in result.runs[1:])


def test_regret_is_the_nominal_plan_evaluated_there():
    result = plantune.sensitivity(
        study({"path": "/preventive/cost", "low": 300, "high": 3500}, method="tornado")
    )
    there = example("bottle-line", plan=result.nominal.plan.model_dump())
    there["preventive"]["cost"] = 300
    kept, best = (
        task(plantune.read_scenario(there)).objective.value for task in (plantune.evaluate, plantune.optimize)
    )
    assert result.runs[0].regret == pytest.approx(kept - best)
    assert result.effects["objective"][0].effect == pytest.approx(result.runs[1].objective.value - best)


def test_a_warning_of_one_run_reaches_the_study_and_its_table():
    result = plantune.sensitivity(study({"path": "/search/sample_size/max", "values": [2, 100]}))
    (notice,) = [notice for notice in result.warnings if notice.code == "runs_have_warnings"]
    assert "at search bound in 1" in notice.message
    columns, rows = result.table()
    assert ["at_search_bound" in row[columns.index("warnings")] for row in rows] == [True, False]
    assert [row[columns.index("schedule")] for row in rows] == [run.plan.schedule for run in result.runs]


def test_never_has_no_effect_rather_than_a_wrong_one():
    result = plantune.sensitivity(
        study({"path": "/breakdown/in_control/shape", "values": [0.8, 2.5]}, base="age-replacement")
    )
    assert [run.plan.maintenance_time is None for run in result.runs] == [True, False]
    assert result.effects["maintenance_time"][0].effect is None
    assert "effect_undefined" in [warning.code for warning in result.warnings]


def test_a_field_that_was_left_out_can_be_varied_and_a_failed_run_does_not_sink_the_study():
    factor = {"path": "/search/max_arl_out_of_control", "values": [1.0001, 20]}
    result = plantune.sensitivity(study(factor, search={"sample_size": {"max": 2}}))
    assert [run.status for run in result.runs] == ["failed", "succeeded"]
    assert result.runs[0].error.errors[0].pointer == "/search/max_arl_out_of_control"
    assert result.factors[0].nominal is None
    assert len(result.table().rows) == 2


@pytest.mark.parametrize(
    ("factors", "message"),
    [
        ([("/chart/shfit", [1])], "^/sensitivity/factors/0/path: .*did you mean 'shift'"),
        ([("chart.shift", [1])], "JSON Pointer"),
        ([("/chart/type", [1])], "must point at a number"),
        ([("/inspect_at_end", [1])], "must point at a number"),
        ([("/units/3/count", [1])], "entries 0 to 0"),
        ([("/breakdown/corrective/cost", [1])], "/breakdown is not given"),
        ([("/plan/sample_size", [1])], "no effect"),
        ([("/chart/shift", [1]), ("/chart/shift", [2])], "^/sensitivity/factors/1/path: repeats"),
        (
            [("/chart/shift", [1]), ("/preventive/cost", [5, -1])],
            "^/sensitivity/factors/1/values/1: .*0 or more, got -1$",
        ),
        ([("/units/0/count", [1.5])], "whole number"),
        (
            [("/search/sample_size/min", [9]), ("/search/sample_size/max", [5])],
            "^/sensitivity/factors: .* together",
        ),
        ([("/chart/shift", [1] * 40), ("/preventive/cost", [1] * 40)], "1,600 runs, over the limit"),
    ],
)
def test_bad_factors_are_refused_before_any_run(factors, message):
    with pytest.raises(plantune.InvalidInputError, match=message):
        plantune.sensitivity(study(*({"path": path, "values": values} for path, values in factors)))


def test_a_nominal_plan_that_a_run_forbids_is_not_passed_off_as_safe():
    factor = {"path": "/search/min_arl_in_control", "values": [20, 5000]}
    result = plantune.sensitivity(example("xbar-chart", sensitivity={"method": "sweep", "factors": [factor]}))
    assert result.runs[1].regret < 0
    assert "negative_regret" in [warning.code for warning in result.warnings]


def test_a_maintenance_level_that_a_run_does_not_use_counts_as_zero():
    factor = {"path": "/search/max_maintenance_cost", "values": [0, 10_000]}
    result = plantune.sensitivity(
        example("three-products", sensitivity={"method": "sweep", "factors": [factor]})
    )
    assert result.effects["services.full"][0].effect == 2
