"""Named text values, from a query or the command line, read into a Schema with errors like the body's."""

from collections import defaultdict
from collections.abc import Sequence
from typing import TypeVar, get_origin

from plantune.errors import Fault, InvalidInputError
from plantune.inputs.validation import validate
from plantune.schema.base import Schema

Parameters = Sequence[tuple[str, str]]
SchemaT = TypeVar("SchemaT", bound=Schema)


def read_parameters(shape: type[SchemaT], parameters: Parameters) -> SchemaT:
    """An unknown parameter is an error: a misspelt one would otherwise change an answer in silence."""
    given: defaultdict[str, list[str]] = defaultdict(list)
    for name, value in parameters:
        given[name].append(value)
    document = {
        name: values if _takes_list(shape, name) or len(values) > 1 else values[0]
        for name, values in given.items()
    }
    try:
        return validate(shape, document)
    except InvalidInputError as error:
        faults = (Fault("?" + fault.pointer.removeprefix("/"), fault.detail) for fault in error.faults)
        raise InvalidInputError(faults) from None


def _takes_list(shape: type[Schema], name: str) -> bool:
    return name in shape.model_fields and get_origin(shape.model_fields[name].annotation) is list
