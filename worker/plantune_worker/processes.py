"""Child processes that do not outlive their parent, and a supervisor that restarts them."""

import contextlib
import ctypes
import logging
import os
import signal
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NoReturn, Self

_PR_SET_PDEATHSIG = 1
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_POLL_SECONDS = 0.02
# A part that dies at once is tried again at this pace, not in a tight loop.
_RESTART_SECONDS = 1.0

log = logging.getLogger(__name__)

# On macOS, even importing setproctitle starts system libraries that then crash in a forked child
# (github.com/dvarrazzo/py-setproctitle/issues/133 and 165). Celery imports it if it can.
if sys.platform == "darwin":
    sys.modules["setproctitle"] = None  # type: ignore[assignment]


def set_title(title: str) -> None:
    """Names this process in `ps`, where that is safe."""
    with contextlib.suppress(ImportError):
        from setproctitle import setproctitle

        setproctitle(title)


class Child:
    """Runs `main` in a fork. It has a session of its own, so Ctrl-C reaches only the parent."""

    def __init__(self, title: str, main: Callable[[], object], if_orphaned: signal.Signals) -> None:
        parent = os.getpid()
        self._exit_code: int | None = None
        # Held back until the child has dropped its parent's handlers.
        signal.pthread_sigmask(signal.SIG_BLOCK, _STOP_SIGNALS)
        try:
            self.pid = os.fork()
            if self.pid == 0:
                _become(title, main, parent, if_orphaned)
        finally:
            signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOP_SIGNALS)

    @property
    def exit_code(self) -> int | None:
        """None while it runs, and minus the signal if one ended it."""
        if self._exit_code is None and (ended := os.waitpid(self.pid, os.WNOHANG))[0]:
            self._exit_code = os.waitstatus_to_exitcode(ended[1])
        return self._exit_code

    def terminate(self) -> None:
        if self.exit_code is None:
            os.kill(self.pid, signal.SIGTERM)

    def kill(self, grace_seconds: float = 0) -> int:
        deadline = time.monotonic() + grace_seconds
        while self.exit_code is None and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)
        if self._exit_code is None:
            os.kill(self.pid, signal.SIGKILL)
            self._exit_code = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
        return self._exit_code


def _become(title: str, main: Callable[[], object], parent: int, if_orphaned: signal.Signals) -> NoReturn:
    exit_code = 1
    try:
        os.setsid()
        set_title(title)
        for number in _STOP_SIGNALS:
            signal.signal(number, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOP_SIGNALS)
        if sys.platform == "linux":
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(if_orphaned))
        if os.getppid() == parent:
            with contextlib.suppress(SystemExit):
                main()
            exit_code = 0
    except BaseException:
        log.exception("a process failed", extra={"part": title})
    finally:
        os._exit(exit_code)


@dataclass
class Part:
    name: str
    main: Callable[[], object]
    if_orphaned: signal.Signals = signal.SIGKILL
    stop_order: int = 0
    """Parts of a higher order are stopped only once the others are gone."""
    child: Child | None = field(default=None, init=False)
    started_at: float = field(default=-_RESTART_SECONDS, init=False)

    @property
    def is_alive(self) -> bool:
        return self.child is not None and self.child.exit_code is None


class Supervisor:
    """Inside its `with` block, SIGINT and SIGTERM end `keep_running`. On leaving, the parts are stopped."""

    def __init__(self, grace_seconds: float) -> None:
        self._grace_seconds = grace_seconds
        self._parts: list[Part] = []
        self.is_stopping = False
        self.has_died: str | None = None
        """The name of the last part that had to be restarted."""

    def __enter__(self) -> Self:
        for number in _STOP_SIGNALS:
            # Under nohup, a closed terminal is no reason to stop.
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, self._on_signal)
        return self

    def __exit__(self, *exception: object) -> None:
        for order in sorted({part.stop_order for part in self._parts}):
            children = [part.child for part in self._parts if part.child and part.stop_order == order]
            for child in children:
                child.terminate()
            deadline = time.monotonic() + self._grace_seconds
            for child in children:
                child.kill(deadline - time.monotonic())

    def _on_signal(self, *_: object) -> None:
        self.is_stopping = True

    def add(self, part: Part) -> None:
        self._parts.append(part)
        self._start(part)

    def keep_running(self, seconds: float) -> bool:
        """Restarts the parts that die, for that long. False once told to stop."""
        deadline = time.monotonic() + seconds
        while not self.is_stopping and time.monotonic() < deadline:
            for part in self._parts:
                if part.child and not part.is_alive and time.monotonic() > part.started_at + _RESTART_SECONDS:
                    log.warning("a part died", extra={"part": part.name, "exit_code": part.child.exit_code})
                    self.has_died = part.name
                    self._start(part)
            time.sleep(5 * _POLL_SECONDS)
        return not self.is_stopping

    def _start(self, part: Part) -> None:
        part.child = Child(f"plantune {part.name}", part.main, part.if_orphaned)
        part.started_at = time.monotonic()
        log.info("part started", extra={"part": part.name, "part_pid": part.child.pid})
