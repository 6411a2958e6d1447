"""Reads a column of lengths of time: plain numbers, or hours and minutes as an hour meter shows them."""

import re
from datetime import time, timedelta

from plantune.arrays import Floats
from plantune.inputs.tables import names
from plantune.inputs.tables.numbers import GLANCE, is_gap, read_numbers
from plantune.inputs.tables.options import DecimalMark
from plantune.inputs.tables.sheet import Column, Sheet, refusal
from plantune.inputs.validation import quote

# 2385:30, 2,385:30:15, and "99 days 09:30:00" as Python and pandas write it.
_WITH_COLONS = re.compile(
    r"(?:(\d{1,9}) days?,? )?(\d{1,12}|\d{1,3}(?:[,. ]\d{3}){1,3}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,12})?))?",
    re.ASCII,
)
_MINUTES_AND_SECONDS = re.compile(r"(?<![:\w])(mm?|min):(ss?|sec)\b")


def looks_like_duration(cell: object) -> bool:
    if isinstance(cell, str):
        return ":" in cell and bool(_WITH_COLONS.fullmatch(cell))
    return isinstance(cell, time | timedelta)


def holds_durations(column: Column) -> bool:
    """Whether most of the first filled cells are written with colons, or are a workbook's times."""
    filled = [cell for cell in column.cells[:GLANCE] if not is_gap(cell)]
    return 2 * sum(map(looks_like_duration, filled)) > len(filled)


def read_durations(
    sheet: Sheet, column: Column, decimal: DecimalMark | None, time_unit: str | None = None
) -> tuple[Floats, str | None]:
    """As `read_numbers`, and the unit into which cells with colons were turned, if there are any.

    That is the header's unit, or else `time_unit`, or else hours. Plain numbers are never converted.
    """
    if not any(map(looks_like_duration, column.cells)):
        return read_numbers(sheet, column, decimal), None
    stated = (
        "min" if _MINUTES_AND_SECONDS.search(names.plain(column.name)) else names.time_unit_in(column.name)
    )
    unit = stated or names.time_unit(time_unit or "h")
    if unit is None or unit not in names.SECONDS_IN:
        detail = f"holds hours and minutes, which cannot be given in {quote(stated or time_unit)}"
        raise refusal(sheet.column_pointer(column), f"{detail}; use one of {', '.join(names.SECONDS_IN)}")
    cells = [
        _seconds(cell, stated == "min") / names.SECONDS_IN[unit] if looks_like_duration(cell) else cell
        for cell in column.cells
    ]
    return read_numbers(sheet, Column(column.name, cells, column.has_header), decimal), unit


def _seconds(cell: object, starts_with_minutes: bool) -> float:
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    days, first, second, third = _WITH_COLONS.findall(str(cell))[0]
    minutes = 60 * int(re.sub(r"\D", "", first)) + int(second)
    if starts_with_minutes and not (days or third):
        return minutes
    return 86400 * int(days or 0) + 60 * minutes + float(third.replace(",", ".") or 0)
