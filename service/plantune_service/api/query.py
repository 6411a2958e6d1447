"""The query parameters of the routes."""

import functools
import re
from collections.abc import Iterable
from typing import Annotated, Literal, TypeVar

from fastapi import Request
from pydantic import Field

from plantune.errors import Fault
from plantune.inputs.validation import quote
from plantune.schema.base import Label, Schema
from plantune.tasks import TASKS, TaskName
from plantune_service.parameters import Parameters, read_parameters
from plantune_worker.store.layout import Status

MAX_WAIT_SECONDS = 60
_PREFER_WAIT = re.compile(r'(?:^|[,;])\s*wait\s*=\s*"?(\d{1,20}(?:\.\d+)?)', re.IGNORECASE | re.ASCII)

QueryT = TypeVar("QueryT", bound=Schema)


class WaitQuery(Schema):
    wait: Annotated[float, Field(ge=0)] | None = None
    """Answer as soon as the job ends, or after this many seconds (60 at most)."""

    def seconds(self, request: Request) -> float:
        if self.wait is not None:
            return min(self.wait, MAX_WAIT_SECONDS)
        preferred = _PREFER_WAIT.search(",".join(request.headers.getlist("prefer")))
        return min(float(preferred[1]), MAX_WAIT_SECONDS) if preferred else 0


class ListQuery(Schema):
    status: Status | None = None
    """Only jobs in this state."""
    limit: Annotated[int, Field(ge=1, le=1000)] = 50
    """The most jobs on one page."""
    cursor: Annotated[str, Field(pattern=r"^[0-9]{1,15}$")] | None = None
    """The `next_cursor` of the page before."""
    task: TaskName | None = None
    """Only jobs of this task."""
    name: Label | None = None
    """Only jobs with exactly this `name`."""
    metadata: Annotated[list[Annotated[str, Field(max_length=2201)]], Field(max_length=100)] = Field(
        default_factory=list
    )
    """`KEY:VALUE`: only jobs whose `metadata` has exactly this entry. Repeat it to ask for several."""

    def _faults(self) -> Iterable[Fault]:
        for entry in self.metadata:
            if ":" not in entry:
                yield Fault("/metadata", f"must be KEY:VALUE, such as order:A-17, got {quote(entry)}")


class ResultQuery(Schema):
    format: Literal["json", "csv"] = "json"
    """`csv` gives what `result.csv` does. A generated client must call that route: it reads JSON here."""


def read_query(shape: type[QueryT], request: Request, form_fields: Parameters = ()) -> QueryT:
    return read_parameters(shape, [*request.query_params.multi_items(), *form_fields])


@functools.cache
def query_of(task: TaskName) -> type[WaitQuery]:
    """`wait`, and the options of a task that takes a table."""
    options = TASKS[task].options
    return (
        WaitQuery if options is Schema else type("TableQuery", (WaitQuery, options), {"__module__": __name__})
    )
