"""Puts the routes, the errors and the OpenAPI document together."""

import functools

from fastapi import FastAPI, Response
from fastapi_offline import FastAPIOffline

from plantune.version import __version__
from plantune_service.api.errors import handle_errors
from plantune_service.api.openapi import build_document
from plantune_service.api.routes import check, jobs, operations, page, preview, sheet, tasks

_DESCRIPTION = """
Plans quality control and maintenance together. Post a scenario, get a job, and fetch its result by id,
or add `?wait=10` to have it in one call.

Times are in any one unit and money in any one currency; nothing is converted. "Never" is `null`.
Errors are `application/problem+json`.
"""


def create_app() -> FastAPI:
    """The server gives it its `state.context`."""
    app = FastAPIOffline(
        title="Plantune",
        version=__version__,
        description=_DESCRIPTION.strip(),
        default_response_class=Response,
        generate_unique_id_function=lambda route: route.name,
        redirect_slashes=False,
        redoc_url=None,
        # Plantune keeps its own logs and metrics, and each request would pay for looking up others.
        telemetry={"tracing": False, "metrics": False, "logs": False},
        swagger_ui_parameters={"validatorUrl": None, "defaultModelsExpandDepth": 0},
    )
    # Polling is most of the traffic, and FastAPI's matching and parameter solving would double its cost.
    app.add_route("/v1/jobs/{job_id}", jobs.poll_job, ["GET"], include_in_schema=False)
    for module in (tasks, check, preview, jobs, sheet, operations, page):
        app.include_router(module.router)
    handle_errors(app)
    app.openapi = functools.cache(lambda: build_document(app))  # type: ignore[method-assign]
    return app
