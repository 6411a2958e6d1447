"""Requests for every task and model, made from the examples, each with the service's answer.

A client sends its own copy under the same Idempotency-Key. So it gets the job that has already run, and a
422 if its types have changed the meaning of the request.
"""

import csv
import json

from plantune.tasks import TASKS
from plantune_service.examples import examples
from tests.support.examples import example

_SHORT_SIMULATION = {"cycles": 200, "seed": 2**40}
# The records of the other fits are free in form, so they are the rows of their examples.
_LIVES = [{"time": 3.5}, {"time": 5, "count": 2}, {"time": 8, "last_ok": 6}, {"time": 9, "failed": False}]
_SHIFTS = [{"shift": 1, "probability": 0.5}, {"shift": 2, "probability": 0.5}]
_VARIANTS = {
    "bands": example("bottle-line", plan=None, search={"schedules": ["adaptive"], "sample_size": {"max": 3}}),
    "counts": example(
        "xbar-chart", plan=None, chart={"type": "c", "rate_in_control": 1, "rate_out_of_control": 3}
    ),
    "shifts": example("xbar-chart", plan=None, chart={"type": "xbar", "shifts": _SHIFTS}),
}
_TIMED_CHECK = example(
    "bottle-line-check",
    renewed_at="2026-03-02T06:00:00+01:00",
    samples=[{"time": "2026-03-02T06:00:00Z", "values": [10.1, 9.9]}],
    time="2026-03-02T07:30:00+01:00",
)


def make_cases(api):
    by_task = {}
    for one in examples():
        by_task.setdefault(one.task, []).append(one)
    optimised = [_case(api, "optimize", one.name, _document(one)) for one in by_task.pop("optimize")]
    optimised += [_case(api, "optimize", name, scenario) for name, scenario in _VARIANTS.items()]
    planned = {one["name"]: one["body"] | {"plan": one["answer"]["result"]["plan"]} for one in optimised}
    cases = list(optimised)
    for name, scenario in planned.items():
        cases.append(_case(api, "evaluate", name, scenario))
        cases.append(_case(api, "simulate", name, scenario | {"simulation": _SHORT_SIMULATION}))
    slowest_first = sorted(optimised, key=lambda one: -one["answer"]["result"]["solver"]["seconds"])
    for model, scenario in {one["body"]["model"]: one["body"] for one in slowest_first}.items():
        study = {"method": "sweep", "factors": [{"path": "/search/time_limit", "values": [31]}]}
        cases.append(_case(api, "sensitivity", model, scenario | {"sensitivity": study}))
    items = [{"task": "evaluate", "scenario": scenario} for scenario in planned.values()]
    cases.append(_case(api, "batch", "plans", {"items": items}))
    cases += [_case(api, "check", one.name, _document(one)) for one in by_task.pop("check")]
    cases.append(_case(api, "check", "timestamps", _TIMED_CHECK))
    for one in (one for one in examples() if one.task in TASKS and TASKS[one.task].read_table):
        table = csv.DictReader(one.path.read_text().splitlines())
        rows = [{column: _cell(text) for column, text in row.items()} for row in table]
        records = {"records": _LIVES if one.task == "fit_lifetime" else rows}
        cases.append(_case(api, one.task, one.name, None, one.path))
        cases.append(_case(api, one.task, f"{one.name}-as-json", records))
    return cases


def _document(file):
    return json.loads(file.path.read_bytes())


def _cell(text):
    return float(text) if text.replace(".", "").isdigit() else text


def _case(api, task, name, body, file=None):
    key, path = f"{task}-{name}", f"/v1/{task.replace('_', '/')}"
    content = file.read_bytes() if file else json.dumps(body)
    response = api.post(path, content=content, headers={"Idempotency-Key": key})
    assert response.is_success, response.text
    case = {"task": task, "name": name, "key": key, "path": path, "body": body, "file": file and str(file)}
    if task == "check":
        return case | {"id": None, "answer": response.json()}
    job = api.ended(response.json()["id"])
    assert job["status"] == "succeeded", job["error"]
    table = api.get(job["links"]["result"], params={"format": "csv"}).content.decode()
    return case | {"id": job["id"], "answer": job, "table": table}
