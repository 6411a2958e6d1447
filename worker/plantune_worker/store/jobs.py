"""The callers' side of the store: submit, fetch, wait, list, cancel and delete."""

import asyncio
import contextlib
import hashlib
import json
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from redis import RedisError

from plantune.schema.base import Schema
from plantune.tasks import TASKS, TaskName
from plantune_worker.problems import ProblemError
from plantune_worker.settings import WorkerSettings
from plantune_worker.store.census import Census
from plantune_worker.store.endings import Endings
from plantune_worker.store.layout import FORMAT, Lane, Status, listing_key, lua_step, record_key
from plantune_worker.store.link import DEADLINE_SECONDS, Link, store_full
from plantune_worker.store.reads import Reads
from plantune_worker.store.record import FIELDS, JobRecord, labels_of, stored_form

# Just reading a larger request takes too long for the quick lane.
_LARGEST_QUICK_REQUEST = 4 * 2**20
# A waiting client looks for itself this often, in case a notice was lost.
_RECHECK_SECONDS = 5.0


@dataclass(frozen=True)
class Submission:
    """A valid request, made ready to store. Making one is slow for a large request; storing it is not."""

    task: TaskName
    labels: dict[str, Any]
    body: bytes
    fingerprint: str
    lane: Lane

    @classmethod
    def read(cls, task: TaskName, content: bytes, options: Schema) -> Self:
        """Raises InvalidInputError."""
        request = TASKS[task].read_file(content, options)
        body = stored_form(request)
        is_long = TASKS[task].is_long(request) or len(body) > _LARGEST_QUICK_REQUEST
        # Without the defaults, so that a retry still matches after a release that adds a field.
        fingerprint = _digest(f"{task}{request.model_dump_json(exclude_defaults=True)}".encode())
        return cls(task, labels_of(request), body, fingerprint, "long" if is_long else "quick")


class JobStore:
    """Every method sees only the jobs of `owner`, and raises ProblemError when it cannot do its work."""

    def __init__(self, settings: WorkerSettings, max_unfinished: int) -> None:
        self._retention_ms = round(settings.retention_seconds * 1000)
        self._max_unfinished = max_unfinished
        self._link = Link(settings.store_url)
        self._redis = self._link.redis
        self._submit = self._redis.register_script(lua_step("submit", None))
        self._ready = self._redis.register_script(lua_step("ready", ""))
        self._stop = self._redis.register_script(lua_step("stop"))
        self._list = self._redis.register_script(lua_step("list", "no-writes"))
        self._census = self._redis.register_script(lua_step("census", "no-writes"))
        self._endings = Endings(self._redis)
        self._reads = Reads(self._redis, DEADLINE_SECONDS)
        self._is_closing = False

    async def __aenter__(self) -> Self:
        loops = (self._endings.listen(), self._reads.serve(), self._link.watch())
        self._loops = [asyncio.create_task(loop) for loop in loops]
        return self

    async def __aexit__(self, *exception: object) -> None:
        for loop in self._loops:
            loop.cancel()
        await asyncio.wait(self._loops)
        await self._redis.aclose()

    def release_waiters(self) -> None:
        """Answers every waiting client now, so that a shutdown need not cut them off."""
        self._is_closing = True
        self._endings.wake_all()

    async def submit(self, owner: str, job: Submission, idempotency_key: str | None) -> JobRecord:
        job_id = secrets.token_hex(16)
        identity = ("", "")
        if idempotency_key:
            identity = (_digest(idempotency_key.encode()), job.fingerprint)
        terms = (job_id, owner, job.lane, *identity, self._max_unfinished)
        fields = ("format", FORMAT, "task", job.task, "retention", self._retention_ms)
        contents = ("labels", json.dumps(job.labels), "request", job.body)
        async with self._link.turn(len(job.body)):
            reply = await self._submit(args=(*terms, *fields, *contents))
        match reply:
            case [b"created", created_at]:
                return JobRecord(job_id, job.task, "queued", job.labels, created_at)
            case [b"repeated", earlier]:
                return await self.get(owner, earlier.decode())
            case [b"key_reused", earlier]:
                detail = (
                    f"This Idempotency-Key made job {earlier.decode()} from another request. Use a new key."
                )
                raise ProblemError("idempotency_key_reused", detail)
            case [b"too_many"]:
                detail = f"You have reached the limit of {self._max_unfinished} unfinished jobs"
                raise ProblemError("too_many_jobs", f"{detail}. Wait for some to end, or cancel them.")
            case _:
                raise store_full("is near its memory limit")

    async def get(self, owner: str, job_id: str) -> JobRecord:
        try:
            async with asyncio.timeout(DEADLINE_SECONDS):
                values = await self._reads.values(job_id)
        except (RedisError, OSError) as error:
            raise self._link.trouble(error) from None
        if job := JobRecord.from_fields(job_id, owner, values):
            return job
        raise _not_found()

    async def request_of(self, job: JobRecord) -> bytes:
        """The job's request as it was stored: JSON with every default. A table is there as it was read."""
        async with self._link.turn():
            size = await self._redis.hstrlen(record_key(job.id), "request")
        async with self._link.turn(size):
            request = await self._redis.hget(record_key(job.id), "request")
        if isinstance(request, bytes):
            return request
        raise _not_found()

    async def wait(self, owner: str, job: JobRecord, seconds: float) -> JobRecord:
        """The job once it ends or time runs out. While the store is away, its last known state stands."""
        if job.has_ended or not seconds:
            return job
        clock = asyncio.get_running_loop().time
        deadline = clock() + seconds
        with self._endings.watch(job.id) as may_have_ended:
            while True:
                may_have_ended.clear()
                try:
                    job = await self.get(owner, job.id)
                except ProblemError as error:
                    if error.problem.status < 500:
                        raise
                if job.has_ended or self._is_closing or clock() >= deadline:
                    return job
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout_at(min(deadline, clock() + _RECHECK_SECONDS)):
                        await may_have_ended.wait()

    async def page(
        self,
        owner: str,
        status: Status | None,
        limit: int,
        cursor: str | None,
        *,
        task: TaskName | None = None,
        name: str | None = None,
        metadata: Sequence[str] = (),
    ) -> tuple[list[JobRecord], str | None]:
        """Jobs, newest first and without results, and the cursor of the next page if there is one.

        A job must pass every filter. Each of `metadata` is the text KEY:VALUE.
        """
        wanted = json.dumps({"task": task, "name": name, "metadata": list(metadata)})
        found = await self._find(listing_key(owner, status), cursor, limit + 1, wanted)
        ids = [job_id.decode() for job_id, _ in found[:limit]]
        reads = self._redis.pipeline(transaction=False)
        for job_id in ids:
            reads.hmget(record_key(job_id), FIELDS[:-1])
        async with self._link.turn():
            rows = zip(ids, await reads.execute(), strict=True)
        jobs = (JobRecord.from_fields(job_id, owner, values) for job_id, values in rows)
        next_cursor = found[limit - 1][1].decode() if len(found) > limit else None
        return [job for job in jobs if job and status in (None, job.status)], next_cursor

    async def _find(self, key: str, cursor: str | None, count: int, wanted: str) -> list[list[bytes]]:
        """Ids and their places. With no index to keep, the jobs of every release are found alike."""
        found: list[list[bytes]] = []
        newest = f"({cursor}" if cursor else "+inf"
        while True:
            async with self._link.turn():
                reached, more = await self._list(args=(key, newest, count - len(found), wanted))
            found += more
            if reached is None or len(found) == count:
                return found
            newest = f"({reached.decode()}"

    async def stop(self, owner: str, job_id: str, *, delete: bool) -> None:
        """Cancels the job unless it has ended."""
        async with self._link.turn():
            exists = await self._stop(args=(job_id, owner, int(delete)))
        if not exists:
            raise _not_found()

    async def compact(self, free_bytes: int) -> None:
        """Has the store rewrite its files, if there is room to: deleted jobs stay on its disk until then."""
        async with self._link.turn():
            info = await self._redis.info()
            live = info["used_memory_dataset"]
            if not info["aof_rewrite_in_progress"] and 2 * live < min(free_bytes, info["aof_current_size"]):
                await self._redis.bgrewriteaof()

    async def census(self) -> Census:
        async with self._link.turn():
            return Census.from_reply(await self._census())

    async def check_ready(self) -> None:
        """Raises ProblemError unless a job would be accepted now, and a slot would take it."""
        async with self._link.turn():
            is_full, slots = await self._ready()
        if is_full:
            raise store_full("is near its memory limit")
        if not slots:
            raise ProblemError("no_worker", "Jobs are accepted, and will wait until a worker can take them.")


def _not_found() -> ProblemError:
    return ProblemError("not_found", "There is no such job. It may have expired or been deleted.")


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
