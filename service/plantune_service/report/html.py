"""Lays a result out as one HTML file that needs nothing else."""

from typing import Any

from markupsafe import Markup
from pydantic import BaseModel

from plantune.schema.result import TaskResult
from plantune.tasks import TASKS
from plantune.version import __version__
from plantune_service.report.compose import compose
from plantune_service.report.document import MOST_ROWS, Picture
from plantune_service.report.inputs import inputs_grid
from plantune_service.report.policy import CONTENT_SECURITY_POLICY
from plantune_service.report.svg import to_svg
from plantune_service.report.templates import TEMPLATES
from plantune_service.report.warnings import plain_warnings

# In CSS pixels. A wide picture is drawn at both widths, so that its text stays legible on a phone.
_WIDE, _NARROW = 840, 400


def to_html(task: str, request: Any, result: TaskResult, origin: str = "") -> str:
    """`origin` says which job this is, where there is one."""
    document = compose(task, request, result)
    pictures = [(picture, _drawings(picture, index)) for index, picture in enumerate(document.pictures)]
    pictured = {picture.title for picture, _ in pictures}
    solver = getattr(result, "solver", None)
    return TEMPLATES.get_template("report.html").render(
        name=getattr(request, "name", None),
        document=document,
        warnings=plain_warnings(result.warnings, _shapes(task, request, result)),
        pictures=pictures,
        grids=[grid for grid in document.grids if grid.title not in pictured],
        inputs=inputs_grid(task, request, result),
        most_rows=MOST_ROWS,
        origin=origin,
        version=solver.version if solver else __version__,
        policy=CONTENT_SECURITY_POLICY,
    )


def _shapes(task: str, request: Any, result: TaskResult) -> list[type[BaseModel]]:
    options = [TASKS[task].options] if task in TASKS else []
    return [type(request), type(getattr(request, "scenario", request)), type(result), *options]


def _drawings(picture: Picture, index: int) -> list[Markup]:
    """Matplotlib has escaped the text in them."""
    widths = (_WIDE, _NARROW) if picture.is_wide else (_NARROW,)
    return [Markup(to_svg(picture, width, f"{index}-{width}")) for width in widths]
