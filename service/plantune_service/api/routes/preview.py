"""The route that looks at a table before it is fitted. It answers at once, and makes no job."""

from fastapi import APIRouter, Request, Response

from plantune.fitting.preview import TablePreview, preview_table
from plantune.inputs.tables import TableOptions
from plantune_service.api.body import read_body
from plantune_service.api.context import context_of
from plantune_service.api.openapi import FILE, answer, problems, query_parameters
from plantune_service.api.query import read_query
from plantune_service.api.submitting import INLINE_BYTES, off_the_loop

router = APIRouter(prefix="/v1", tags=["tasks"])


@router.post(
    "/fit/preview",
    name="preview_table",
    responses={200: answer("What the table holds.", TablePreview), **problems(401, 403, 413, 422, 503)},
    openapi_extra={
        "parameters": query_parameters(TableOptions),
        "requestBody": {"required": True, "content": {"application/octet-stream": {"schema": FILE}}},
    },
)
async def post_preview(request: Request) -> Response:
    """Give a table's first rows, the words in its columns, and a guess at the fit for it. No job is made."""
    context = context_of(request)
    content, form_fields = await read_body(request, context.settings.max_upload_mb)
    options = read_query(TableOptions, request, form_fields)
    # The table is read five times, and a small workbook can unpack to a large one.
    if len(content) > INLINE_BYTES or content.startswith(b"PK\x03\x04"):
        preview = await context.uploads.call(preview_json, content, options)
    else:
        preview = await off_the_loop(lambda: preview_json(content, options))
    return Response(preview, media_type="application/json")


def preview_json(content: bytes, options: TableOptions) -> str:
    return preview_table(content, options).model_dump_json()
