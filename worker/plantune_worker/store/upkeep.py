"""The chores that keep jobs from being lost. Every API process and every worker takes part."""

import logging
from collections.abc import Sequence

from redis import RedisError

from plantune_worker.settings import WorkerSettings
from plantune_worker.store.claims import crash_problem
from plantune_worker.store.client import connect
from plantune_worker.store.layout import lua_step

UPKEEP_SECONDS = 0.5
# A longer silence from everybody means that the store, or everything, was down.
_LONGEST_PAUSE_MS = 3000
# A job that takes its whole worker down looks like an outage, so those are counted too, generously.
_MAX_OUTAGES = 20
_SLOT_LIFE_MS = 4000

log = logging.getLogger(__name__)


class Upkeep:
    def __init__(self, settings: WorkerSettings) -> None:
        self._redis = connect(settings.store_url)
        self._upkeep = self._redis.register_script(lua_step("upkeep"))
        self._announce = self._redis.register_script(lua_step("announce"))
        lease_ms = round(settings.lease_seconds * 1000)
        self._arguments = (
            *(lease_ms, min(_LONGEST_PAUSE_MS, lease_ms * 3 // 4)),
            *(settings.max_attempts, crash_problem(settings.max_attempts, "it stopped answering")),
            *(_MAX_OUTAGES, crash_problem(_MAX_OUTAGES, "its whole worker, or the store, went down")),
        )
        self._last_outcome: str | None = None

    def run(self, live_slots: Sequence[str] = (), other_slots: Sequence[str] = ()) -> None:
        """One round. It never raises, and logs only when the store's state changes."""
        try:
            if live_slots:
                self._announce(args=(_SLOT_LIFE_MS, *live_slots))
            if other_slots:
                self._announce(args=(0, *other_slots))
            repaired = self._upkeep(args=self._arguments)
        except RedisError as error:
            if self._last_outcome != type(error).__name__:
                log.warning(
                    "the store is away or refuses; Plantune needs a primary of Redis 7+ or Valkey",
                    extra={"error": str(error)},
                )
            self._last_outcome = type(error).__name__
            return
        if self._last_outcome != "done":
            log.info("the store answers")
            self._warn_of_unsafe_settings()
        self._last_outcome = "done"
        for job_id in repaired:
            log.info("a lost attempt or message was made good", extra={"job_id": job_id.decode()})

    def withdraw(self, slots: Sequence[str]) -> None:
        try:
            self._announce(args=(0, *slots))
        except RedisError:
            log.info("the store is away; it will notice by itself that this worker has stopped")

    def _warn_of_unsafe_settings(self) -> None:
        try:
            info = self._redis.info()
        except RedisError:
            log.info("the store does not answer INFO, so its settings and its memory cannot be checked")
            return
        if not info.get("aof_enabled"):
            log.warning("the store has appendonly off, so a crash of it loses jobs")
        if str(info.get("maxmemory_policy")).startswith("allkeys"):
            log.warning("the store may evict jobs: set its maxmemory-policy to noeviction")
