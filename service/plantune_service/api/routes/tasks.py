"""The routes that make jobs."""

from typing import Any

from fastapi import APIRouter, Request, Response

from plantune import fitting
from plantune.models.registry import AnyScenario
from plantune.schema.base import Schema
from plantune.studies.batch import Batch
from plantune_service.api import openapi
from plantune_service.api.job_json import Job
from plantune_service.api.openapi import Json, examples_with, takes
from plantune_service.api.query import WaitQuery
from plantune_service.api.routes.jobs import PREFER
from plantune_service.api.submitting import MAX_IDEMPOTENCY_KEY, submit

router = APIRouter(prefix="/v1", tags=["tasks"])

_FILE = {"schema": {"type": "string", "format": "binary"}}
_TABLE = {
    "text/csv": _FILE,
    "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet": _FILE,
    "multipart/form-data": {
        "schema": {"type": "object", "properties": {"file": _FILE["schema"]}, "required": ["file"]}
    },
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


class LifetimeQuery(WaitQuery, fitting.LifetimeOptions):
    pass


class ProcessQuery(WaitQuery, fitting.ProcessOptions):
    pass


def _described(json_body: Json, query: type[Schema] = WaitQuery, other_bodies: Json | None = None) -> Any:
    return {
        "status_code": 202,
        "responses": {
            200: openapi.answer("The job ended within the wait.", Job),
            202: openapi.answer(
                "The job is accepted, and will end whatever happens.", Job, _ACCEPTED_HEADERS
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


def _scenario(examples: Json) -> Any:
    return _described(takes(AnyScenario, "Scenario") | {"examples": examples})


@router.post("/optimize", **_scenario(examples_with("model", without=["sensitivity"])))
async def optimize(request: Request) -> Response:
    """Find the best plan for a scenario, beside the alternatives."""
    return await submit(request, "optimize")


@router.post("/evaluate", **_scenario(examples_with("model", "plan", without=["sensitivity"])))
async def evaluate(request: Request) -> Response:
    """Work out what the scenario's `plan` earns or costs. `search` is not enforced."""
    return await submit(request, "evaluate")


@router.post("/simulate", **_scenario(examples_with("model", without=["sensitivity"])))
async def simulate(request: Request) -> Response:
    """Play the scenario's `plan` out event by event. Without one, the best plan is found first."""
    return await submit(request, "simulate")


@router.post("/sensitivity", **_scenario(examples_with("sensitivity")))
async def sensitivity(request: Request) -> Response:
    """Optimise once for each run of the scenario's `sensitivity` block, and give each factor's effects."""
    return await submit(request, "sensitivity")


@router.post("/batch", **_described(takes(Batch) | {"examples": examples_with("items")}))
async def batch(request: Request) -> Response:
    """Run many scenarios of any models. One that fails does not sink the rest."""
    return await submit(request, "batch")


@router.post("/fit/lifetime", **_described(takes(fitting.LifetimeRecords), LifetimeQuery, _TABLE))
async def fit_lifetime(request: Request) -> Response:
    """Fit the four lifetime families to a maintenance log. `best` pastes into a scenario."""
    return await submit(request, "fit_lifetime", LifetimeQuery)


@router.post("/fit/process", **_described(takes(fitting.MeasurementRecords), ProcessQuery, _TABLE))
async def fit_process(request: Request) -> Response:
    """Estimate the in-control mean, sigma and covariance from measurements."""
    return await submit(request, "fit_process", ProcessQuery)
