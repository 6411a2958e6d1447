"""The embedded store's append-only files: finding damage in them, and cutting off a torn tail.

A file is a series of commands in the Redis protocol. One write is a single command, or those from MULTI to
EXEC. The store answers only once a write is whole on the disk, so no caller has heard of a torn last one.
"""

import contextlib
import logging
import mmap
import os
import re
import shlex
import shutil
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from plantune_worker.settings import StartupError

FOLDER_NAME = "appendonlydir"
_COUNT, _LENGTH = re.compile(rb"\*([1-9]\d{0,9})\r\n"), re.compile(rb"\$(\d{1,10})\r\n")
_MULTI = b"*1\r\n$5\r\nMULTI\r\n"
# A lost sector reads as 512 zeros, which no value of ours holds. Inside a value, the store would not notice.
_HOLE = bytes(512)

Content = mmap.mmap | bytes

log = logging.getLogger(__name__)


class Write(NamedTuple):
    start: int
    end: int
    commands: list[list[bytes]]


def files(folder: Path, kind: str) -> list[Path]:
    """Oldest first. A `base` file is a snapshot, and `incr` files hold the writes since."""
    found = (folder / FOLDER_NAME).glob(f"appendonly.aof.[0-9]*.{kind}.[ar][od][fb]")
    return sorted(found, key=lambda path: int(path.name.split(".")[2]))


@contextlib.contextmanager
def mapped(path: Path) -> Iterator[Content]:
    if not path.stat().st_size:
        yield b""
        return
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        yield content


def whole_writes(content: Content) -> Iterator[Write]:
    """After damage, it goes on at the next MULTI."""
    start = 0
    while 0 <= start < len(content):
        if write := _write_at(content, start):
            yield write
            start = write.end
        else:
            start = content.find(_MULTI, start + 1)


def _write_at(content: Content, start: int) -> Write | None:
    commands: list[list[bytes]] = []
    at = start
    while count := _COUNT.match(content, at):
        at, words = count.end(), []
        for _ in range(int(count[1])):
            if not (length := _LENGTH.match(content, at)):
                return None
            at = length.end() + int(length[1]) + 2
            if content[at - 2 : at] != b"\r\n" or _HOLE in (word := content[length.end() : at - 2]):
                return None
            words.append(word)
        if commands and words == [b"MULTI"]:
            return None
        commands.append(words)
        if commands[0] != [b"MULTI"] or words == [b"EXEC"]:
            return Write(start, at, commands)
    return None


def cut_torn_tail(folder: Path) -> None:
    """Raises StartupError on damage before the tail. A file is read through only if it looks torn."""
    try:
        _cut_torn_tail(folder)
    except OSError as error:
        raise StartupError(f"Cannot check or mend the store's files in {folder}: {error.strerror}.") from None


def _cut_torn_tail(folder: Path) -> None:
    increments = files(folder, "incr")
    for path in increments:
        with mapped(path) as content:
            if _ends_whole(content) and content.find(_HOLE) < 0:
                continue
            size, whole = len(content), 0
            for write in whole_writes(content):
                if write.start != whole:
                    raise _damaged(folder, path, whole)
                whole = write.end
        if whole == size:
            continue
        if path != increments[-1]:
            raise _damaged(folder, path, whole)
        copy = _keep_copy(path, folder / f"torn-{timestamp()}-{path.name}")
        os.truncate(path, whole)
        log.warning(
            "the store's file had a torn tail, as a power cut leaves; it was cut off, and a copy is kept",
            extra={"file": path, "bytes_cut": size - whole, "copy": copy},
        )


def _ends_whole(content: Content) -> bool:
    last_command = content.rfind(b"\r\n*") + 2
    last_multi = content.rfind(_MULTI)
    is_open = last_multi >= 0 and content.find(b"\r\nEXEC\r\n", last_multi) < 0
    write = None if is_open else _write_at(content, last_command)
    return write is not None and write.end == len(content)


def _keep_copy(path: Path, copy: Path) -> Path:
    try:
        shutil.copyfile(path, copy)
        with copy.open("rb") as file:
            os.fsync(file)
    except OSError:
        copy.unlink(missing_ok=True)
        raise
    return copy


def _damaged(folder: Path, path: Path, at: int) -> StartupError:
    return StartupError(f"{path} is damaged at byte {at}, before its end. {repair_advice(folder)}")


def repair_advice(folder: Path) -> str:
    return (
        f"Restore a backup, or save what is whole with: plantune repair --data-dir {shlex.quote(str(folder))}"
    )


def timestamp() -> str:
    return datetime.now(UTC).strftime("%Y%m%dT%H%M%S.%fZ")
