"""Every error leaves as application/problem+json."""

from fastapi import FastAPI, Request, Response
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.routing import Match

from plantune.errors import PlantuneError
from plantune_worker.problems import Problem, problem, problem_of

PROBLEM_JSON = "application/problem+json"
_METHODS = ("GET", "POST", "DELETE")
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "5"}, 503: {"Retry-After": "2"}}


def problem_response(body: Problem) -> Response:
    return Response(body.model_dump_json(), body.status, _HEADERS.get(body.status), PROBLEM_JSON)


def handle_errors(app: FastAPI) -> None:
    @app.exception_handler(PlantuneError)
    async def expected(request: Request, error: PlantuneError) -> Response:
        return problem_response(problem_of(error))

    @app.exception_handler(Exception)
    async def unexpected(request: Request, error: Exception) -> Response:
        # RequestLog answers. With no handler here, Starlette would be first, in plain text.
        raise error

    @app.exception_handler(ClientDisconnect)
    async def disconnected(request: Request, error: ClientDisconnect) -> Response:
        return problem_response(problem("bad_request", "The connection closed before the body ended."))

    @app.exception_handler(HTTPException)
    async def unrouted(request: Request, error: HTTPException) -> Response:
        if error.status_code != 405:
            return problem_response(problem("not_found", "There is no such route. /docs lists them."))
        allowed = ", ".join(method for method in _METHODS if _is_routed(app, request, method)) or "GET"
        allowed = allowed.replace("GET", "GET, HEAD")
        response = problem_response(problem("method_not_allowed", f"This route takes {allowed}."))
        response.headers["Allow"] = allowed
        return response


def _is_routed(app: FastAPI, request: Request, method: str) -> bool:
    """Starlette's own Allow header names only the first route with the path."""
    return any(route.matches({**request.scope, "method": method})[0] == Match.FULL for route in app.routes)
