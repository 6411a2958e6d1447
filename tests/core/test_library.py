import subprocess
import sys

import pytest

import plantune
from tests.support.examples import ROOT, example


def test_the_public_names_are_these():
    errors = {"InvalidInputError", "PlantuneError", "UnsolvableError"}
    tasks = {"check", "evaluate", "optimize", "sensitivity", "simulate"}
    tasks |= {"fit_counts", "fit_history", "fit_lifetime", "fit_process"}
    assert set(plantune.__all__) == {"__version__", "read_scenario", *errors, *tasks}
    assert all(callable(getattr(plantune, name)) for name in tasks)


def test_a_scenario_is_a_path_bytes_a_dict_or_already_read():
    path = ROOT / "examples" / "bottle-line.json"
    sources = (path, str(path), path.read_bytes(), example("bottle-line"), plantune.read_scenario(path))
    assert len({plantune.evaluate(source).objective.value for source in sources}) == 1


def test_a_changed_copy_is_checked_again():
    changed = plantune.read_scenario(example("bottle-line")).model_copy(update={"downtime_cost": -1})
    with pytest.raises(plantune.InvalidInputError, match="/downtime_cost: must be 0 or more"):
        plantune.optimize(changed)


def test_the_core_and_the_help_load_nothing_heavy_that_they_do_not_need():
    def loaded(statement):
        code = f"import sys; {statement}; print(*sys.modules)"
        return set(subprocess.check_output([sys.executable, "-c", code], text=True).split())

    assert not loaded("from plantune import optimize") & {
        "celery",
        "fastapi",
        "matplotlib",
        "redis",
        "scipy.stats",
    }
    assert not loaded("import plantune_service.cli") & {"numpy", "pydantic", "httpx"}


def test_a_scenario_left_at_its_defaults_dumps_with_no_warning():
    product = {"name": "P", "rate": 1, "demand": 1}
    scenario = plantune.read_scenario(
        {"model": "production_plan", "period_count": 1, "period_length": 2, "products": [product]}
    )
    assert plantune.read_scenario(scenario.model_dump_json().encode()) == scenario
