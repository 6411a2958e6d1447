"""Reads columns of dates and times as seconds since 1970. A time with no offset is taken as it stands."""

import functools
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta

import numpy as np

from plantune.arrays import Bools, Floats
from plantune.inputs.tables.names import plain
from plantune.inputs.tables.numbers import GLANCE, holds_numbers, is_gap
from plantune.inputs.tables.options import DateOrder
from plantune.inputs.tables.sheet import Column, Sheet, as_text, refusal
from plantune.inputs.validation import quote

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {"sept": 9} | {
    spelling: number for number, name in enumerate(_MONTHS.split(), 1) for spelling in (name, name[:3])
}
_STAMP = re.compile(
    r"(\d{1,4}|[a-z]{3,9})([-/. ]) ?(\d{1,2}|[a-z]{3,9})(?:\2|,) ?(\d{1,4})"
    r"(?:(?:t|,? +)(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d{1,12})?))? ?([ap]m)? ?(z|utc|[+-]\d\d(?::?\d\d)?)?)?",
    re.ASCII,
)
_ISO_START = re.compile(r"\d{4}-\d\d-\d\d")
# As ERP systems write dates: 20250403, with or without 143000 for the time, and 00000000 for none.
_COMPACT = re.compile(r"((?:19|20|99)\d{6})(\d{6})?", re.ASCII)
_NO_DATE = "00000000"
_EPOCH = datetime(1970, 1, 1)
# Databases write 1900-01-01, 2099-12-31 or 9999-12-31 for "no date". Real ones lie between these.
_EARLIEST, _LATEST = ((datetime(*day) - _EPOCH).total_seconds() for day in ((1900, 1, 2), (2099, 1, 1)))
_UTC_EPOCH = _EPOCH.replace(tzinfo=UTC)
# As in POSIX, two-digit years run from 1969 to 2068.
_FIRST_SHORT_YEAR = 69
# A long log repeats its days and its minutes, so this many of each are remembered.
_REMEMBERED = 10_000
_RULE = "must be a date such as 2025-04-03 or 2025-04-03 14:30"
_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")


def looks_like_date(text: str) -> bool:
    return bool(_STAMP.fullmatch(plain(text)))


def holds_dates(column: Column) -> bool:
    """Of a column that holds dates or else numbers. Eight digits are a date only if most cells are."""
    filled = [cell for cell in column.cells[:GLANCE] if not is_gap(cell) and cell != _NO_DATE]
    return not holds_numbers(column) or 2 * sum(bool(_compact(cell)) for cell in filled) > len(filled)


class DateReader:
    """Reads the dates of some columns together: they share one order, and all have an offset or none has."""

    def __init__(self, sheet: Sheet, columns: Sequence[Column], order: DateOrder | None) -> None:
        self._sheet = sheet
        self._order = order or self._find_order(columns)
        self._has_offsets: bool | None = None

    def read(self, column: Column) -> Floats:
        """NaN stands for a gap. A cell that is no date is noted as a fault, and read as infinity."""
        seconds, offsets = np.full(len(column.cells), np.nan), np.zeros(len(column.cells), dtype=bool)
        for row, cell in enumerate(column.cells):
            if moment := _moment(cell, self._order):
                seconds[row], offsets[row] = _seconds(moment), moment.tzinfo is not None
            elif not is_gap(cell) and cell != _NO_DATE:
                seconds[row] = np.inf
        if (placeholders := np.isfinite(seconds) & ((seconds < _EARLIEST) | (seconds >= _LATEST))).any():
            seconds[placeholders] = np.nan
            self._sheet.warn(
                "missing_values",
                f"{quote(column.name)} was taken to be empty where it holds a placeholder such as 9999-12-31 "
                f"or 1900-01-01: {self._sheet.places(placeholders)}. Correct it if there is a real date.",
            )
        in_order = f", or one in {self._order} order" if self._order else ""
        self._sheet.refuse(column, np.isinf(seconds), _RULE + in_order)
        is_date = np.isfinite(seconds)
        if self._has_offsets is None and is_date.any():
            self._has_offsets = bool(offsets[is_date][0])
        unlike = is_date & (offsets != bool(self._has_offsets))
        self._sheet.refuse(column, unlike, self._offset_rule)
        self._note_mixed_cells(column, is_date)
        return np.where(unlike, np.inf, seconds)

    def read_parameter(self, parameter: str, text: str) -> float:
        # A plus sign that was not escaped in a URL arrives as a space.
        moment = _moment(re.sub(r"(?<=:\d\d) (?=\d\d:?\d\d$)", "+", text), self._order)
        if moment is None or self._has_offsets is (moment.tzinfo is None):
            raise refusal(f"?{parameter}", f"{self._offset_rule if moment else _RULE}, got {quote(text)}")
        return _seconds(moment)

    def _note_mixed_cells(self, column: Column, is_date: Bools) -> None:
        """A spreadsheet set to the other order makes a wrong date of 03/04, and leaves 13/04 as text."""
        is_text = is_date & np.array([isinstance(cell, str) for cell in column.cells])
        if self._order and is_text.any() and (is_date & ~is_text).any():
            self._sheet.warn(
                "mixed_dates",
                f"{quote(column.name)} holds dates as text in {self._sheet.places(is_text)}, and as dates "
                "elsewhere. Check that the spreadsheet did not swap day and month in the converted ones.",
            )

    @property
    def _offset_rule(self) -> str:
        return (
            f"must have {'an' if self._has_offsets else 'no'} offset such as +01:00 or Z, like the first date"
        )

    def _find_order(self, columns: Sequence[Column]) -> DateOrder | None:
        """The only order in which the cells are dates. None where no cell depends on it."""
        orders = list(_ORDERS)
        doubt: tuple[Column, int] | None = None
        for column in columns:
            for row, cell in enumerate(column.cells):
                if not isinstance(cell, str) or _ISO_START.match(cell) or _moment(cell, None):
                    continue
                readings = {order: moment for order in orders if (moment := _moment(cell, order))}
                orders = list(readings) or orders
                if len(orders) == 1:
                    return orders[0]
                if doubt is None and len(set(readings.values())) > 1:
                    doubt = column, row
        if doubt:
            remedy = "set " + " or ".join(f"date_order={order}" for order in orders)
            self._sheet.refuse_now(*doubt, "is ambiguous: its parts could change places", remedy)
        return orders[0] if len(orders) < len(_ORDERS) else None


def _seconds(moment: datetime) -> float:
    return (moment - (_UTC_EPOCH if moment.tzinfo else _EPOCH)).total_seconds()


def _moment(cell: object, order: DateOrder | None) -> datetime | None:
    if not isinstance(cell, str):
        if isinstance(cell, datetime):
            return cell
        return datetime.combine(cell, time()) if isinstance(cell, date) else _compact(cell)
    if _ISO_START.match(cell):
        with suppress(ValueError):
            return datetime.fromisoformat(cell)
    if match := _STAMP.fullmatch(plain(cell)):
        first, _, second, third, *clock = match.groups()
        with suppress(ValueError, KeyError, OverflowError):
            time_of_day, days = _clock(*clock)
            return datetime.combine(_day(first, second, third, order) + days, time_of_day)
    return _compact(cell)


def _compact(cell: object) -> datetime | None:
    if match := _COMPACT.fullmatch(as_text(cell)):
        with suppress(ValueError):
            return datetime.fromisoformat(f"{match[1]}T{match[2] or '00'}")
    return None


@functools.lru_cache(_REMEMBERED)
def _day(first: str, second: str, third: str, order: DateOrder | None) -> date:
    """Raises ValueError or KeyError for what is no date, or none without an order."""
    if first.isalpha():
        order = "mdy"
    elif len(first) == 4:
        order = "ymd"
    elif second.isalpha() and (order != "ymd" or len(third) == 4):
        order = "dmy"
    parts = dict(zip(order or "", (first, second, third), strict=True))
    if len(parts["y"]) not in (2, 4):
        raise ValueError(parts["y"])
    year = int(parts["y"])
    if len(parts["y"]) == 2:
        year += 1900 if year >= _FIRST_SHORT_YEAR else 2000
    return date(
        year, _MONTH_NUMBERS[parts["m"]] if parts["m"].isalpha() else int(parts["m"]), int(parts["d"])
    )


@functools.lru_cache(_REMEMBERED)
def _clock(*parts: str | None) -> tuple[time, timedelta]:
    """The time of day, and the day that 24:00 adds."""
    hour, minute, second, half, offset = parts
    hours = int(hour or 0)
    if half and not 1 <= hours <= 12:
        raise ValueError(hour)
    if half:
        hours = hours % 12 + 12 * (half == "pm")
    days, hours = (1, 0) if (hours, minute) == (24, "00") else (0, hours)
    zone = "Z" if offset in ("z", "utc") else offset or ""
    return time.fromisoformat(f"{hours:02}:{minute or '00'}:{second or '00'}{zone}"), timedelta(days)
