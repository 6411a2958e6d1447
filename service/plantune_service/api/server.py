"""Runs one API process."""

import asyncio
import contextlib
import gc
import logging
import resource
import signal
import socket
from pathlib import Path

import uvicorn
import uvloop

from plantune.tasks import TASKS
from plantune_service.api.access import Access
from plantune_service.api.app import create_app
from plantune_service.api.context import Context
from plantune_service.api.request_log import RequestLog
from plantune_service.api.routing import HeadAsGet, SubPath
from plantune_service.api.upgrades import DecliningProtocol
from plantune_service.settings import ServiceSettings
from plantune_service.side_process import SideProcess
from plantune_worker.store.jobs import JobStore
from plantune_worker.store.upkeep import UPKEEP_SECONDS, Upkeep

_STOP_SECONDS = 3
# Longer than the usual proxy's idle time, so that it never reuses a connection just as we close it.
_KEEP_ALIVE_SECONDS = 75
# At the default of 700, the collector walks every waiting request over and over.
_OBJECTS_BETWEEN_COLLECTIONS = 50_000

log = logging.getLogger(__name__)


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, store: JobStore) -> None:
        super().__init__(config)
        self._store = store

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._store.release_waiters()
        await super().shutdown(sockets)


def run_api(
    settings: ServiceSettings, keys: list[str], listener: socket.socket, store_folder: Path | None = None
) -> None:
    """Runs until SIGINT or SIGTERM."""
    for task in TASKS.values():
        task.request.rebuild()
    # Each waiting client holds a socket, and the usual soft limit is 1,024.
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    with contextlib.suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    # What has been imported lives for good, so the collector need not walk it again and again.
    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    uvloop.run(_serve(settings, keys, listener, store_folder))


async def _serve(
    settings: ServiceSettings, keys: list[str], listener: socket.socket, store_folder: Path | None
) -> None:
    app = create_app()
    config = uvicorn.Config(
        SubPath(RequestLog(Access(HeadAsGet(app), settings, keys)), settings.root_path),
        http=DecliningProtocol,
        lifespan="off",
        ws="none",
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=False,
        timeout_keep_alive=_KEEP_ALIVE_SECONDS,
        timeout_graceful_shutdown=_STOP_SECONDS,
    )
    async with JobStore(settings, settings.max_unfinished_jobs) as store:
        reports, uploads, checks = map(SideProcess, ("reports", "uploads", "checks"))
        app.state.context = Context(settings, store, reports, uploads, checks, store_folder)
        upkeep = asyncio.create_task(_keep_up(Upkeep(settings)))
        log.info("the API listens", extra={"host": settings.host, "port": listener.getsockname()[1]})
        # Uvicorn raises the signal again once it has stopped, which would skip our own clean-up.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)
        await _Server(config, store).serve([listener])
        await asyncio.gather(reports.close(), uploads.close(), checks.close())
        upkeep.cancel()
        with contextlib.suppress(asyncio.CancelledError):
            await upkeep


async def _keep_up(upkeep: Upkeep) -> None:
    while True:
        await asyncio.to_thread(upkeep.run)
        await asyncio.sleep(UPKEEP_SECONDS)
