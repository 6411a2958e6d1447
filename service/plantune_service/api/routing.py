"""Middleware that lets one set of routes serve HEAD, and a proxy's sub-path."""

from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Receive, Scope, Send


def own_path(scope: Scope) -> str:
    """The path that the routes see, which is without the sub-path."""
    path: str = scope["path"].removeprefix(scope["root_path"])
    return path


class SubPath:
    """Some proxies strip the sub-path and some pass it on. Behind this, every path starts with it."""

    def __init__(self, app: ASGIApp, root: str) -> None:
        self._app, self._root = app, root.rstrip("/")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["path"] == self._root:
            # The page finds its files by relative links.
            return await RedirectResponse(f"{self._root}/")(scope, receive, send)
        if not scope["path"].startswith(f"{self._root}/"):
            scope["path"] = self._root + scope["path"]
        scope["root_path"] = self._root
        return await self._app(scope, receive, send)


class HeadAsGet:
    """The server keeps its own scope, so it still knows to leave the body out."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await self._app({**scope, "method": "GET"} if scope["method"] == "HEAD" else scope, receive, send)
