"""The routes that make jobs: one for each entry of the table of tasks."""

from typing import Any

from fastapi import APIRouter, Request, Response

from plantune.models.registry import AnyScenario
from plantune.schema.base import Schema
from plantune.tasks import TASKS, TaskName
from plantune.tasks.base import Task
from plantune_service.api import openapi
from plantune_service.api.job_json import JOB_TYPES
from plantune_service.api.json_schema import Json, reference
from plantune_service.api.openapi import examples_with, takes
from plantune_service.api.query import query_of
from plantune_service.api.routes.jobs import PREFER
from plantune_service.api.submitting import MAX_IDEMPOTENCY_KEY, submit

router = APIRouter(prefix="/v1", tags=["tasks"])

_FILE = {"schema": openapi.FILE}
_TABLE = {
    # Java's generator imports the form's class, but writes it only if something besides a form refers to it.
    "text/csv": {"schema": openapi.FILE | {"not": reference("TableUpload")}},
    "application/octet-stream": _FILE,
    "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet": _FILE,
    "multipart/form-data": {"schema": reference("TableUpload")},
}
_IDEMPOTENCY_KEY = openapi.header(
    "Idempotency-Key",
    "Makes a retry safe: the same request under the same key gives the same job, for as long as it is kept.",
    maxLength=MAX_IDEMPOTENCY_KEY,
)
_ACCEPTED_HEADERS = {
    "Location": {"description": "The job's path.", "schema": {"type": "string"}},
    "Retry-After": {"description": "Seconds to wait before asking.", "schema": {"type": "integer"}},
}


def _described(job: type[Schema], json_body: Json, query: type[Schema], other_bodies: Json | None) -> Any:
    return {
        "status_code": 202,
        "responses": {
            200: openapi.answer("The job ended within the wait.", job),
            202: openapi.answer(
                "The job is accepted, and will end whatever happens.", job, _ACCEPTED_HEADERS
            ),
            **openapi.problems(401, 403, 404, 413, 422, 429, 503),
        },
        "openapi_extra": {
            "parameters": [*openapi.query_parameters(query), PREFER, _IDEMPOTENCY_KEY],
            "requestBody": {
                "required": True,
                "content": {"application/json": json_body, **(other_bodies or {})},
            },
        },
    }


def _json_body(task: Task) -> Json:
    if task.records_type:
        return takes(task.records_type)
    shape = takes(AnyScenario, "Scenario") if task.request_type is AnyScenario else takes(task.request_type)
    return shape | {
        "examples": examples_with(*task.example_keys, without={"sensitivity"} - {*task.example_keys})
    }


def _add_route(name: TaskName, task: Task) -> None:
    query = query_of(name)

    async def endpoint(request: Request) -> Response:
        return await submit(request, name)

    described = _described(JOB_TYPES[name], _json_body(task), query, _TABLE if task.read_table else None)
    router.post(f"/{name.replace('_', '/')}", name=name, description=task.summary, **described)(endpoint)


for _name, _task in TASKS.items():
    _add_route(_name, _task)
