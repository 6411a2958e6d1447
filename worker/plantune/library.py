"""The functions of the public library. Each raises InvalidInputError or UnsolvableError."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from plantune.inputs.json_reader import parse_json
from plantune.inputs.validation import validate
from plantune.models import registry
from plantune.progress import Progress, ignore_progress
from plantune.schema.result import PlanResult
from plantune.schema.scenario import Scenario
from plantune.tasks import TASKS, TaskName

if TYPE_CHECKING:
    from plantune import fitting, shop_floor
    from plantune.studies.sensitivity_result import SensitivityResult
    from plantune.studies.simulation_result import SimulationResult

# A file's path, its bytes, or the document that it would hold.
Source = str | PathLike[str] | bytes | Mapping[str, object]


def read_scenario(source: Source | Scenario) -> Scenario:
    """A scenario of any model, checked."""
    return registry.read_scenario(_document(source))


def optimize(scenario: Source | Scenario, *, progress: Progress = ignore_progress) -> PlanResult:
    """The best plan, beside the alternatives."""
    result: PlanResult = _run("optimize", scenario, progress)
    return result


def evaluate(scenario: Source | Scenario, *, progress: Progress = ignore_progress) -> PlanResult:
    """What the scenario's `plan` earns or costs."""
    result: PlanResult = _run("evaluate", scenario, progress)
    return result


def simulate(scenario: Source | Scenario, *, progress: Progress = ignore_progress) -> SimulationResult:
    """The scenario's `plan`, or else the best one, played out event by event."""
    result: SimulationResult = _run("simulate", scenario, progress)
    return result


def sensitivity(scenario: Source | Scenario, *, progress: Progress = ignore_progress) -> SensitivityResult:
    """The study in the scenario's `sensitivity` block, one run after another."""
    result: SensitivityResult = _run("sensitivity", scenario, progress)
    return result


def check(
    scenario: Source | Scenario,
    samples: Sequence[Mapping[str, object]],
    *,
    time: float | datetime | str | None = None,
    renewed_at: datetime | str | None = None,
    stops: Sequence[Mapping[str, object]] = (),
) -> shop_floor.CheckResult:
    """What to do now under the scenario's `plan`, given the samples since the last renewal."""
    from plantune import shop_floor

    request = {"scenario": _document(scenario), "samples": samples, "time": time}
    request |= {"renewed_at": renewed_at, "stops": stops}
    return shop_floor.check(validate(shop_floor.CheckRequest, request))


def fit_lifetime(table: Source, **options: object) -> fitting.LifetimeFit:
    """The lifetime families fitted to a maintenance log. The options are the route's query parameters."""
    result: fitting.LifetimeFit = _fit("fit_lifetime", table, options)
    return result


def fit_process(table: Source, **options: object) -> fitting.ProcessFit:
    """The in-control mean and spread of measurements. The options are the route's query parameters."""
    result: fitting.ProcessFit = _fit("fit_process", table, options)
    return result


def fit_history(table: Source, **options: object) -> fitting.HistoryFit:
    """Three explanations of a log of failures and services. The options are the route's query parameters."""
    result: fitting.HistoryFit = _fit("fit_history", table, options)
    return result


def fit_counts(table: Source, **options: object) -> fitting.CountsFit:
    """The in-control fraction defective or rate of defects. The options are the route's query parameters."""
    result: fitting.CountsFit = _fit("fit_counts", table, options)
    return result


def _fit(name: TaskName, table: Source, options: Mapping[str, object]) -> Any:
    """One string will do for a list of one."""
    task = TASKS[name]
    lists = {
        key: [value] for key, value in options.items() if isinstance(value, str) and task.takes_list(key)
    }
    request = task.read_file(_content(table), validate(task.options, {**options, **lists}))
    return task.run(request, ignore_progress)


def _run(task: TaskName, scenario: Source | Scenario, progress: Progress) -> Any:
    return TASKS[task].run(TASKS[task].read(_document(scenario)), progress)


def _document(source: Source | Scenario) -> object:
    if isinstance(source, Scenario):
        # Checked again, since model_copy takes any update.
        return source.model_dump(warnings=False)
    return source if isinstance(source, Mapping) else parse_json(_content(source))


def _content(source: Source) -> bytes:
    if isinstance(source, Mapping):
        return json.dumps(dict(source)).encode()
    return source if isinstance(source, bytes) else Path(source).read_bytes()
