"""What a task must provide."""

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, get_origin

from pydantic import TypeAdapter

from plantune.errors import Fault, InvalidInputError
from plantune.inputs.json_reader import parse_json
from plantune.inputs.validation import validate
from plantune.models.registry import AnyScenario, read_scenario
from plantune.progress import Progress
from plantune.schema.base import Schema
from plantune.schema.result import TaskResult
from plantune.schema.scenario import Request


@dataclass(frozen=True)
class Task:
    summary: str
    """What it does, as its route's description."""
    request_type: Any
    result_type: Any
    run: Callable[[Any, Progress], TaskResult]
    faults: Callable[[Any], Iterable[Fault]] = lambda request: ()
    """What this task finds wrong with a request that is valid in itself."""
    is_long: Callable[[Any], bool] = lambda request: False
    """Whether it is likely to hold a worker for more than a few seconds."""
    example_keys: tuple[str, ...] = ()
    """The top-level keys of the examples that suit it."""
    read_table: Callable[[bytes, Any], Request] | None = None
    """Present where the task takes a table."""
    records_type: type[Schema] | None = None
    """The table as JSON."""
    options: type[Schema] = Schema
    """What a caller can say about how the table is to be read."""

    @functools.cached_property
    def request(self) -> TypeAdapter[Any]:
        return TypeAdapter(self.request_type)

    @functools.cached_property
    def result(self) -> TypeAdapter[Any]:
        return TypeAdapter(self.result_type)

    def read_file(self, content: bytes, options: Schema) -> Request:
        return self.read_table(content, options) if self.read_table else self.read(parse_json(content))

    def read(self, document: object) -> Request:
        is_scenario = self.request_type is AnyScenario
        request: Request = read_scenario(document) if is_scenario else validate(self.request, document)
        if faults := list(self.faults(request)):
            raise InvalidInputError(faults)
        return request

    def takes_list(self, option: str) -> bool:
        field = self.options.model_fields.get(option)
        return field is not None and get_origin(field.annotation) is list
