"""How the caller settles what a table leaves open. The fields are query parameters, so text is converted."""

import codecs
from collections.abc import Iterable
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from plantune.errors import Fault
from plantune.inputs.validation import quote
from plantune.schema.base import Label, Schema

SEPARATORS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}
_SIGN_NAMES = {".": "point"} | {sign: name for name, sign in SEPARATORS.items()}
# Python lists these among its encodings, but no file is saved in them.
_NOT_FOR_FILES = {"idna", "punycode", "raw-unicode-escape", "undefined", "unicode-escape", "utf-7"}


def _spell_out(value: object) -> object:
    return _SIGN_NAMES.get(value, value.lower()) if isinstance(value, str) else value


DecimalMark = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy", "ymd"]
_SPELLED_OUT = BeforeValidator(_spell_out)


class TableOptions(Schema):
    """What both fits need to know about a file. Each is found from the file where the file shows it."""

    name: Label | None = None
    """Your name for this request, echoed in the job. It replaces a name in a JSON body."""
    decimal: Annotated[DecimalMark | None, _SPELLED_OUT] = None
    """The decimal mark, where a number such as 1,234 could be read either way."""
    separator: Annotated[Literal["comma", "semicolon", "tab", "pipe", "space"] | None, _SPELLED_OUT] = None
    """What stands between the cells of a text file."""
    encoding: Annotated[str, Field(max_length=40)] | None = None
    """The encoding of a text file that is neither Unicode nor Windows-1252, such as `cp1251`."""
    sheet: Label | None = None
    """The sheet of a workbook, by name or by number from 1."""
    header_row: Annotated[int, Field(ge=0, le=10_000)] | None = None
    """The row that holds the column names, from 1. With 0 there is none, and columns are named 1, 2, …"""

    def _faults(self) -> Iterable[Fault]:
        if self.encoding is not None and not _is_file_encoding(self.encoding):
            yield Fault(
                "/encoding", f"must be an encoding such as utf-8 or cp1251, got {quote(self.encoding)}"
            )


def _is_file_encoding(name: str) -> bool:
    try:
        return codecs.lookup(name).name not in _NOT_FOR_FILES and bool("a".encode(name))
    except (LookupError, ValueError):
        return False
