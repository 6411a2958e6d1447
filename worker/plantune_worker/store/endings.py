"""Lets any number of clients wait for jobs to end, on one subscription and no thread."""

import asyncio
import contextlib
import logging
from collections import defaultdict
from collections.abc import Iterator

from redis import RedisError
from redis.asyncio import Redis
from redis.exceptions import NoPermissionError

from plantune_worker.store.layout import ENDED_CHANNEL

_RECONNECT_SECONDS = 0.2
# A connection that a firewall dropped is silent too. Subscribing afresh costs next to nothing.
_LONGEST_SILENCE_SECONDS = 30
_POLL_SECONDS = 0.2
_POLLS_BETWEEN_TRIES = 150

log = logging.getLogger(__name__)


class Endings:
    def __init__(self, redis: Redis) -> None:
        self._redis = redis
        self._watchers: defaultdict[str, set[asyncio.Event]] = defaultdict(set)
        self._has_warned = False

    @contextlib.contextmanager
    def watch(self, job_id: str) -> Iterator[asyncio.Event]:
        """The event is set when the job may have ended. Read its record to know."""
        event = asyncio.Event()
        self._watchers[job_id].add(event)
        try:
            yield event
        finally:
            self._watchers[job_id].remove(event)
            if not self._watchers[job_id]:
                del self._watchers[job_id]

    def wake_all(self) -> None:
        for job_id in self._watchers:
            self._wake(job_id)

    def _wake(self, job_id: str) -> None:
        for event in self._watchers.get(job_id, ()):
            event.set()

    async def listen(self) -> None:
        """Runs until it is cancelled."""
        while True:
            with contextlib.suppress(RedisError, OSError):
                try:
                    await self._listen_until_silent()
                except NoPermissionError:
                    await self._poll_for_a_while()
            await asyncio.sleep(_RECONNECT_SECONDS)

    async def _poll_for_a_while(self) -> None:
        if not self._has_warned:
            log.warning("the store's user may not use its channel, so waiting clients hear a little later")
        self._has_warned = True
        for _ in range(_POLLS_BETWEEN_TRIES):
            await asyncio.sleep(_POLL_SECONDS)
            self.wake_all()

    async def _listen_until_silent(self) -> None:
        async with self._redis.pubsub() as subscription:
            async with asyncio.timeout(_LONGEST_SILENCE_SECONDS):
                await subscription.subscribe(ENDED_CHANNEL)
            while message := await subscription.get_message(timeout=_LONGEST_SILENCE_SECONDS):
                if message["type"] == "subscribe":
                    # Whatever ended while there was no subscription went unheard.
                    self.wake_all()
                else:
                    self._wake(message["data"].decode())
