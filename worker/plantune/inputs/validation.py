"""Validates a parsed document, and rewords pydantic's errors as pointers into it with plain causes."""

import difflib
import functools
import json
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails, SchemaValidator

from plantune.errors import Fault, InvalidInputError, pointer_to

T = TypeVar("T")
JsonSchema = dict[str, Any]

_LONGEST_QUOTE = 60
# Nobody reads more, and rewording takes time.
_MAX_FAULTS = 1000
# In a document with more values, each list and map stops at its first faulty entry: pydantic takes about a
# kilobyte for each fault, and a body may hold millions.
_MOST_VALUES_FULLY_CHECKED = 10_000
_LONGEST_KEY = 300
_DECIMAL_COMMA = re.compile(r"-?\d+,\d+")
_RULES = {
    "greater_than": "must be more than {gt}",
    "greater_than_equal": "must be {ge} or more",
    "less_than": "must be less than {lt}",
    "less_than_equal": "must be {le} or less",
    "finite_number": "must be a finite number",
    "float_type": "must be a number",
    "float_parsing": "must be a number",
    "int_parsing": "must be a whole number",
    "bool_parsing": "must be true or false",
    "string_pattern_mismatch": "must match {pattern}",
    "int_type": "must be a whole number",
    "bool_type": "must be true or false",
    "string_type": "must be a string",
    "string_unicode": "must be valid Unicode text",
    "string_too_short": "must have at least {min_length} characters",
    "string_too_long": "must have at most {max_length} characters",
    "list_type": "must be a list",
    "dict_type": "must be an object",
    "model_type": "must be an object",
    "model_attributes_type": "must be an object",
    "literal_error": "must be {expected}",
}


def validate(shape: type[T] | TypeAdapter[T], document: object) -> T:
    """The document as a `shape`. Raises InvalidInputError with its faults, or the first of very many."""
    adapter: TypeAdapter[T] = shape if isinstance(shape, TypeAdapter) else _adapter(shape)  # type: ignore[arg-type]
    try:
        if _is_large(document):
            valid: T = _failing_fast(adapter).validate_python(document)
            return valid
        return adapter.validate_python(document)
    except ValidationError as error:
        schema = _json_schema(adapter)
        details = error.errors(include_url=False)[:_MAX_FAULTS]
        faults = (fault for item in details for fault in _reword(item, schema))
        raise InvalidInputError(islice(faults, _MAX_FAULTS)) from None


def did_you_mean(word: str, names: Iterable[str]) -> str:
    """A suffix for a message about an unknown name: the nearest known one, or else all of them."""
    known = list(names)
    if nearest := difflib.get_close_matches(word[:_LONGEST_QUOTE].strip().lower(), known, n=1):
        return f"; did you mean {nearest[0]!r}?"
    return f"; the choices are {', '.join(known)}" if known else ""


def quote(value: object) -> str:
    """A short form of a user's value, to show in a message."""
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    text = json.dumps(value, ensure_ascii=False, default=str).encode(errors="replace").decode()
    return text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "…"


def step_to(place: str | int) -> str:
    """One step of a pointer. A key is repeated in each fault below it, so an absurd one is cut short."""
    is_long = isinstance(place, str) and len(place) > _LONGEST_KEY
    return pointer_to(f"{str(place)[:_LONGEST_KEY]}…" if is_long else place)


def _is_large(document: object) -> bool:
    values = [document]
    for value in values:
        if isinstance(value, dict | list):
            if len(values) + len(value) > _MOST_VALUES_FULLY_CHECKED:
                return True
            values += value.values() if isinstance(value, dict) else value
    return False


@functools.cache
def _failing_fast(adapter: TypeAdapter[Any]) -> SchemaValidator:
    def marked(node: Any) -> Any:
        if isinstance(node, list):
            return list(map(marked, node))
        if not isinstance(node, dict):
            return node
        inner = {key: value if key == "default" else marked(value) for key, value in node.items()}
        return inner | {"fail_fast": True} if node.get("type") in ("list", "dict") else inner

    adapter.rebuild()
    # Or else each model would bring its own validator, which goes on.
    return SchemaValidator(marked(adapter.core_schema), _use_prebuilt=False)


@functools.cache
def _adapter(shape: type[T]) -> TypeAdapter[T]:
    return TypeAdapter(shape)


@functools.cache
def _json_schema(adapter: TypeAdapter[Any]) -> JsonSchema:
    return adapter.json_schema()


def _reword(error: ErrorDetails, schema: JsonSchema) -> Iterator[Fault]:
    pointer, siblings = _locate(error["loc"], schema)
    kind, context, value = error["type"], error.get("ctx", {}), error["input"]
    if kind == "faults":
        yield from (fault.under(pointer) for fault in context["faults"])
    elif kind == "missing":
        yield Fault(pointer, "is required")
    elif kind == "extra_forbidden":
        yield Fault(pointer, "is not a known field" + did_you_mean(str(error["loc"][-1]), siblings))
    elif kind == "union_tag_not_found":
        yield Fault(pointer + pointer_to(context["discriminator"].strip("'")), "is required")
    elif kind == "union_tag_invalid":
        field = context["discriminator"].strip("'")
        got = quote(value.get(field) if isinstance(value, dict) else context["tag"])
        yield Fault(pointer + pointer_to(field), f"must be one of {context['expected_tags']}, got {got}")
    elif kind == "too_short":
        yield Fault(pointer, f"must have {context['min_length']} or more entries, got {len(value)}")
    elif kind == "too_long":
        yield Fault(pointer, f"must have at most {context['max_length']} entries, got {len(value)}")
    elif kind in _RULES:
        limits = {
            key: f"{limit:.12g}" if isinstance(limit, float) else limit for key, limit in context.items()
        }
        yield Fault(pointer, f"{_RULES[kind].format(**limits)}, got {quote(value)}{_hint(kind, value)}")
    else:
        yield Fault(pointer, error["msg"].removeprefix("Value error, "))


def _hint(kind: str, value: object) -> str:
    if kind not in ("float_type", "int_type") or not isinstance(value, str):
        return ""
    if _DECIMAL_COMMA.fullmatch(value.strip()):
        return "; write it with no quotes, a decimal point and no comma"
    return "; write numbers without quotes" if any(map(str.isdigit, value)) else ""


def _locate(location: tuple[str | int, ...], root: JsonSchema) -> tuple[str, list[str]]:
    """The pointer of an error without pydantic's union tags, and the field names allowed beside it."""
    node, path, siblings = root, [], []
    for part in location:
        node = _resolve(node, root)
        if "discriminator" in node:
            node = {"$ref": node["discriminator"]["mapping"][part]}
        elif "oneOf" in node:
            # One number or a list: only the list has anything below it.
            node = next((option for option in node["oneOf"] if "items" in option), {})
        elif part != "[key]":
            path.append(part)
            siblings = list(node.get("properties", ()))
            below = node.get("items") or node.get("additionalProperties") or {}
            node = node.get("properties", {}).get(part, below if isinstance(below, dict) else {})
    return "".join(map(step_to, path)), siblings


def _resolve(node: JsonSchema, root: JsonSchema) -> JsonSchema:
    if "$ref" in node:
        return _resolve(root["$defs"][node["$ref"].rpartition("/")[2]], root)
    if "anyOf" in node:
        return _resolve(next(option for option in node["anyOf"] if option.get("type") != "null"), root)
    return node
