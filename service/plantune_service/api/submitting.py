"""What every submission does: read the body, store the job, wait if asked to, and answer."""

import asyncio
import shutil
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from fastapi import Request, Response

from plantune.errors import Fault, InvalidInputError
from plantune.schema.base import Schema
from plantune.tasks import TASKS, TaskName
from plantune_service.api.body import read_body
from plantune_service.api.context import Context, context_of, owner_of, root_of
from plantune_service.api.job_json import job_json, job_path
from plantune_service.api.query import query_of, read_query
from plantune_worker.problems import ProblemError
from plantune_worker.store.jobs import Submission
from plantune_worker.store.record import JobRecord

MAX_IDEMPOTENCY_KEY = 255
# A body this small is read faster than a thread could be handed it.
INLINE_BYTES = 16_384
# A larger one would hold the interpreter, and so every other request, even from a thread.
_THREAD_BYTES = 2 * 2**20
_WORKBOOK_MARK = b"PK\x03\x04"
_READERS = ThreadPoolExecutor(2, "reader")

T = TypeVar("T")


async def submit(request: Request, task: TaskName) -> Response:
    context, owner, key = context_of(request), owner_of(request), _idempotency_key(request)
    is_upload = task == "batch" or TASKS[task].read_table
    limit_mb = context.settings.max_upload_mb if is_upload else context.settings.max_scenario_mb
    content, form_fields = await read_body(request, limit_mb)
    query = read_query(query_of(task), request, form_fields)
    # Without `wait`, and as a class that a side process can unpickle.
    options = TASKS[task].options.model_construct(
        query.model_fields_set - {"wait"}, **{name: value for name, value in query if name != "wait"}
    )
    submission = await _read(context, task, content, options)
    await check_disk(context, len(submission.body))
    job = await context.store.submit(owner, submission, key)
    request.state.job_id = job.id
    seconds = query.seconds(request)
    job = await context.store.wait(owner, job, seconds)
    response = job_response(request, job, 200 if job.has_ended and seconds else 202)
    response.headers["Location"] = job_path(job, root_of(request))
    return response


async def _read(context: Context, task: TaskName, content: bytes, options: Schema) -> Submission:
    # A workbook unpacks, and a study checks each of its runs: small bodies, but much work.
    if len(content) > _THREAD_BYTES or content.startswith(_WORKBOOK_MARK):
        memory_mb = context.settings.memory_to_read(is_table=TASKS[task].read_table is not None)
        return await context.uploads.call(Submission.read, task, content, options, memory_mb=memory_mb)
    if len(content) > INLINE_BYTES or task not in ("optimize", "evaluate", "simulate"):
        return await off_the_loop(lambda: Submission.read(task, content, options))
    return Submission.read(task, content, options)


async def off_the_loop(work: Callable[[], T]) -> T:
    return await asyncio.get_running_loop().run_in_executor(_READERS, work)


def job_response(request: Request, job: JobRecord, status: int = 200) -> Response:
    headers = {"Retry-After": "1"} if status == 202 or not job.has_ended else None
    return Response(job_json(job, root_of(request)), status, headers, "application/json")


def _idempotency_key(request: Request) -> str | None:
    key = request.headers.get("idempotency-key")
    if key and len(key) > MAX_IDEMPOTENCY_KEY:
        detail = f"has an Idempotency-Key of {len(key)} characters, over the limit of {MAX_IDEMPOTENCY_KEY}"
        raise InvalidInputError([Fault("", detail)])
    return key


async def check_disk(context: Context, size: int) -> None:
    """Refuses short of a full disk, so that the jobs already accepted have room to finish."""
    reserve = context.settings.min_free_disk_mb
    if (
        context.store_folder
        and (free := shutil.disk_usage(context.store_folder).free) < reserve * 2**20 + size
    ):
        await context.store.compact(free)
        detail = f"The job store's disk has under {reserve} MB free, so it takes no new jobs."
        raise ProblemError("store_full", f"{detail} Accepted jobs are safe.")
