"""The route for the shop floor. It answers at once, and needs neither the store nor a worker."""

from fastapi import APIRouter, Request, Response

from plantune.inputs.json_reader import parse_json
from plantune.inputs.validation import validate
from plantune.shop_floor import CheckRequest, CheckResult, check
from plantune_service.api.body import read_body
from plantune_service.api.context import context_of
from plantune_service.api.openapi import answer, examples_with, problems, takes
from plantune_service.api.query import WaitQuery, read_query
from plantune_service.api.submitting import INLINE_BYTES, off_the_loop

router = APIRouter(prefix="/v1", tags=["tasks"])

# A larger check takes tenths of a second, for which it would hold the interpreter and a reader's thread.
_THREAD_BYTES = 64 * 2**10
_BODY = {"application/json": takes(CheckRequest) | {"examples": examples_with("scenario", "samples")}}


@router.post(
    "/check",
    name="check",
    responses={200: answer("What to do now.", CheckResult), **problems(401, 403, 413, 422)},
    openapi_extra={"requestBody": {"required": True, "content": _BODY}},
)
async def check_samples(request: Request) -> Response:
    """Plot the samples since the last renewal on the plan's chart, and say what to do now. No job is made."""
    context = context_of(request)
    content, form_fields = await read_body(request, context.settings.max_scenario_mb)
    # A client may well add `wait` to every call.
    read_query(WaitQuery, request, form_fields)
    if len(content) > _THREAD_BYTES:
        memory_mb = context.settings.memory_to_read(is_table=False)
        result = await context.checks.call(run_check, content, memory_mb=memory_mb)
    else:
        result = (
            run_check(content)
            if len(content) < INLINE_BYTES
            else await off_the_loop(lambda: run_check(content))
        )
    return Response(result, media_type="application/json")


def run_check(content: bytes) -> str:
    return check(validate(CheckRequest, parse_json(content))).model_dump_json()
