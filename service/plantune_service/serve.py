"""`plantune serve`: the store, the API and a worker under one supervisor."""

import contextlib
import http.client
import json
import os
import shlex
import socket
import time
from pathlib import Path
from typing import NamedTuple

from pydantic import SecretStr

from plantune_service.examples import EXAMPLES_FOLDER
from plantune_service.listener import listen, own_address
from plantune_service.settings import ServiceSettings
from plantune_worker.aof import cut_torn_tail, repair_advice
from plantune_worker.embedded import EmbeddedStore, embedded_store
from plantune_worker.processes import Part, Supervisor
from plantune_worker.settings import StartupError

# Above what the API and the worker give themselves to stop, and what the store needs to flush.
_STOP_SECONDS = 10
_PATIENCE_SECONDS = 30


class _Hindrance(NamedTuple):
    code: str
    detail: str


def serve(settings: ServiceSettings) -> None:
    """Runs until SIGINT or SIGTERM."""
    keys = settings.read_keys()
    with contextlib.ExitStack() as stack:
        listener = stack.enter_context(listen(settings.host, settings.port))
        store = None if settings.redis_url else stack.enter_context(embedded_store(settings.data_dir))
        supervisor = stack.enter_context(Supervisor(_STOP_SECONDS))
        if store:
            settings = settings.model_copy(update={"redis_url": SecretStr(store.url)})
            # The store does it at each start, but damage found here stops us with one plain line.
            cut_torn_tail(store.folder)
            supervisor.add(Part("store", lambda: store.become_server(settings.store_memory_mb), stop_order=1))
        supervisor.add(Part("api", lambda: _api(settings, keys, listener, store)))
        supervisor.add(Part("worker", lambda: _worker(settings, listener, store)))
        address, deadline = own_address(listener), time.monotonic() + _PATIENCE_SECONDS
        while (hindrance := _hindrance(address)) and time.monotonic() < deadline:
            if dead := supervisor.has_died:
                raise StartupError(_failure(dead, store))
            # Waiting will not empty it, and callers can fetch and delete meanwhile.
            if hindrance.code == "store_full":
                break
            if not supervisor.keep_running(0.05):
                return
        print(_greeting(address, hindrance, bool(keys), store), flush=True)
        while supervisor.keep_running(60):
            pass


# Each part imports its code after the fork, so that they load side by side and the supervisor stays small.
def _api(
    settings: ServiceSettings, keys: list[str], listener: socket.socket, store: EmbeddedStore | None
) -> None:
    if store:
        os.close(store.lock)
    from plantune_service.api.server import run_api

    run_api(settings, keys, listener, store.folder if store else None)


def _worker(settings: ServiceSettings, listener: socket.socket, store: EmbeddedStore | None) -> None:
    listener.close()
    if store:
        os.close(store.lock)
    from plantune_worker.worker import run_worker

    run_worker(settings)


def _hindrance(address: str) -> _Hindrance | None:
    """Why a job would not run yet."""
    with contextlib.closing(http.client.HTTPConnection(address, timeout=2)) as connection:
        try:
            connection.request("GET", "/health/ready", headers={"Host": "localhost"})
            if (response := connection.getresponse()).status == 200:
                return None
            problem = json.load(response)
            return _Hindrance(problem["type"].rpartition(":")[2], problem["detail"])
        except (OSError, ValueError, http.client.HTTPException):
            return _Hindrance("no_service", "The API does not answer yet.")


def _failure(part: str, store: EmbeddedStore | None) -> str:
    if store and part == "store":
        advice = f"Are its files damaged? {repair_advice(store.folder)}"
        return f"The store does not start. {store.log_file} says why. {advice}"
    return f"The {part} does not start. The log above says why."


def _greeting(
    address: str, hindrance: _Hindrance | None, needs_key: bool, store: EmbeddedStore | None
) -> str:
    example = EXAMPLES_FOLDER / "bottle-line.json"
    if example.is_relative_to(Path.cwd()):
        example = example.relative_to(Path.cwd())
    key = ' -H "X-API-Key: $KEY"' if needs_key else ""
    caveat = f"It is not ready. {hindrance.detail}\n" if hindrance else ""
    return (
        f"\nPlantune is running at http://{address} (API docs at /docs). Ctrl-C stops it.\n{caveat}"
        f"Jobs are kept in {store.folder if store else 'the store at PLANTUNE_REDIS_URL'}. Try:\n\n"
        f"  curl{key} -d {shlex.quote(f'@{example}')} 'http://{address}/v1/optimize?wait=10'\n"
    )
