"""A program written against a release keeps working."""

import json
import operator
from functools import reduce

import pytest

from tests.release.breaks import breaks
from tests.release.offer import RECORDS, offer, recorded

RELEASES = sorted(path.parent.name for path in RECORDS.glob("*/offer.json.gz"))
REQUESTS = sorted(RECORDS.glob("*/examples/*/*"))
FIRST = recorded("0.1.0")
GONE = object()


@pytest.mark.parametrize("release", RELEASES)
def test_all_that_was_offered_is_still_there(release):
    assert breaks(recorded(release), json.loads(json.dumps(offer()))) == []


def test_a_break_is_found_in_the_present_spelling_too():
    present = json.loads(json.dumps(offer()))
    schemas = present["openapi"]["components"]["schemas"]
    del schemas["SimulateJob"]["properties"]["links"]
    del schemas["PeriodicMaintenancePlan"]["properties"]["maintenance_interval"]
    schemas["Product"]["properties"]["price"]["x-default"] = 1
    schemas["Product"]["properties"]["demand"]["anyOf"][1]["allOf"][0]["maxItems"] = 9
    found = "\n".join(breaks(FIRST, present))
    for complaint in (
        "GET /v1/jobs/{job_id} 200",
        "maintenance_interval is gone",
        "is now 1",
        "demand: maxItems",
    ):
        assert complaint in found


@pytest.mark.parametrize("path", REQUESTS, ids=lambda path: f"{path.parents[2].name}-{path.name}")
def test_a_released_example_is_still_accepted(api, path):
    answer = api.post(f"/v1/{path.parent.name.replace('_', '/')}", content=path.read_bytes())
    assert answer.is_success, answer.text
    if "location" in answer.headers:
        api.delete(answer.headers["location"])


def changed(place, value):
    """The first release with one value changed. `#` stands for the document's schemas."""
    tree = json.loads(json.dumps(FIRST))
    steps = place.replace("#", "openapi components schemas").split()
    *path, last = (int(step) if step.isdigit() and len(step) < 3 else step for step in steps)
    parent = reduce(operator.getitem, path, tree)
    if value is GONE:
        del parent[last]
    else:
        parent[last] = value(parent[last]) if callable(value) else value
    return tree


@pytest.mark.parametrize(
    ("place", "value", "complaint"),
    [
        ("openapi paths /v1/batch", GONE, "POST /v1/batch is gone"),
        ("openapi paths /v1/jobs get parameters 0", GONE, "query:status is gone"),
        ("openapi paths /v1/jobs get parameters 1 schema default", 20, "the default 50 is now 20"),
        ("openapi paths /v1/jobs get parameters 1 required", True, "query:limit is now required"),
        ("openapi paths /v1/batch post responses 202 headers", GONE, "the header Location is gone"),
        ("openapi paths /v1/fit/process post requestBody content text/csv", GONE, "text/csv is gone"),
        ("# Weibull properties shape", GONE, "/shape is gone"),
        ("# Objective properties value", GONE, "result/objective/value is gone"),
        ("# Objective properties value type", "string", "the type number is gone"),
        ("# Job properties status enum", lambda values: values[1:], "the value 'queued' is gone"),
        ("# Scenario oneOf", lambda members: members[1:], "POST /v1/optimize body"),
        ("# BatchItem properties task default", GONE, "the default 'optimize' is now None"),
        ("# BatchItem required", ["scenario", "task"], "task is now required"),
        ("# Batch properties items maxItems", 999, "maxItems is tighter"),
        ("# Batch properties metadata additionalProperties maxLength", 1, "maxLength is tighter"),
        ("# Batch properties name anyOf", lambda members: members[:1], "the type null is gone"),
        ("# SimulationSettings properties seed exclusiveMinimum", 0, "the minimum is tighter"),
        ("library check", GONE, "plantune.check is gone"),
        ("library check parameters", lambda given: given[::-1], "has moved scenario"),
        ("library check parameters 2 default", GONE, "has changed the default of time"),
        ("library check parameters", lambda given: [*given, {"name": "x", "kind": ""}], "now requires x"),
        ("library UnsolvableError bases", ["Exception"], "is no longer a PlantuneError"),
        ("classes Objective", ["kind"], "Objective has lost value"),
        ("commands solve --csv", GONE, "solve --csv is gone"),
        ("commands solve --task choices", ["optimize"], "has lost batch"),
        ("commands solve --url required", True, "now requires --url"),
        ("settings properties PLANTUNE_PORT", GONE, "PLANTUNE_PORT is gone"),
        ("settings properties PLANTUNE_PORT default", 80, "the default 8000 is now 80"),
    ],
)
def test_a_break_is_found(place, value, complaint):
    assert complaint in "\n".join(breaks(FIRST, changed(place, value)))


@pytest.mark.parametrize(
    ("place", "value"),
    [
        ("# Batch properties colour", {"type": "string"}),
        ("# Batch properties items maxItems", 2000),
        ("# Batch properties name", {"type": ["string", "null"]}),
        ("# Batch required", []),
        ("# Batch", lambda schema: {"allOf": [{"type": "object"}, schema]}),
        ("# Scenario", lambda schema: {"anyOf": [{"type": "string"}, *schema["oneOf"][::-1]]}),
        (
            "# Weibull properties family",
            lambda field: {"enum": ["weibull", "w"], "default": field.get("default")},
        ),
    ],
)
def test_an_addition_or_another_spelling_is_no_break(place, value):
    assert breaks(FIRST, changed(place, value)) == []
