"""The OpenAPI document. Routes read their own input, so they describe it with the helpers here.

`python -m plantune_service.api` prints the document that is committed in openapi/.
"""

import json
from collections.abc import Iterable
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaMode

from plantune.models.inspection_cycle.plan import InspectionCyclePlan
from plantune.models.registry import AnyPlan, AnyResult, AnyScenario
from plantune.reliability.lifetimes import Lifetime
from plantune.schema.base import Schema
from plantune.schema.study_settings import SensitivitySettings
from plantune_service.api.errors import PROBLEM_JSON
from plantune_service.api.json_schema import Json, reference
from plantune_service.api.spelling import respell, respell_parameter
from plantune_service.examples import examples
from plantune_worker.problems import Problem

_PROBLEMS = {
    401: "The API key is missing or not known.",
    403: "The service has no API keys, and the Host or Origin is foreign.",
    404: "The caller has no such job.",
    409: "The job has no result, or was stored by a later release.",
    413: "The body is over the size limit.",
    422: "The input is not valid. `errors` lists the faults.",
    429: "The caller has too many unfinished jobs.",
    503: "The service cannot do this now. Try again after `Retry-After` seconds.",
}
FILE = {"type": "string", "format": "binary"}
_WRITTEN_OUT: dict[str, Json] = {
    "TableUpload": {
        "description": "A form with one file. Its other fields count as query parameters.",
        "type": "object",
        "properties": {"file": FILE | {"description": "The table."}},
        "required": ["file"],
    },
    # Not opened into one union, so that a client gets the very scenario that it can post. Java tries the
    # members by the alphabet, and any object passes for a batch, so that goes by a later name here.
    "JobRequest": {"anyOf": [reference("Scenario"), reference("StoredBatch")]},
}
_SECURITY_SCHEMES = {
    "bearer": {"type": "http", "scheme": "bearer", "description": "An API key as a bearer token."},
    "api_key": {"type": "apiKey", "in": "header", "name": "X-API-Key", "description": "An API key."},
}
# The types that routes refer to, by their names among the components. A union that is not named here is
# called after the first field that holds it.
_components: dict[str, tuple[JsonSchemaMode, Any]] = {
    "Scenario": ("validation", AnyScenario),
    "Lifetime": ("validation", Lifetime),
    "SensitivitySettings": ("validation", SensitivitySettings),
    "InspectionCyclePlan": ("validation", InspectionCyclePlan),
    "PlanResult": ("serialization", AnyResult),
    "Plan": ("serialization", AnyPlan),
}


class _WithoutFieldTitles(GenerateJsonSchema):
    """Client generators would turn each field's title into a class."""

    def field_title_should_be_set(self, schema: object) -> bool:
        return False


def takes(shape: Any, name: str | None = None) -> Json:
    return _reference(name or shape.__name__, "validation", shape)


def gives(shape: Any, name: str | None = None) -> Json:
    return _reference(name or shape.__name__, "serialization", shape)


def _reference(name: str, mode: JsonSchemaMode, shape: Any) -> Json:
    _components[name] = (mode, shape)
    return {"schema": reference(name)}


def answer(description: str, shape: Any, headers: Json | None = None, name: str | None = None) -> Json:
    response = {"description": description, "content": {"application/json": gives(shape, name)}}
    return response | ({"headers": headers} if headers else {})


def text_answer(description: str, media_type: str) -> Json:
    """Java reads only the first type, and would parse a string as JSON. Python passes over `*/*`."""
    content = {"*/*": {"schema": FILE}, media_type: {"schema": {"type": "string"}}}
    return {"description": description, "content": content}


def problems(*statuses: int) -> dict[int | str, Json]:
    content = {PROBLEM_JSON: gives(Problem)}
    return {status: {"description": _PROBLEMS[status], "content": content} for status in statuses}


def header(name: str, description: str, **schema: object) -> Json:
    return {"name": name, "in": "header", "description": description, "schema": {"type": "string", **schema}}


def query_parameters(shape: type[Schema]) -> list[Json]:
    parameters = []
    for name, field in shape.model_json_schema(schema_generator=_WithoutFieldTitles)["properties"].items():
        # A parameter is absent, never null.
        schema = (
            field["anyOf"][0] if "anyOf" in field else {k: v for k, v in field.items() if k != "description"}
        )
        parameters.append(
            {
                "name": name,
                "in": "query",
                "description": field["description"],
                "schema": respell_parameter(schema),
            }
        )
    return parameters


def examples_with(*keys: str, without: Iterable[str] = ()) -> Json:
    """The example files that have all of these top-level keys."""
    documents = {
        one.name: json.loads(one.path.read_bytes()) for one in examples() if one.path.suffix == ".json"
    }
    return {
        name: {"summary": document.get("name", name), "value": document}
        for name, document in documents.items()
        if document.keys() >= set(keys) and document.keys().isdisjoint(without)
    }


def build_document(app: FastAPI) -> Json:
    document = get_openapi(
        title=app.title, version=app.version, description=app.description, routes=app.routes
    )
    inputs = [(name, mode, TypeAdapter(shape)) for name, (mode, shape) in _components.items()]
    named, shared = TypeAdapter.json_schemas(
        inputs, ref_template="#/components/schemas/{model}", schema_generator=_WithoutFieldTitles
    )
    schemas = {name: schema for (name, _), schema in named.items()} | shared["$defs"]
    schemas["StoredBatch"] = schemas["Batch"] | {"title": "StoredBatch"}
    document["components"] = {
        "schemas": dict(sorted((respell(schemas) | _WRITTEN_OUT).items())),
        "securitySchemes": _SECURITY_SCHEMES,
    }
    for path, operations in document["paths"].items():
        for operation in operations.values():
            # The empty choice: a service on loopback may run with no keys.
            operation["security"] = [{"bearer": []}, {"api_key": []}, {}] if path.startswith("/v1/") else []
    return document
