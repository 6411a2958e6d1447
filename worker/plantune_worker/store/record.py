"""A job as it is read back from the store."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self, cast

from plantune.schema.scenario import Request
from plantune.tasks import TaskName
from plantune_worker.problems import ProblemError
from plantune_worker.store.layout import FORMAT, Status

# `result` comes last, so that a listing can leave it out.
FIELDS = (
    *("format", "owner", "task", "status", "labels", "fraction", "message"),
    *("created_at", "started_at", "finished_at", "expires_at", "error", "result"),
)


@dataclass(frozen=True, slots=True)
class JobRecord:
    """Times are milliseconds since 1970 by the store's clock. `error` and `result` are JSON, as stored."""

    id: str
    task: TaskName
    status: Status
    labels: dict[str, Any]
    created_at: int
    fraction: float = 0.0
    message: str = "queued"
    started_at: int | None = None
    finished_at: int | None = None
    expires_at: int | None = None
    error: bytes | None = None
    result: bytes | None = None

    @property
    def has_ended(self) -> bool:
        return self.status not in ("queued", "running")

    @classmethod
    def from_fields(cls, job_id: str, owner: str, values: Sequence[bytes | None]) -> Self | None:
        """None if there is no such job, or it is somebody else's."""
        stored = {name: value for name, value in zip(FIELDS, values, strict=False) if value is not None}
        if stored.get("owner") != owner.encode():
            return None
        if int(stored["format"]) > FORMAT:
            raise ProblemError("newer_format", "This job was stored by a later release. Upgrade this API.")
        return cls(
            id=job_id,
            task=stored["task"].decode(),
            status=cast(Status, stored["status"].decode()),
            labels=json.loads(stored["labels"]),
            created_at=int(stored["created_at"]),
            fraction=float(stored.get("fraction", 0)),
            message=stored.get("message", b"queued").decode(),
            started_at=int(stored.get("started_at", 0)) or None,
            finished_at=int(stored.get("finished_at", 0)) or None,
            expires_at=int(stored.get("expires_at", 0)) or None,
            error=stored.get("error"),
            result=stored.get("result"),
        )


def labels_of(request: Request) -> dict[str, Any]:
    """What a job echoes from its request."""
    return {"model": getattr(request, "model", None), "name": request.name, "metadata": request.metadata}


def stored_form(request: Request) -> bytes:
    """With every default written out, so that a later release runs a queued job as it was accepted."""
    return request.model_dump_json().encode()
