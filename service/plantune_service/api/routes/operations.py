"""The routes for probes and monitoring. They need no key, and tell nothing about any one job."""

from typing import Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse

from plantune.schema.result import Output
from plantune.version import __version__
from plantune_service.api.context import context_of
from plantune_service.api.metrics import CONTENT_TYPE, metrics_text
from plantune_service.api.openapi import answer, problems
from plantune_service.api.submitting import check_disk

router = APIRouter(tags=["operations"])


class Health(Output):
    """All is well."""

    status: Literal["ok"] = "ok"
    """Anything else is a problem response."""
    version: str = __version__
    """The release of Plantune that this API process runs."""


def _healthy() -> Response:
    return Response(Health().model_dump_json(), media_type="application/json")


@router.get("/health/live", responses={200: answer("This API process answers.", Health), **problems(403)})
async def get_liveness() -> Response:
    """Whether this API process answers."""
    return _healthy()


@router.get("/health/ready", responses={200: answer("Jobs can be run.", Health), **problems(403, 503)})
async def get_readiness(request: Request) -> Response:
    """Whether a job would be accepted now, and a worker would take it. If not, the problem says why."""
    context = context_of(request)
    await check_disk(context, 0)
    await context.store.check_ready()
    return _healthy()


@router.get(
    "/metrics",
    response_class=PlainTextResponse,
    response_description="The metrics.",
    responses=problems(403, 503),
)
async def get_metrics(request: Request) -> Response:
    """Prometheus metrics of the whole installation. Every API process gives the same."""
    return Response(metrics_text(await context_of(request).store.census()), media_type=CONTENT_TYPE)
