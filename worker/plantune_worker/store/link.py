"""An API process's connections to the store: turns, deadlines, and what callers are told when it fails."""

import asyncio
import contextlib
import logging
import re
from collections.abc import AsyncIterator

from redis import RedisError
from redis.exceptions import AuthenticationError, NoPermissionError, OutOfMemoryError, ResponseError

from plantune_worker.problems import ProblemError
from plantune_worker.store.client import SLOWEST_BYTES_PER_SECOND, connect_async, renew_connections
from plantune_worker.store.layout import lua_step

# A frozen store must cost a request less than 2 s. A large body gets longer to travel.
DEADLINE_SECONDS = 1.5
# Steps take microseconds, so a few connections serve any number of clients.
_STEPS_AT_ONCE = 8
_WATCH_SECONDS = 1.0

log = logging.getLogger(__name__)


class Link:
    def __init__(self, url: str) -> None:
        self.redis = connect_async(url)
        self._empty_write = self.redis.register_script(lua_step("announce"))
        # First come, first served. In the queue of redis-py's own blocking pool, a request can starve.
        self._turns = asyncio.Semaphore(_STEPS_AT_ONCE)
        self._has_lost_one = False

    @contextlib.asynccontextmanager
    async def turn(self, size: int = 0) -> AsyncIterator[None]:
        """One deadline for waiting, connecting and reading."""
        try:
            async with asyncio.timeout(DEADLINE_SECONDS + size / SLOWEST_BYTES_PER_SECOND), self._turns:
                yield
        except (RedisError, OSError) as error:
            raise self.trouble(error) from None

    async def watch(self) -> None:
        """Finds a failover before callers do. Runs until it is cancelled.

        Only a write is refused by a replica, and a process that only reads would stay on one for good.
        """
        while True:
            await asyncio.sleep(_WATCH_SECONDS)
            try:
                async with asyncio.timeout(DEADLINE_SECONDS):
                    await self._empty_write()
            except (RedisError, OSError) as error:
                self._note(error)
            if self._has_lost_one:
                # The others lead to the same host, and each would cost a caller its deadline.
                self._has_lost_one = False
                with contextlib.suppress(RedisError, OSError):
                    await renew_connections(self.redis)

    def trouble(self, error: Exception) -> ProblemError:
        log.warning("the store failed", extra={"error": str(error) or type(error).__name__})
        self._note(error)
        if isinstance(error, OutOfMemoryError):
            return store_full("is at its memory limit")
        if "MISCONF" in str(error):
            return store_full("cannot write to its disk")
        detail = f"The job store {_cause(error)}. Accepted jobs are safe; try again shortly."
        return ProblemError("store_unavailable", detail)

    def _note(self, error: Exception) -> None:
        self._has_lost_one |= not isinstance(error, ResponseError)


def store_full(cause: str) -> ProblemError:
    detail = f"The job store {cause}, so it takes no new jobs. Accepted jobs are safe."
    return ProblemError("store_full", detail)


def _cause(error: Exception) -> str:
    """In our own words: the store's may name its user or its address, and readiness needs no key."""
    if isinstance(error, AuthenticationError):
        return "refuses the user or password in PLANTUNE_REDIS_URL"
    if isinstance(error, NoPermissionError):
        command = re.search(r"'([\w|]+)' command", str(error))
        return f"does not let Plantune's user run {command[1].upper() if command else 'a command'}"
    if "NOREPLICAS" in str(error):
        return "has too few replicas to take writes"
    if isinstance(error, ResponseError) and "replica" in str(error).lower():
        return "is a replica, and takes no writes"
    return "does not answer"
