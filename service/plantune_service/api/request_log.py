"""Gives each request an id, logs it in one line, and turns a bug into an `internal_error`."""

import logging
import re
import secrets
import time

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from plantune_service.api.errors import problem_response
from plantune_service.api.routing import own_path
from plantune_worker.logs import log_quickly
from plantune_worker.problems import problem

_USABLE_ID = re.compile(r"[\w.:-]{1,100}", re.ASCII)
_PROBES = ("/health/live", "/health/ready", "/metrics")

log = logging.getLogger(__name__)


class RequestLog:
    """ASGI middleware. It logs neither headers nor the query, where a key could be."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        offered = Headers(scope=scope).get("x-request-id", "")
        request_id = offered if _USABLE_ID.fullmatch(offered) else secrets.token_hex(8)
        start, status = time.perf_counter(), None

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                ours = [(b"x-request-id", request_id.encode()), (b"x-content-type-options", b"nosniff")]
                message["headers"] = [*message["headers"], *ours]
            await send(message)

        try:
            await self._app(scope, receive, send_with_id)
        except Exception:
            log.exception("the request failed", extra={"request_id": request_id})
            if status is None:
                detail = f"The service's log has the cause under the request id {request_id}."
                await problem_response(problem("internal_error", detail))(scope, receive, send_with_id)
        line = {
            "request_id": request_id,
            "job_id": scope["state"].get("job_id") or scope.get("path_params", {}).get("job_id"),
            "method": scope["method"],
            "path": scope["path"][:200],
            "status": status,
            "seconds": round(time.perf_counter() - start, 4),
        }
        return log_quickly(
            log, logging.DEBUG if own_path(scope) in _PROBES else logging.INFO, "request", line
        )
