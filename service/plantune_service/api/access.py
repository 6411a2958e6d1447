"""Who may call: holders of an API key or, where there are no keys, programs on this host and our own page."""

import functools
import hashlib
import hmac
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from plantune_service.api.errors import problem_response
from plantune_service.api.routing import own_path
from plantune_service.settings import ServiceSettings, is_loopback, split_list
from plantune_worker.problems import ProblemError

# With no keys, every caller is this owner.
_ANYONE = "anyone"


class Access:
    """ASGI middleware. It names the caller in `request.state.owner`."""

    def __init__(self, app: ASGIApp, settings: ServiceSettings, keys: list[str]) -> None:
        self._app = app
        self._digests = [_digest(key) for key in keys]
        self._allowed_hosts = {host.lower() for host in split_list(settings.allowed_hosts)}
        # Opened to a network on purpose, it goes by names that only the operator knows.
        self._checks_host = is_loopback(settings.host) or bool(self._allowed_hosts)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            try:
                self._admit(scope)
            except ProblemError as error:
                return await problem_response(error.problem)(scope, receive, send)
        return await self._app(scope, receive, send)

    def _admit(self, scope: Scope) -> None:
        if not self._digests:
            self._refuse_web_pages(Headers(scope=scope))
            scope["state"]["owner"] = _ANYONE
        elif own_path(scope).startswith("/v1/"):
            scope["state"]["owner"] = self._key_holder(Headers(scope=scope))

    def _key_holder(self, headers: Headers) -> str:
        scheme, _, token = headers.get("authorization", "").partition(" ")
        offered = [token if scheme.lower() == "bearer" else "", headers.get("x-api-key", "")]
        for digest in (_digest(key.strip()) for key in offered if key):
            # Digests are of one length, and all are compared, so timing tells nothing about any key.
            if sum(hmac.compare_digest(digest, known) for known in self._digests):
                return digest[:32]
        how = "Send it as `Authorization: Bearer KEY` or `X-API-Key: KEY`."
        raise ProblemError(
            "unauthorized", f"The API key is {'not known' if any(offered) else 'missing'}. {how}"
        )

    def _refuse_web_pages(self, headers: Headers) -> None:
        """A page elsewhere shows in Origin. One that points its own name at this host shows in Host."""
        host, origin = headers.get("host", "localhost"), headers.get("origin")
        name = _host_name(f"//{host}")
        if self._checks_host and not (is_loopback(name) or name in self._allowed_hosts):
            remedy = "Call it as localhost, set PLANTUNE_API_KEYS, or add the name to PLANTUNE_ALLOWED_HOSTS."
            raise ProblemError("foreign_origin", f"With no API key, this Host is refused. {remedy}")
        if origin and origin.partition("://")[2] != host and _host_name(origin) not in self._allowed_hosts:
            raise ProblemError(
                "foreign_origin", "With no API key, requests from other web pages are refused."
            )


@functools.lru_cache
def _host_name(url: str) -> str:
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return ""


def _digest(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()
