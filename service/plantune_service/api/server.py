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
from plantune_service.settings import ServiceSettings
from plantune_service.side_process import SideProcess
from plantune_worker.store.jobs import JobStore
from plantune_worker.store.upkeep import UPKEEP_SECONDS, Upkeep

_STOP_SECONDS = 3
# Longer than the usual proxy's idle time, so that it never reuses a connection just as we close it.
_KEEP_ALIVE_SECONDS = 75
# The memory in which a body must be read.
_READING_MB = 500
# A fit may name thousands of columns or samples in its query.
_LARGEST_HEAD_BYTES = 256 * 2**10
# Declining an upgrade is routine, yet uvicorn warns of it twice for each request.
_UPGRADE_WARNINGS = ("Unsupported upgrade request", "No supported WebSocket library")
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
    logging.getLogger("uvicorn.error").addFilter(lambda line: not str(line.msg).startswith(_UPGRADE_WARNINGS))
    config = uvicorn.Config(
        SubPath(RequestLog(Access(HeadAsGet(app), settings, keys)), settings.root_path),
        # httptools is faster, but drops the body of a request that offers an upgrade, as Java's client does.
        http="h11",
        h11_max_incomplete_event_size=_LARGEST_HEAD_BYTES,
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
        reports = SideProcess("reports")
        uploads = SideProcess("uploads", _reading_mb(settings, "max_upload_mb"))
        checks = SideProcess("checks", _reading_mb(settings, "max_scenario_mb"))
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


def _reading_mb(settings: ServiceSettings, size_limit: str) -> float:
    """An operator who allows larger bodies allows more memory for them."""
    raised: float = getattr(settings, size_limit) / ServiceSettings.model_fields[size_limit].default
    return _READING_MB * max(1, raised)


async def _keep_up(upkeep: Upkeep) -> None:
    while True:
        await asyncio.to_thread(upkeep.run)
        await asyncio.sleep(UPKEEP_SECONDS)
