"""The routes that follow and stop jobs."""

import time
from typing import Annotated

from fastapi import APIRouter, Path, Request, Response

from plantune.schema.csv import to_csv
from plantune.tasks import TASKS
from plantune_service.api import openapi
from plantune_service.api.context import context_of, owner_of, root_of
from plantune_service.api.job_json import Job, JobPage, JobResult, page_json
from plantune_service.api.json_schema import reference
from plantune_service.api.openapi import answer, problems, query_parameters, text_answer
from plantune_service.api.query import ListQuery, ResultQuery, WaitQuery, read_query
from plantune_service.api.submitting import job_response, off_the_loop
from plantune_service.report.policy import CONTENT_SECURITY_POLICY
from plantune_service.report.stored import stored_report
from plantune_worker.problems import ProblemError
from plantune_worker.store.record import JobRecord

router = APIRouter(prefix="/v1/jobs", tags=["jobs"])

JobId = Annotated[str, Path(description="The job's `id`.")]
JOB_PROBLEMS = problems(401, 403, 404, 409, 422, 503)
PREFER = openapi.header("Prefer", "`wait=SECONDS` does what the `wait` parameter does.")
_NO_QUERY = WaitQuery()
_RESULT = {
    "description": "The result, as it was stored; or its main table.",
    "content": {
        "application/json": openapi.gives(JobResult, "JobResult"),
        "text/csv": {"schema": {"type": "string"}},
    },
}
_REQUEST = {
    "description": "A scenario; for a batch, the batch.",
    "content": {"application/json": {"schema": reference("JobRequest")}},
}


@router.get(
    "",
    responses={200: answer("One page of jobs.", JobPage), **problems(401, 403, 409, 422, 503)},
    openapi_extra={"parameters": query_parameters(ListQuery)},
)
async def list_jobs(request: Request) -> Response:
    """The caller's jobs, newest first, without results. The parts of a study or batch are not listed."""
    query = read_query(ListQuery, request)
    page = await context_of(request).store.page(owner_of(request), **dict(query))
    return Response(page_json(*page, root_of(request)), media_type="application/json")


@router.get(
    "/{job_id}",
    responses={200: answer("The job, ended or not.", Job, name="Job"), **JOB_PROBLEMS},
    openapi_extra={"parameters": [*query_parameters(WaitQuery), PREFER]},
)
async def get_job(request: Request, job_id: JobId) -> Response:
    """The job, with its result once there is one."""
    return await poll_job(request)


async def poll_job(request: Request) -> Response:
    store, owner = context_of(request).store, owner_of(request)
    query = read_query(WaitQuery, request) if request.scope["query_string"] else _NO_QUERY
    job = await store.get(owner, request.path_params["job_id"])
    return job_response(
        request, job if job.has_ended else await store.wait(owner, job, query.seconds(request))
    )


@router.get(
    "/{job_id}/result",
    responses={200: _RESULT, **JOB_PROBLEMS},
    openapi_extra={"parameters": query_parameters(ResultQuery)},
)
async def get_result(request: Request, job_id: JobId) -> Response:
    """The result alone."""
    if read_query(ResultQuery, request).format == "csv":
        return await get_table(request, job_id)
    _, result = await _job_with_result(request, job_id)
    return Response(result, media_type="application/json")


@router.get("/{job_id}/result.csv", responses={200: text_answer("The table.", "text/csv"), **JOB_PROBLEMS})
async def get_table(request: Request, job_id: JobId) -> Response:
    """The result's main table, for a spreadsheet."""
    job, result = await _job_with_result(request, job_id)
    table = await off_the_loop(lambda: to_csv(TASKS[job.task].result.validate_json(result).table()))
    headers = {"Content-Disposition": f'attachment; filename="plantune-{job.id}.csv"'}
    return Response(table, headers=headers, media_type="text/csv")


@router.get("/{job_id}/report", responses={200: text_answer("The report.", "text/html"), **JOB_PROBLEMS})
async def get_report(request: Request, job_id: JobId) -> Response:
    """The result as one HTML page that needs nothing else, to print or mail."""
    context = context_of(request)
    job, result = await _job_with_result(request, job_id)
    ended = time.strftime("%Y-%m-%d at %H:%M UTC", time.gmtime((job.finished_at or 0) / 1000))
    origin = f"job {job.id}, {job.status} on {ended}"
    page = await context.reports.call(
        stored_report, job.task, await context.store.request_of(job), result, origin
    )
    return Response(
        page, headers={"Content-Security-Policy": CONTENT_SECURITY_POLICY}, media_type="text/html"
    )


@router.get("/{job_id}/request", responses={200: _REQUEST, **JOB_PROBLEMS})
async def get_request(request: Request, job_id: JobId) -> Response:
    """What the job was asked, with every default written out. Post it again, as it is or changed.

    An item of a batch or a run of a study gives its own scenario. A fit gives 404: its table is not kept.
    """
    store = context_of(request).store
    job = await store.get(owner_of(request), job_id)
    if TASKS[job.task].read_table:
        detail = "A fit keeps the numbers that it read, not the table. To fit it again, send the table again."
        raise ProblemError("not_found", detail)
    return Response(await store.request_of(job), media_type="application/json")


@router.post(
    "/{job_id}/cancel", responses={200: answer("The job as it now stands.", Job, name="Job"), **JOB_PROBLEMS}
)
async def cancel_job(request: Request, job_id: JobId) -> Response:
    """Stop the job, and its parts. It keeps the best plan found so far. One that has ended stays as it is."""
    store, owner = context_of(request).store, owner_of(request)
    await store.stop(owner, job_id, delete=False)
    return job_response(request, await store.get(owner, job_id))


@router.delete("/{job_id}", status_code=204, response_description="It is gone.", responses=JOB_PROBLEMS)
async def delete_job(request: Request, job_id: JobId) -> Response:
    """Stop the job and forget it, with its parts and its idempotency key."""
    await context_of(request).store.stop(owner_of(request), job_id, delete=True)
    return Response(status_code=204)


async def _job_with_result(request: Request, job_id: str) -> tuple[JobRecord, bytes]:
    job = await context_of(request).store.get(owner_of(request), job_id)
    if job.result is None:
        advice = (
            "Its `error` says why." if job.error else "" if job.has_ended else "Ask again when it has ended."
        )
        raise ProblemError("no_result", f"The job is {job.status} and has no result. {advice}".strip())
    return job, job.result
