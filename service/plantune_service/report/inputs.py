"""The request that a report rests on, as rows. Its numbers are given in full."""

from collections.abc import Iterator, Mapping

from pydantic import BaseModel

from plantune.schema.result import TaskResult
from plantune_service.report.document import Grid

_MOST_ENTRIES = 60
_LONGEST_ROW = 3000
# A longer object gets a row for each of its fields.
_LONGEST_GROUP = 200


def inputs_grid(task: str, request: BaseModel, result: TaskResult) -> Grid:
    if summary := getattr(result, "data", None):
        fields = summary.model_dump() | request.model_dump(include={"metadata"})
        note = "What was read from the table."
    else:
        unread = {"simulation": task != "simulate", "sensitivity": task != "sensitivity", "name": True}
        fields = request.model_dump(exclude_defaults=True, exclude={name for name in unread if unread[name]})
        note = "Fields at their default values are left out."
    rows = [
        [name, text if len(text) <= _LONGEST_ROW else f"{text[:_LONGEST_ROW]}…"]
        for name, text in _rows(fields)
    ]
    return Grid("Inputs", ["Field", "Value"], rows, note)


def _rows(fields: Mapping[str, object]) -> Iterator[tuple[str, str]]:
    for name, value in fields.items():
        if isinstance(value, list) and value and isinstance(value[0], Mapping):
            yield from ((f"{name}/{index}", _text(entry)) for index, entry in enumerate(value))
        elif isinstance(value, Mapping) and len(_text(value)) > _LONGEST_GROUP:
            yield from ((f"{name}/{inner}", text) for inner, text in _rows(value))
        elif value not in (None, {}, []):
            yield name, _text(value)


def _text(value: object, is_nested: bool = False) -> str:
    if isinstance(value, Mapping):
        text = ", ".join(f"{name}: {_text(entry, is_nested=True)}" for name, entry in value.items())
        return f"({text})" if is_nested else text
    if isinstance(value, list):
        more = f", and {len(value) - _MOST_ENTRIES:,} more" if len(value) > _MOST_ENTRIES else ""
        return f"[{', '.join(_text(entry, is_nested=True) for entry in value[:_MOST_ENTRIES])}{more}]"
    if isinstance(value, bool) or value is None:
        return {True: "true", False: "false", None: "null"}[value]
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
