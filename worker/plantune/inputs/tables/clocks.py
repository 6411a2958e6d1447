"""Finds a date and its time of day in two columns, by their names and their cells together."""

import re
from datetime import datetime

from plantune.inputs.tables import names
from plantune.inputs.tables.dates import is_date, time_of_day
from plantune.inputs.tables.numbers import GLANCE, is_gap
from plantune.inputs.tables.sheet import Column, Sheet, as_text

_DATE_WORD = re.compile(r"datum|date|day|fecha|data|tag|dt$|on$")
_CLOCK_WORD = re.compile(r"timeofday|clocktime|clock|time|uhrzeit|zeit|heure|hora|tijd|^ora|hour$|tm$|at$")
# Under these names, a time that follows a date is a length of time.
_LENGTH = re.compile(
    r"down|^up|run|operat|repair|life|cycle|lead|wait|total|elapsed|lauf|dauer|timeto|between"
)
# Six numbers in ten pass for a time of day such as 1430, so this many in a row are no chance.
_MANY_DISTINCT = 10


def pair_clocks(sheet: Sheet) -> None:
    """Fills `sheet.clocks`. A time belongs to the date with a like name, or else to the one before it."""
    named = [column for column in sheet.columns if _CLOCK_WORD.search(names.key(column.name))]
    clocks = [column for column in named if could_be_clock(column) and not _holds_days(column)]
    days = [column for column in sheet.columns if _holds_days(column)] if clocks else []
    by_stem = {_DATE_WORD.sub("", names.key(day.name)): day for day in days}
    for clock in clocks:
        stem = _CLOCK_WORD.sub("", names.key(clock.name))
        day, place = by_stem.get(stem), sheet.columns.index(clock)
        is_like = day is not None and bool(stem)
        if day is None and place and not _LENGTH.search(names.key(clock.name)):
            day = sheet.columns[place - 1]
        if day in days and day not in sheet.clocks and (is_like or _is_plainly_clock(clock)):
            sheet.clocks[day] = clock


def could_be_clock(column: Column) -> bool:
    """A bad cell among times with colons is a typing slip. Among bare digits it shows that they are none."""
    filled = _filled(column)
    fitting = [cell for cell in filled if time_of_day(cell)]
    if any(":" in as_text(cell) for cell in fitting):
        return 10 * len(fitting) >= 9 * len(filled)
    return bool(filled) and len(fitting) == len(filled) and any(len(as_text(cell)) > 3 for cell in filled)


def _is_plainly_clock(column: Column) -> bool:
    """Ages such as 500 and 1200 could be times of day too."""
    texts = set(map(as_text, _filled(column)))
    uneven = [text for text in texts if not text.endswith(("0", "5"))]
    return any(":" in text or re.match(r"0\d{3}", text) for text in texts) or len(uneven) >= _MANY_DISTINCT


def _holds_days(column: Column) -> bool:
    """Dates with no time of their own, or with midnight for one."""
    filled = _filled(column)
    dates = [cell for cell in filled if is_date(cell)]
    return 2 * len(dates) > len(filled) - filled.count("00000000") and not any(map(_has_time, dates))


def _has_time(cell: object) -> bool:
    text = cell.isoformat() if isinstance(cell, datetime) else as_text(cell)
    return ":" in text and not re.search(r"[ T](0?0:00(:00(\.0+)?)?|12:00(:00)? ?[aA][mM])$", text)


def _filled(column: Column) -> list[object]:
    return [cell for cell in column.cells[:GLANCE] if not is_gap(cell)]
