"""The request that a report rests on, as rows in words."""

from collections.abc import Iterator, Mapping
from datetime import datetime

from pydantic import BaseModel

from plantune.schema.result import TaskResult
from plantune.schema.scenario import Scenario
from plantune_service.report.document import Grid
from plantune_service.report.field_names import (
    choice_name,
    entry_name,
    field_in_words,
    field_name,
    vocabulary,
)
from plantune_service.report.wording import capital, counted, moment, number

_MOST_ENTRIES = 60
_LONGEST_ROW = 3000
# A longer group gets a row for each of its fields.
_LONGEST_GROUP = 200
# A number with more digits was pasted from a result, and not typed.
_TYPED_DIGITS, _PASTED_DIGITS = 8, 6
_KINDS = ("family", "type", "path")
_USERS_TEXT = ("name", "levels", "metadata", "time_unit", "currency", "id")
# The rest of the report shows them.
_COUNTED_ONLY = {"bands": "band", "samples": "sample"}


def inputs_grid(task: str, request: BaseModel, result: TaskResult) -> Grid:
    if summary := getattr(result, "data", None):
        fields = dict(summary) | {"metadata": getattr(request, "metadata", None)}
        rows, note = _Words(summary).rows(fields), "What was read from the table."
    else:
        unread = {"name", *({"simulation", "sensitivity"} - {task.replace("simulate", "simulation")})}
        fields = {name: value for name, value in _given(request).items() if name not in unread}
        rows, note = _Words(request).rows(fields), "Inputs at their default values are left out."
    cut = [[capital(name), text[:_LONGEST_ROW] + "…" * (len(text) > _LONGEST_ROW)] for name, text in rows]
    return Grid("Inputs", ["Input", "Value"], cut, note)


def _given(group: BaseModel) -> dict[str, object]:
    fields = type(group).model_fields
    return {
        name: value
        for name, value in group
        if name in group.model_fields_set and value != fields[name].get_default(call_default_factory=True)
    }


def _is_table(field: str, value: object) -> bool:
    return (
        isinstance(value, list)
        and bool(value)
        and isinstance(value[0], BaseModel)
        and field not in _COUNTED_ONLY
    )


class _Words:
    def __init__(self, owner: BaseModel) -> None:
        self.owner, self.known = owner, vocabulary(type(owner))

    def rows(self, fields: Mapping[str, object], parent: str = "") -> Iterator[tuple[str, str]]:
        for field, value in fields.items():
            name = field_name(field, parent)
            if value in (None, {}, []):
                continue
            if isinstance(value, list) and _is_table(field, value):
                for index, entry in enumerate(value):
                    yield self._entry_row(field, index if len(value) > 1 else None, entry)
            elif isinstance(value, Scenario):
                yield from _Words(value).rows(_given(value))
            elif isinstance(value, BaseModel) and (
                len(self.text(field, value)) > _LONGEST_GROUP or any(_is_table(*pair) for pair in value)
            ):
                yield from ((f"{name}: {inner}", text) for inner, text in self.rows(_given(value), field))
            elif text := self.text(field, value):
                yield name, text

    def _entry_row(self, field: str, index: int | None, entry: BaseModel) -> tuple[str, str]:
        """`index` is None for the only entry of its list."""
        words, given = self, _given(entry)
        if isinstance(scenario := given.pop("scenario", None), Scenario):
            words, given = _Words(scenario), _given(scenario) | given
        name = field_name(field) if index is None else entry_name(field, index)
        if own := given.pop("name", None) or given.pop("word", None):
            name = f'{field_name(field).removesuffix("s")} "{own}"'
        return name, words._group(given, field) or "the defaults"

    def _group(self, fields: Mapping[str, object], parent: str) -> str:
        kinds = [self.text(name, value) for name, value in fields.items() if name in _KINDS]
        others = [
            f"{field_name(name, parent)} {self.text(name, value, is_nested=True)}"
            for name, value in fields.items()
            if name not in _KINDS
        ]
        return ", ".join([*kinds, *others])

    def text(self, field: str, value: object, is_nested: bool = False) -> str:
        if isinstance(value, BaseModel):
            text = self._group(_given(value), field)
        elif isinstance(value, Mapping):
            # Its keys are the user's own: products, or references.
            text = ", ".join(f"{key}: {self.text(field, entry, True)}" for key, entry in value.items())
            if field == "columns":
                text = ", ".join(f'{field_name(role)}: "{column}"' for role, column in value.items())
        elif isinstance(value, list | tuple):
            if field in _COUNTED_ONLY:
                return counted(len(value), _COUNTED_ONLY[field])
            text = "; ".join(self.text(field, entry, True) for entry in value[:_MOST_ENTRIES]) or "none"
            text += f"; and {len(value) - _MOST_ENTRIES:,} more" * (len(value) > _MOST_ENTRIES)
            is_nested = is_nested and len(value) > 1
        else:
            return self._single(field, value)
        return f"({text})" if is_nested else text

    def _single(self, field: str, value: object) -> str:
        if isinstance(value, bool) or value is None:
            return {True: "yes", False: "no", None: "none"}[value]
        if isinstance(value, datetime):
            return moment(value)
        if field == "path" and isinstance(self.owner, Scenario):
            return field_in_words(self.owner, str(value))
        if field in _USERS_TEXT or field == "seed":
            return str(value)
        if isinstance(value, int | float):
            is_typed = float(f"{value:.{_TYPED_DIGITS}g}") == value
            return number(value, _TYPED_DIGITS if is_typed else _PASTED_DIGITS)
        return choice_name(str(value)) if value in self.known else str(value)
