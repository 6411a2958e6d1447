"""A process beside the API, for work that would hold its interpreter: drawing reports, reading large bodies.

Calls and their outcomes travel as pickles, each after a line with its size. The process ends when its input
does, as when the API dies.
"""

import asyncio
import contextlib
import logging
import math
import os
import pickle
import sys
from asyncio.subprocess import PIPE, Process
from collections.abc import Callable
from typing import TypeVar

import psutil

from plantune.errors import InvalidInputError
from plantune_worker.logs import configure_logging
from plantune_worker.problems import ProblemError
from plantune_worker.processes import set_title

T = TypeVar("T")

_MOST_WAITING = 32
_TIME_LIMIT_SECONDS = 300
# After a larger call the process is ended, which gives its memory back.
_LARGEST_KEPT_BYTES = 4 * 2**20
_WATCH_SECONDS = 0.005
# It is ended at this share of its memory limit, since it grows between two looks.
_MEMORY_SHARE = 0.92


class SideProcess:
    """Takes one call at a time. It is started for the first, and again if it has died."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._process: Process | None = None
        self._turn = asyncio.Lock()
        self._waiting = 0

    async def call(self, function: Callable[..., T], *arguments: object, memory_mb: float = math.inf) -> T:
        """`function` must be importable by name. It may raise InvalidInputError.

        A call that would need more than `memory_mb` is refused as too large.
        """
        if self._waiting >= _MOST_WAITING:
            raise ProblemError("busy", f"{_MOST_WAITING} {self._name} are waiting. Try again shortly.")
        self._waiting += 1
        try:
            async with self._turn:
                answer = await self._exchange(pickle.dumps((function, arguments)), memory_mb)
        finally:
            self._waiting -= 1
        if not answer:
            raise ProblemError(
                "internal_error", f"The process for {self._name} failed; see the service's log."
            )
        outcome: T | InvalidInputError = pickle.loads(answer)
        if isinstance(outcome, InvalidInputError):
            raise outcome
        return outcome

    async def close(self) -> None:
        process, self._process = self._process, None
        if process:
            with contextlib.suppress(ProcessLookupError):
                process.kill()
            await process.wait()

    async def _exchange(self, call: bytes, memory_mb: float) -> bytes:
        if self._process is None or self._process.returncode is not None:
            # -P: the working directory is not ours to import from. The session keeps Ctrl-C away.
            self._process = await asyncio.create_subprocess_exec(
                sys.executable,
                "-P",
                "-m",
                __name__,
                self._name,
                stdin=PIPE,
                stdout=PIPE,
                start_new_session=True,
            )
        calls, answers, answer = self._process.stdin, self._process.stdout, b""
        assert calls
        assert answers
        watch = asyncio.create_task(_outgrows(self._process, memory_mb))
        try:
            with contextlib.suppress(OSError, EOFError, ValueError):
                async with asyncio.timeout(_TIME_LIMIT_SECONDS):
                    calls.writelines([b"%d\n" % len(call), call])
                    answer = await answers.readexactly(int(await answers.readline()))
        finally:
            has_outgrown = not watch.cancel() and watch.result()
            # An answer that came late would go to the next caller.
            if has_outgrown or not answer or max(len(call), len(answer)) > _LARGEST_KEPT_BYTES:
                await self.close()
        if has_outgrown and not answer:
            detail = f"Reading this body would take over {memory_mb:,.0f} MB of memory."
            raise ProblemError("too_large", f"{detail} Send less, or raise PLANTUNE_READ_MEMORY_LIMIT_MB.")
        return answer


async def _outgrows(process: Process, memory_mb: float) -> bool:
    """Ends it if so. A body's size is no bound: `{},{},…` takes 25 times its size once it is parsed."""
    with contextlib.suppress(psutil.Error, ProcessLookupError):
        watched = psutil.Process(process.pid)
        while math.isfinite(memory_mb):
            if watched.memory_info().rss > _MEMORY_SHARE * memory_mb * 2**20:
                process.kill()
                return True
            await asyncio.sleep(_WATCH_SECONDS)
    return False


def _outcome(function: Callable[..., object], arguments: tuple[object, ...]) -> object:
    try:
        return function(*arguments)
    except InvalidInputError as error:
        # Not the error itself, whose traceback holds all that was read.
        return InvalidInputError(error.faults)


def _serve_calls(name: str) -> None:
    set_title(f"plantune {name}")
    configure_logging("warning")
    try:
        for size in sys.stdin.buffer:
            answer = pickle.dumps(_outcome(*pickle.loads(sys.stdin.buffer.read(int(size)))))
            sys.stdout.buffer.writelines([b"%d\n" % len(answer), answer])
            sys.stdout.buffer.flush()
    except Exception:
        logging.getLogger("plantune_service").exception("a side process failed", extra={"part": name})
        os._exit(1)


if __name__ == "__main__":
    _serve_calls(sys.argv[1])
