"""The page at `/`, and the files that it loads. They are no part of the API."""

import functools
import json
from collections.abc import Iterator
from importlib.resources import files
from importlib.resources.abc import Traversable

from fastapi import APIRouter, Response

from plantune_service.examples import examples
from plantune_worker.problems import ProblemError

router = APIRouter(include_in_schema=False)

_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
_HEADERS = {
    # A report is shown in a frame that inherits this, and its styles are inline.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; connect-src 'self'; img-src data:; "
    "style-src 'self' 'unsafe-inline'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cache-Control": "no-cache",
}


def _files_in(folder: Traversable, prefix: str = "") -> Iterator[tuple[str, tuple[bytes, str]]]:
    for entry in folder.iterdir():
        if entry.is_dir():
            yield from _files_in(entry, f"{prefix}{entry.name}/")
        elif kind := _TYPES.get(entry.name.rpartition(".")[2]):
            yield prefix + entry.name, (entry.read_bytes(), kind)


@functools.cache
def _files() -> dict[str, tuple[bytes, str]]:
    found = dict(_files_in(files("plantune_service") / "page"))
    listing = [
        {"name": item.name, "title": item.title, "task": item.task, "text": item.path.read_text("utf-8")}
        for item in examples()
    ]
    return found | {"examples.json": (json.dumps(listing).encode(), "application/json")}


@router.get("/")
async def get_page() -> Response:
    return await get_page_file("index.html")


@router.get("/page/{name:path}")
async def get_page_file(name: str) -> Response:
    if name not in _files():
        raise ProblemError("not_found", "There is no such file.")
    content, kind = _files()[name]
    return Response(content, headers=_HEADERS, media_type=kind)
