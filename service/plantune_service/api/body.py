"""The one body reader. It bounds the size, unpacks gzip, unwraps a form, and ignores any other type."""

import asyncio
import re
import zlib
from collections.abc import AsyncGenerator
from typing import NamedTuple

from fastapi import Request
from python_multipart.exceptions import FormParserError
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from plantune.errors import Fault, InvalidInputError
from plantune_worker.problems import ProblemError

_FORM = re.compile(r"multipart/form-data.*boundary=", re.IGNORECASE)
_MAX_FORM_FIELDS = 1000
# No text or workbook starts so, which spares clients the Content-Encoding header.
_GZIP_MARK = b"\x1f\x8b"
_GZIP_STEP = 2**16
# Enough for bgzip's blocks of 64 kB in the largest body that can be allowed.
_MAX_GZIP_MEMBERS = 5000
_OTHER_COMPRESSION = re.compile(r"\b(br|compress|deflate|zstd)\b", re.IGNORECASE)


class Body(NamedTuple):
    content: bytes
    form_fields: list[tuple[str, str]]
    """The other fields of a form upload. They count as query parameters."""


async def read_body(request: Request, limit_mb: float) -> Body:
    if other := _OTHER_COMPRESSION.search(request.headers.get("content-encoding", "")):
        raise ProblemError("bad_request", f"The Content-Encoding {other[0]} is not taken. Use gzip, or none.")
    content = await _unpacked(await _receive(request, limit_mb), limit_mb)
    if _FORM.match(request.headers.get("content-type", "")) and content.lstrip().startswith(b"--"):
        file, fields = await _unwrap_form(request, content)
        return Body(await _unpacked(file, limit_mb), fields)
    return Body(content, [])


async def _receive(request: Request, limit_mb: float) -> bytes:
    limit = int(limit_mb * 2**20)
    too_large = ProblemError("too_large", f"The body is over this route's limit of {limit_mb:g} MB.")
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    received = bytearray()
    async for chunk in request.stream():
        received += chunk
        if len(received) > limit:
            raise too_large
    return bytes(received)


async def _unpacked(content: bytes, limit_mb: float) -> bytes:
    if not content.startswith(_GZIP_MARK):
        return content
    try:
        return await asyncio.to_thread(_gunzip, content, limit_mb)
    except zlib.error as error:
        cause = str(error).rpartition(": ")[2]
        detail = f"is gzip that cannot be unpacked ({cause}); with curl, send it with --data-binary"
        raise InvalidInputError([Fault("", detail)]) from None


def _gunzip(content: bytes, limit_mb: float) -> bytes:
    """Not the gzip module, which would spend minutes on a body of empty members."""
    limit, unpacked = int(limit_mb * 2**20), bytearray()
    member, members = zlib.decompressobj(16 + zlib.MAX_WBITS), 1
    for start in range(0, len(content), _GZIP_STEP):
        step = content[start : start + _GZIP_STEP]
        while step:
            if member.eof:
                member, members = zlib.decompressobj(16 + zlib.MAX_WBITS), members + 1
            if members > _MAX_GZIP_MEMBERS:
                raise zlib.error(f"over {_MAX_GZIP_MEMBERS:,} members")
            unpacked += member.decompress(step, limit + 1 - len(unpacked))
            if len(unpacked) > limit:
                raise ProblemError(
                    "too_large", f"Unpacked, the body is over this route's limit of {limit_mb:g} MB."
                )
            step = member.unused_data
    if not member.eof:
        raise zlib.error("it ends too early")
    return bytes(unpacked)


async def _unwrap_form(request: Request, content: bytes) -> Body:
    async def replay() -> AsyncGenerator[bytes]:
        yield content

    try:
        form = await MultiPartParser(
            request.headers, replay(), max_files=1, max_fields=_MAX_FORM_FIELDS
        ).parse()
    except (MultiPartException, FormParserError) as error:
        raise InvalidInputError([Fault("", f"is not a form with one file: {error}")]) from None
    try:
        fields = [(name, value) for name, value in form.multi_items() if isinstance(value, str) and value]
        for _, value in form.multi_items():
            if isinstance(value, UploadFile):
                return Body(await value.read(), fields)
    finally:
        await form.close()
    raise InvalidInputError([Fault("", "is a form with no file in it; with curl, use -F file=@FILE")])
