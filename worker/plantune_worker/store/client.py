"""Connections to the store. They never retry a step that timed out, since it may have run.

After a failover, the old primary keeps its connections and answers READONLY. Such a step has not run, so it
is sent once more on a new connection, which goes wherever the address now leads.
"""

from typing import Any

import redis
import redis.asyncio
from redis.asyncio.retry import Retry as AsyncRetry
from redis.backoff import NoBackoff
from redis.exceptions import ReadOnlyError
from redis.retry import Retry

SOCKET_TIMEOUT = 1.0
# A large request or result is given time to travel at this speed, which is that of a poor network.
SLOWEST_BYTES_PER_SECOND = 2_000_000
# A URL that was written for another program may set these. Our steps would break on them.
_IGNORED_OPTIONS = (
    *("decode_responses", "encoding", "encoding_errors", "legacy_responses"),
    *("max_connections", "retry_on_error", "retry_on_timeout"),
)


class _Redis(redis.Redis):
    def execute_command(self, *words: Any, **options: Any) -> Any:
        try:
            return super().execute_command(*words, **options)  # type: ignore[no-untyped-call]
        except ReadOnlyError:
            self.connection_pool.disconnect()
            return super().execute_command(*words, **options)  # type: ignore[no-untyped-call]


class _AsyncRedis(redis.asyncio.Redis):
    async def execute_command(self, *words: Any, **options: Any) -> Any:
        try:
            return await super().execute_command(*words, **options)  # type: ignore[no-untyped-call]
        except ReadOnlyError:
            await renew_connections(self)
            return await super().execute_command(*words, **options)  # type: ignore[no-untyped-call]


def connection_options(url: str, timeout: float = SOCKET_TIMEOUT) -> dict[str, Any]:
    """For a pool of blocking connections. Celery's is made from them too, so all read the URL alike."""
    options = _with_our_own(redis.connection.parse_url(url))  # type: ignore[no-untyped-call]
    timeout = max(timeout, options.get("socket_timeout", 0))
    return options | {"socket_timeout": timeout, "retry": Retry(NoBackoff(), 0)}


def connect(url: str, timeout: float = SOCKET_TIMEOUT) -> redis.Redis:
    return _Redis.from_pool(redis.ConnectionPool(**connection_options(url, timeout)))


def connect_async(url: str) -> redis.asyncio.Redis:
    """With no timeout for reading: the caller sets one deadline for waiting, connecting and reading."""
    options = _with_our_own(dict(redis.asyncio.connection.parse_url(url)))
    options |= {"socket_timeout": None, "retry": AsyncRetry(NoBackoff(), 0)}
    return _AsyncRedis.from_pool(redis.asyncio.ConnectionPool(**options))


async def renew_connections(client: redis.asyncio.Redis) -> None:
    """Closes the idle ones now, and the others once they have their answers."""
    await client.connection_pool.update_active_connections_for_reconnect()  # type: ignore[no-untyped-call]
    await client.connection_pool.disconnect(inuse_connections=False)


def check_url(url: str) -> None:
    """Raises ValueError if no connection could be made from it. It makes none."""
    try:
        connect(url).connection_pool.make_connection()
        connect_async(url).connection_pool.make_connection()  # type: ignore[no-untyped-call]
    except TypeError as error:
        option = str(error).rpartition(" ")[2]
        raise ValueError(f"has the option {option}, which this kind of connection does not take") from None
    except redis.RedisError as error:
        raise ValueError(f"has a bad option: {error}") from None


def _with_our_own(given: dict[str, Any]) -> dict[str, Any]:
    kept = {name: value for name, value in given.items() if name not in _IGNORED_OPTIONS}
    return {"db": 0, "socket_connect_timeout": SOCKET_TIMEOUT} | kept | {"protocol": 2}
