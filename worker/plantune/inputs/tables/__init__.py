"""Reads a table from JSON, CSV or xlsx as people save it. What is ambiguous is refused, never guessed.

`read_sheet` gives named columns of raw cells: `delimited`, `spaced`, `workbook` or `records` splits the file,
`layout` finds the table in it, and `clocks` ties each time of day to its date. Then `numbers`, `durations`,
`dates` and `event_column` read single columns.
"""

import re
from collections.abc import Set

from plantune.errors import InvalidInputError
from plantune.inputs.encodings import decode
from plantune.inputs.json_reader import parse_json
from plantune.inputs.tables.clocks import pair_clocks
from plantune.inputs.tables.delimited import read_delimited
from plantune.inputs.tables.options import TableOptions
from plantune.inputs.tables.records import read_records
from plantune.inputs.tables.sheet import Sheet, refusal
from plantune.inputs.tables.workbook import read_workbook

__all__ = ["Sheet", "TableOptions", "read_sheet"]

_JSON_START = re.compile(r'\s*+(?://[^\n]*+\s*+)*+(?:\{|\[\s*+(?:[][{"]|-?[\d.]++\s*+[],]))')
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    b"%PDF-": "a PDF",
    b"\x1f\x8b": "a gzip archive",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"<?xml": "XML",
    b"<html": "a web page",
    b"<!DOCTYPE": "a web page",
}


def read_sheet(body: bytes, options: TableOptions, known: Set[str]) -> Sheet:
    """The table in `body`. `known` holds the keys (see `names.key`) of headers that mark the header row."""
    sheet = _read(body, options, known)
    pair_clocks(sheet)
    return sheet


def _read(body: bytes, options: TableOptions, known: Set[str]) -> Sheet:
    if body.startswith(b"PK\x03\x04"):
        return read_workbook(body, options, known)
    for start, kind in _OTHER_FORMATS.items():
        if body.startswith(start):
            raise refusal("", f"is {kind}; save the table as .xlsx with no password, or as CSV")
    text = _text(body, options.encoding)
    if not text.strip():
        raise refusal("", "is empty; send a table as JSON, CSV or xlsx")
    if text.lstrip().startswith("```"):
        raise refusal("", "is wrapped in a Markdown fence; remove the lines that start with ```")
    if _JSON_START.match(text):
        return read_records(parse_json(text.encode(errors="replace") if options.encoding else body))
    return read_delimited(text, options, known)


def _text(body: bytes, encoding: str | None) -> str:
    if encoding is None:
        try:
            return decode(body)
        except InvalidInputError as error:
            raise refusal("", f"{error}; or name its encoding, such as encoding=shift_jis") from None
    try:
        return body.decode(encoding).lstrip("\ufeff")
    except UnicodeError:
        raise refusal("?encoding", f"the body is not valid {encoding}; name its true encoding") from None
