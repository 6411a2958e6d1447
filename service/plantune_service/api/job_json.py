"""A job as callers see it. The classes describe it; the functions write it without parsing its result."""

import functools
import json
import operator
import time
from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias

from pydantic import Field, create_model

from plantune.schema.result import Output, TaskResult
from plantune.tasks import TASKS, TaskName
from plantune_worker.problems import Problem
from plantune_worker.store.layout import Status
from plantune_worker.store.record import JobRecord

if TYPE_CHECKING:
    JobResult: TypeAlias = TaskResult
else:
    JobResult = functools.reduce(operator.or_, (task.result_type for task in TASKS.values()))


class JobProgress(Output):
    """How far the job has come."""

    fraction: float
    """From 0 to 1. It starts again if the job is queued again."""
    message: str
    """For people; not a stable format."""


class JobLinks(Output):
    """Paths on this service."""

    self: str
    """The job."""
    result: str
    """Its result alone."""
    report: str
    """Its result as one HTML page."""


class JobSummary(Output):
    """A job without its result."""

    id: str
    """Cannot be guessed."""
    task: TaskName
    """What was asked for."""
    model: str | None
    """The scenario's model; null for a batch or a fit."""
    name: str | None
    """The request's `name`."""
    metadata: dict[str, str]
    """The request's `metadata`."""
    status: Status
    """`succeeded`, `failed` and `cancelled` are final."""
    created_at: datetime
    """When it was accepted."""
    started_at: datetime | None
    """When a worker first took it."""
    finished_at: datetime | None
    """When it ended."""
    expires_at: datetime | None
    """When it will be forgotten; null until it ends."""
    progress: JobProgress
    """How far it has come."""
    error: Problem | None
    """Why it failed."""
    links: JobLinks
    """Where to find it."""


def _job_type(task: TaskName) -> type[JobSummary]:
    result = "Null until it succeeds, but a stopped optimisation keeps the best plan that it had found."
    tag: Any = Literal[task]
    return create_model(
        f"{task.title().replace('_', '')}Job",
        __base__=JobSummary,
        __doc__=f"A job of the task `{task}`, with its result once there is one.",
        task=(tag, Field(description="What was asked for.")),
        result=(TASKS[task].result_type | None, Field(description=result)),
    )


# A type for each task, so that `task` tells a client what `result` is.
JOB_TYPES = {task: _job_type(task) for task in TASKS}
Job: Any = Annotated[
    functools.reduce(operator.or_, JOB_TYPES.values()),
    Field(discriminator="task", description="A job of any task, with its result once there is one."),
]


class JobPage(Output):
    """One page of the caller's jobs."""

    jobs: list[JobSummary]
    """Newest first."""
    next_cursor: str | None
    """Pass as `cursor` for the next page; null on the last."""


def job_path(job: JobRecord, root: str) -> str:
    """`root` is the sub-path under which a proxy offers the service, or empty."""
    return f"{root}/v1/jobs/{job.id}"


def job_json(job: JobRecord, root: str) -> bytes:
    """The result is spliced in as it was stored, so that no later release can reshape it."""
    return b'%s, "result": %s}' % (_summary_json(job, root)[:-1], job.result or b"null")


def page_json(jobs: list[JobRecord], next_cursor: str | None, root: str) -> bytes:
    summaries = b", ".join(_summary_json(job, root) for job in jobs)
    return b'{"jobs": [%s], "next_cursor": %s}' % (summaries, json.dumps(next_cursor).encode())


def _summary_json(job: JobRecord, root: str) -> bytes:
    path = job_path(job, root)
    summary = {
        "id": job.id,
        "task": job.task,
        **job.labels,
        "status": job.status,
        "created_at": timestamp(job.created_at),
        "started_at": timestamp(job.started_at),
        "finished_at": timestamp(job.finished_at),
        "expires_at": timestamp(job.expires_at),
        "progress": {"fraction": job.fraction, "message": job.message},
        "error": json.loads(job.error) if job.error else None,
        "links": {"self": path, "result": f"{path}/result", "report": f"{path}/report"},
    }
    return json.dumps(summary).encode()


def timestamp(milliseconds: int | None) -> str | None:
    if milliseconds is None:
        return None
    seconds, rest = divmod(milliseconds, 1000)
    return f"{time.strftime('%Y-%m-%dT%H:%M:%S', time.gmtime(seconds))}.{rest:03}Z"
