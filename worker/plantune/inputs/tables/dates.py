"""Reads columns of dates and times as seconds since 1970. A time with no offset is taken as it stands."""

import functools
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta

import numpy as np

from plantune.arrays import Bools, Floats
from plantune.inputs.tables.durations import holds_durations
from plantune.inputs.tables.names import plain
from plantune.inputs.tables.numbers import GLANCE, holds_numbers, is_gap
from plantune.inputs.tables.options import DateOrder
from plantune.inputs.tables.sheet import Column, Sheet, as_text, refusal
from plantune.inputs.validation import quote

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {"sept": 9} | {
    spelling: number for number, name in enumerate(_MONTHS.split(), 1) for spelling in (name, name[:3])
}
_CLOCK = r"(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d{1,12})?))? ?([ap]m)? ?(z|utc|[+-]\d\d(?::?\d\d)?)?"
_TIME_OF_DAY = re.compile(_CLOCK, re.ASCII)
_STAMP = re.compile(
    r"(\d{1,4}|[a-z]{3,9})([-/. ]) ?(\d{1,2}|(?!inf|nan)[a-z]{3,9})(?:\2|,) ?(\d{1,4})"
    rf"(?:(?:t|,? +){_CLOCK})?",
    re.ASCII,
)
_ISO_START = re.compile(r"\d{4}-\d\d-\d\d")
_PLAIN_ISO = re.compile(r"[12]\d{3}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?)?", re.ASCII)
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


def is_date(cell: object) -> bool:
    """In any order of day, month and year."""
    return isinstance(cell, date) or looks_like_date(as_text(cell)) or bool(_moment(cell, None))


def time_of_day(cell: object, digits: int = 0) -> tuple[time, timedelta] | None:
    """14:30, 2:30 PM, 1430 or 143000, and the day that 24:00 adds. `digits` restores lost leading zeros."""
    if isinstance(cell, datetime):
        # A spreadsheet keeps a bare time as one on its first day.
        return (cell.time(), timedelta()) if cell.year <= 1900 else None
    text = plain(as_text(cell))
    if text.isascii() and text.isdigit() and len(text) <= 6:
        text = ":".join(re.findall("..", text.zfill(digits or (4 if len(text) <= 4 else 6))))
    with suppress(ValueError):
        return _clock(*match.groups()) if (match := _TIME_OF_DAY.fullmatch(text)) else None
    return None


def holds_dates(column: Column) -> bool:
    """Of a column that holds dates or else numbers. Eight digits are a date only if most cells are."""
    if holds_durations(column):
        return False
    filled = [cell for cell in column.cells[:GLANCE] if not is_gap(cell) and cell != _NO_DATE]
    return not holds_numbers(column) or 2 * sum(bool(_compact(cell)) for cell in filled) > len(filled)


class DateReader:
    """Reads the dates of some columns together: they share one order, and all have an offset or none has."""

    def __init__(self, sheet: Sheet, columns: Sequence[Column], order: DateOrder | None) -> None:
        self._sheet = sheet
        self._order = order or self._find_order(columns)
        self._has_offsets: bool | None = None

    def read(self, column: Column) -> Floats:
        """With their times of day, where another column holds those.

        NaN stands for a gap. A cell that is no date is noted as a fault, and read as infinity.
        """
        seconds, offsets = _plain_iso_seconds(column.cells), np.zeros(len(column.cells), dtype=bool)
        moment_of_text: Callable[..., datetime | None] = functools.lru_cache(_REMEMBERED)(_moment)
        for row in np.flatnonzero(np.isnan(seconds)).tolist():
            cell = column.cells[row]
            if moment := (moment_of_text if isinstance(cell, str) else _moment)(cell, self._order):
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
        if clock := self._sheet.clocks.get(column):
            self._add_times(clock, seconds, offsets)
        dated = np.isfinite(seconds)
        if self._has_offsets is None and dated.any():
            self._has_offsets = bool(offsets[dated][0])
        unlike = dated & (offsets != bool(self._has_offsets))
        self._sheet.refuse(column, unlike, self._offset_rule)
        self._note_mixed_cells(column, dated)
        return np.where(unlike, np.inf, seconds)

    def _add_times(self, clock: Column, seconds: Floats, offsets: Bools) -> None:
        """Moves each date on to its time of day."""
        texts = [cell if isinstance(cell, str | datetime) else as_text(cell) for cell in clock.cells]
        distinct = set(texts)
        digits = 6 if any(isinstance(text, str) and text.isdigit() and text[4:] for text in distinct) else 4
        moments = {
            text: datetime.combine(_EPOCH + found[1], found[0])
            for text in distinct
            if (found := time_of_day(text, digits))
        }
        since_midnight = {text: np.nan if is_gap(text) else np.inf for text in distinct}
        since_midnight |= {text: _seconds(moment) for text, moment in moments.items()}
        added = np.where(np.isfinite(seconds), [since_midnight[text] for text in texts], 0)
        self._sheet.refuse(clock, np.isinf(added), "must be a time of day such as 14:30")
        if (absent := np.isnan(added)).any():
            message = f"A date with no {quote(clock.name)} was taken at the start of its day"
            self._sheet.warn("missing_values", f"{message}: {self._sheet.places(absent)}. Fill in the time.")
        seconds += np.where(absent, 0, added)
        offsets |= np.array([text in moments and moments[text].tzinfo is not None for text in texts])

    def read_parameter(self, parameter: str, text: str) -> float:
        # A plus sign that was not escaped in a URL arrives as a space.
        moment = _moment(re.sub(r"(?<=:\d\d) (?=\d\d:?\d\d$)", "+", text), self._order)
        if moment is None or self._has_offsets is (moment.tzinfo is None):
            raise refusal(f"?{parameter}", f"{self._offset_rule if moment else _RULE}, got {quote(text)}")
        return _seconds(moment)

    def _note_mixed_cells(self, column: Column, dated: Bools) -> None:
        """A spreadsheet set to the other order makes a wrong date of 03/04, and leaves 13/04 as text."""
        if not self._order:
            return
        is_text = dated & np.array([isinstance(cell, str) for cell in column.cells])
        if is_text.any() and (dated & ~is_text).any():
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
            for cell in dict.fromkeys(
                cell
                for cell in column.cells
                if isinstance(cell, str) and not (cell[4:5] == "-" and cell[:4].isdigit())
            ):
                if _moment(cell, None):
                    continue
                readings = {order: moment for order in orders if (moment := _moment(cell, order))}
                orders = list(readings) or orders
                if len(orders) == 1:
                    return orders[0]
                if doubt is None and len(set(readings.values())) > 1:
                    doubt = column, column.cells.index(cell)
        if doubt:
            remedy = "set " + " or ".join(f"date_order={order}" for order in orders)
            self._sheet.refuse_now(*doubt, "is ambiguous: its parts could change places", remedy)
        return orders[0] if len(orders) < len(_ORDERS) else None


def _plain_iso_seconds(cells: Sequence[object]) -> Floats:
    """The usual form of a long log, all at once. NaN for the cells that are left to `_moment`."""
    texts = [cell if isinstance(cell, str) and _PLAIN_ISO.fullmatch(cell) else "NaT" for cell in cells]
    try:
        return np.asarray(
            (np.array(texts, "datetime64[us]") - np.datetime64(_EPOCH)) / np.timedelta64(1, "s")
        )
    except ValueError:
        return np.full(len(cells), np.nan)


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
            hour, days = _clock(*clock)
            return datetime.combine(_day(first, second, third, order) + days, hour)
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
