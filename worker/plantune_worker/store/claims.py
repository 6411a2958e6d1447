"""The workers' side of the store: claim a job, keep its lease, and end the attempt in one of four ways."""

import json
from collections.abc import Sequence
from dataclasses import dataclass

from redis import RedisError

from plantune.tasks import TASKS
from plantune_worker.messages import Assignment, Done, Failed, Parted, StoredOutcome, Update
from plantune_worker.problems import problem
from plantune_worker.settings import WorkerSettings
from plantune_worker.store.client import SLOWEST_BYTES_PER_SECOND, connect
from plantune_worker.store.layout import FORMAT, Lane, lua_step, part_id, record_key

# A larger step may not travel within the usual socket timeout.
_LARGEST_PROMPT_STEP = 256 * 2**10
_PATIENT_SECONDS = 300
_OUTCOMES_AT_ONCE = 50
_BYTES_PER_MILLISECOND = SLOWEST_BYTES_PER_SECOND // 1000
_KNOWN_TASKS = json.dumps(dict.fromkeys(TASKS, True))

Argument = str | float | bytes


@dataclass(frozen=True)
class Attempt:
    job_id: str
    number: int
    lane: Lane
    assignment: Assignment


class Claims:
    """Methods raise RedisError while the store is away. False means that the attempt has lost its job."""

    def __init__(self, settings: WorkerSettings) -> None:
        self._lease_ms = round(settings.lease_seconds * 1000)
        self._max_attempts = settings.max_attempts
        self._redis = connect(settings.store_url)
        self._patient_redis = connect(settings.store_url, _PATIENT_SECONDS)
        names = ("announce", "claim", "renew", "finish", "split", "hand_back", "crash")
        self._steps = {name: self._redis.register_script(lua_step(name)) for name in names}

    def can_write(self) -> bool:
        """Whether the store answers, is a primary, and gives us the rights that jobs need."""
        try:
            self._steps["announce"]()
        except RedisError:
            return False
        return True

    def claim(self, job_id: str, lane: Lane) -> Attempt | None:
        terms = (self._lease_ms, _BYTES_PER_MILLISECOND, FORMAT, _KNOWN_TASKS)
        claimed = self._steps["claim"](args=(job_id, lane, *terms))
        if not claimed:
            return None
        number, task, request, parent, part_count, nominal = claimed
        outcomes = self._outcomes(job_id, number, int(part_count)) if part_count else None
        assignment = Assignment(job_id, task.decode(), request, parent is not None, nominal, outcomes)
        return Attempt(job_id, number, lane, assignment)

    def _outcomes(self, study_id: str, attempt: int, count: int) -> list[StoredOutcome]:
        outcomes = []
        for first in range(0, count, _OUTCOMES_AT_ONCE):
            ids = [part_id(study_id, index) for index in range(first, min(count, first + _OUTCOMES_AT_ONCE))]
            reads = self._redis.pipeline(transaction=False)
            for job_id in ids:
                reads.hmget(record_key(job_id), ("status", "summary", "error"))
            outcomes += [
                StoredOutcome(job_id, *row) for job_id, row in zip(ids, reads.execute(), strict=True)
            ]
            self._steps["renew"](args=(study_id, attempt, self._lease_ms))
        return outcomes

    def renew(self, attempt: Attempt, update: Update | None) -> int | None:
        """The number of quick jobs that wait; None if the attempt has lost its job."""
        fields: list[Argument] = []
        if update:
            fields = ["fraction", update.fraction, "message", update.message]
            fields += ["best", update.best] if update.best else []
        return self._step("renew", attempt, [self._lease_ms, *fields])

    def finish(self, attempt: Attempt, outcome: Done | Failed | Parted) -> bool:
        arguments: list[Argument]
        match outcome:
            case Done(result, summary):
                arguments = ["succeeded", "result", result, *(("summary", summary) if summary else ())]
            case Failed(error):
                arguments = ["failed", "error", error.model_dump_json()]
            case Parted(nominal, parts):
                arguments = [nominal]
                for part in parts:
                    arguments += part
        return bool(self._step("split" if isinstance(outcome, Parted) else "finish", attempt, arguments))

    def hand_back(self, attempt: Attempt, lane: Lane, reason: str) -> bool:
        return bool(self._step("hand_back", attempt, (lane, f"queued again: {reason}")))

    def crash(self, attempt: Attempt, cause: str) -> bool:
        return bool(
            self._step("crash", attempt, (self._max_attempts, crash_problem(self._max_attempts, cause)))
        )

    def _step(self, name: str, attempt: Attempt, arguments: Sequence[Argument]) -> int | None:
        identity, client = (attempt.job_id, attempt.number), self._redis
        size = sum(len(argument) for argument in arguments if isinstance(argument, str | bytes))
        if size > _LARGEST_PROMPT_STEP:
            # No heartbeat is sent while it travels, so the lease is lengthened first.
            if (
                self._steps["renew"](args=(*identity, self._lease_ms + size // _BYTES_PER_MILLISECOND))
                is None
            ):
                return None
            client = self._patient_redis
            # One kept from an earlier job may lead to a host that is gone, and we would wait long for it.
            client.connection_pool.disconnect()
        reply: int | None = self._steps[name](args=(*identity, *arguments), client=client)
        return reply


def crash_problem(attempts: int, cause: str) -> str:
    detail = (
        f"The job was given up after {attempts} attempts, each of which lost its worker (the last: {cause}). "
        "It may need more memory than the worker's host has: make it smaller, or check the workers' logs."
    )
    return problem("worker_lost", detail).model_dump_json()
