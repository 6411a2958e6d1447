"""The route that gives a job's plan as a sheet for the operators."""

from fastapi import APIRouter, Request, Response

from plantune.schema.base import Schema
from plantune_service.api.context import context_of
from plantune_service.api.openapi import query_parameters, text_answer
from plantune_service.api.query import read_query
from plantune_service.api.routes.jobs import JOB_PROBLEMS, JobId, _job_with_result
from plantune_service.report.policy import CONTENT_SECURITY_POLICY
from plantune_service.report.sheet.choice import PlanChoice, stored_sheet, why_no_sheet
from plantune_worker.problems import ProblemError

router = APIRouter(prefix="/v1/jobs", tags=["jobs"])


class SheetQuery(Schema):
    plan: PlanChoice | None = None
    """`best` is the result's `plan`, and `rounded` is `alternatives.rounded`. By default, the rounded one
    where there is one."""


@router.get(
    "/{job_id}/sheet",
    responses={200: text_answer("The sheet.", "text/html"), **JOB_PROBLEMS},
    openapi_extra={"parameters": query_parameters(SheetQuery)},
)
async def get_sheet(request: Request, job_id: JobId) -> Response:
    """The plan as one page for the operators to print. A job that has no such plan gives 409."""
    context, choice = context_of(request), read_query(SheetQuery, request).plan
    job, result = await _job_with_result(request, job_id)
    if cause := why_no_sheet(job.task):
        raise ProblemError("no_result", cause)
    scenario = await context.store.request_of(job)
    page = await context.reports.call(stored_sheet, job.task, scenario, result, choice, f"job {job.id}")
    if page is None:
        detail = "This result has no plan in round numbers. Leave out `plan` for the one that it has."
        raise ProblemError("no_result", detail)
    return Response(
        page, headers={"Content-Security-Policy": CONTENT_SECURITY_POLICY}, media_type="text/html"
    )
