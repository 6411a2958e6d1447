"""Writes a result's table as CSV that a spreadsheet opens safely."""

import csv
import io
import re

from plantune.schema.result import Cell, Table

# A spreadsheet runs a cell that starts with one of these signs, in their full-width forms too. Where it
# splits on semicolons or tabs, a cell also starts after one of those.
_FORMULA_START = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[-=+@＝＋－＠])")
# These would drive a terminal that shows the file, or reorder the text around them. Tabs and line ends stay.
CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]|\r(?!\n)")


def to_csv(table: Table) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, row) for row in (table.columns, *table.rows))
    # Without the mark, Excel reads UTF-8 as the local code page. Plain ASCII needs none.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def _cell(value: Cell) -> Cell:
    if isinstance(value, bool):
        return str(value).lower()
    return _FORMULA_START.sub(r"\1'", CONTROL.sub(" ", value)) if isinstance(value, str) else value
