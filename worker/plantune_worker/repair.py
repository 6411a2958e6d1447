"""`plantune repair`: saves what is whole of a damaged data folder.

A scratch server loads the snapshot, if it can, and is sent every whole write since. The jobs' listings and
queues are then made again from their records, and its files take the place of the damaged ones.
"""

import contextlib
import dataclasses
import shutil
import signal
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from redis import Redis, RedisError, ResponseError

from plantune_worker import aof
from plantune_worker.embedded import EmbeddedStore, embedded_store
from plantune_worker.processes import Child
from plantune_worker.settings import StartupError
from plantune_worker.store.client import connect
from plantune_worker.store.rebuild import Tally, rebuild

_PATIENT_SECONDS = 300
_POLL_SECONDS = 0.02


def repair(folder: Path) -> str:
    """Says what it did. Until the last step, the folder's own files are only read."""
    if not (folder.expanduser() / aof.FOLDER_NAME).is_dir():
        raise StartupError(f"{folder} holds no store. Name the data folder with --data-dir.")
    with embedded_store(folder) as store:
        try:
            with tempfile.TemporaryDirectory(prefix="repair-", dir=store.folder) as scratch:
                notes, tally = _salvage(store.folder, dataclasses.replace(store, folder=Path(scratch)))
                kept = (store.folder / aof.FOLDER_NAME).rename(store.folder / f"damaged-{aof.timestamp()}")
                Path(scratch, aof.FOLDER_NAME).rename(store.folder / aof.FOLDER_NAME)
        except (OSError, RedisError) as error:
            raise StartupError(f"The repair failed: {error}") from None
    notes.append(f"Jobs kept with their endings: {tally.ended}. Jobs that will run again: {tally.queued}.")
    if tally.lost:
        notes.append(f"These jobs are lost, and must be submitted again: {' '.join(tally.lost)}")
    return "\n".join([*notes, f"The files as they were are kept in {kept}. Start `plantune serve` again."])


def _salvage(folder: Path, scratch: EmbeddedStore) -> tuple[list[str], Tally]:
    notes = []
    snapshot, increments = scratch.folder / "dump.rdb", aof.files(folder, "incr")
    if bases := aof.files(folder, "base"):
        shutil.copyfile(bases[-1], snapshot)
    with contextlib.ExitStack() as stack:
        if not bases or not (server := stack.enter_context(_running(scratch))):
            notes.append("The snapshot is damaged or missing. The jobs that it held are only in your backup.")
            snapshot.unlink(missing_ok=True)
            if not (server := stack.enter_context(_running(scratch))):
                raise StartupError(f"{scratch.binary} does not start, even with no data.")
        for path in increments:
            if skipped := _replay(path, server):
                notes.append(f"{skipped} damaged bytes of {path.name} were left out, with what they held.")
        tally = rebuild(server)
        _write_files(server)
    return notes, tally


@contextlib.contextmanager
def _running(scratch: EmbeddedStore) -> Iterator[Redis | None]:
    """None if the server dies on its snapshot."""
    child = Child("plantune store", lambda: scratch.become_server(is_durable=False), signal.SIGKILL)
    try:
        with connect(scratch.url, _PATIENT_SECONDS) as server:
            while child.exit_code is None and not _answers(server):
                time.sleep(_POLL_SECONDS)
            yield server if child.exit_code is None else None
    finally:
        child.terminate()
        child.kill(_PATIENT_SECONDS)


def _answers(server: Redis) -> bool:
    try:
        return bool(server.ping())
    except RedisError:
        return False


def _replay(path: Path, server: Redis) -> int:
    """The number of bytes that were left out."""
    with aof.mapped(path) as content:
        skipped = len(content)
        for write in aof.whole_writes(content):
            # Sent as they stand, MULTI and EXEC included, so that one bad command voids its whole write.
            commands = server.pipeline(transaction=False)
            for name, *words in write.commands:
                commands.execute_command(b"?" if len(name.split()) != 1 else name, *words)  # type: ignore[no-untyped-call]
            if not isinstance(commands.execute(raise_on_error=False)[-1], ResponseError):
                skipped -= write.end - write.start
    return skipped


def _write_files(server: Redis) -> None:
    server.config_set("appendonly", "yes")
    while (state := server.info("persistence"))["aof_rewrite_in_progress"] or state["aof_rewrite_scheduled"]:
        time.sleep(_POLL_SECONDS)
    if state["aof_last_bgrewrite_status"] != "ok":
        raise OSError("the new files could not be written. Is the disk full?")
