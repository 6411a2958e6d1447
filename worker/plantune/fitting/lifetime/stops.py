"""Notices rows that are spans of time but no lives: the stops of work orders, or the days of a logbook."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from plantune.arrays import Floats
from plantune.errors import InvalidInputError
from plantune.fitting.lifetime.ages import Ages
from plantune.fitting.lifetime.assets import AssetRows
from plantune.fitting.lifetime.columns import Roles, span_columns
from plantune.fitting.lifetime.data import LifetimeOptions
from plantune.fitting.lifetime.outcomes import Outcomes
from plantune.fitting.lifetime.words import SUSPENDED, event_parameters, outcome_words
from plantune.inputs.tables import Sheet, kinds, names
from plantune.inputs.tables.dates import DateReader
from plantune.inputs.tables.sheet import Column, refusal
from plantune.inputs.validation import quote

# Spans are stops where the gaps between them are this many times as long. Running hours beside dates get more
# room, since one shift a day leaves a week 4.2 times as long as its running time.
_LONGER_THAN_SPANS, _LONGER_THAN_HOURS = 3, 10
_FEWEST_GAPS = 2
# A logbook has so many rows, and this share of them a like time apart. Weekends and months are a little off.
_FEWEST_PERIODS, _EVEN, _LIKE = 8, 0.7, 0.12
_VAGUE_LENGTHS = {"duration", "time", "hours", "hrs", "minutes", "days", "dauer"}


class TableDates:
    """The table's columns of dates, read apart from the fit, so that a bad cell in them is no fault."""

    def __init__(self, sheet: Sheet, options: LifetimeOptions) -> None:
        self.columns = kinds.dated_columns(sheet)
        self._sheet, self._order = sheet, options.date_order
        self._read: dict[Column, Floats] = {}

    def seconds(self, column: Column) -> Floats:
        if column not in self._read:
            self._read[column] = np.full(len(column.cells), np.nan)
            for order in (self._order, "dmy"):
                copy = Sheet(self._sheet.columns, self._sheet.rows, clocks=self._sheet.clocks)
                with suppress(InvalidInputError):
                    read = DateReader(copy, self.columns, order).read(column)
                    self._read[column] = np.where(np.isinf(read), np.nan, read)
                    break
        return self._read[column]


def refuse_stops(
    sheet: Sheet,
    roles: Roles,
    ages: Ages,
    groupings: list[AssetRows],
    dates: TableDates,
    options: LifetimeOptions,
) -> str | None:
    """Gives the sign where it is too weak for a refusal. Each of `groupings` may be the table's assets."""
    is_work = any(kinds.is_work_order(column) or kinds.is_stop_length(column) for column in sheet.columns)
    words = outcome_words(roles)
    for start, length, times, unit in _spans(sheet, roles, ages, dates, options):
        if not np.isfinite(length).any():
            return None
        span = float(np.median(length[np.isfinite(length)]))
        for assets in groupings:
            by_start = assets.sorted_by(start)
            periods = by_start.steps(start)
            gaps = (periods - length[by_start.order][:-1][by_start.continues])[periods > 0]
            if (gaps := gaps[np.isfinite(gaps)]).size < _FEWEST_GAPS:
                continue
            gap = float(np.median(gaps))
            if assets.column is None and abs(gap) < span / 4:
                # One life follows another, however other columns may group them.
                return None
            if gap <= times * span or (times == _LONGER_THAN_HOURS and _explains(by_start, periods, length)):
                continue
            sign = "its spans look like stops: the gaps between them are far longer"
            sign += f", about {gap / span:,.0f} times" if span > 0 and unit else ""
            # Short tests of one unit after another look the same, but they name no asset twice.
            is_one_machine = (
                assets.column is None and "time" not in roles and not words & {"0", "no", "false"}
            )
            is_sure = (
                (assets.is_named or is_one_machine) and gaps.size > _FEWEST_GAPS and not words & SUSPENDED
            )
            if is_work or is_sure:
                raise _stops_refusal(sheet, roles, assets, dates, sign, "a repair or a service")
            return sign
    if "time" in roles and not (dates.columns or options.time) and _is_vague(roles["time"]):
        order = next(filter(kinds.is_work_order, sheet.columns), None)
        if order and names.key(order.name) != "order":
            return f"{quote(roles['time'].name)} beside {quote(order.name)} may be the length of the work"
    return None


def refuse_periods(
    sheet: Sheet, roles: Roles, ages: Ages, outcomes: Outcomes, named: list[AssetRows], dates: TableDates
) -> None:
    """A row for each day, week or month, with the hours run in it, and whether the machine failed."""
    seconds = names.SECONDS_IN.get(names.time_unit(ages.unit or "h") or "")
    if not (seconds and "time" in roles and dates.columns and outcomes.survived.mean() > 0.5):
        return
    for assets in named:
        days = dates.seconds(dates.columns[0])
        periods = assets.sorted_by(days).steps(days)
        if (periods := periods[periods > 0]).size < _FEWEST_PERIODS:
            continue
        period = float(np.median(periods))
        is_within = not (ages.by_role["time"] * seconds > (1 + _LIKE) * period).any()
        # Planned renewals come in even steps too, but a failure cuts one short.
        is_cut = periods.min() < (1 - _LIKE) * period
        if is_within and not is_cut and np.isclose(periods, period, rtol=_LIKE).mean() >= _EVEN:
            sign = "its dates come in even steps, and no age is longer than a step"
            raise _stops_refusal(sheet, roles, assets, dates, sign, "a period's running")


def _is_vague(ages: Column) -> bool:
    return bool(names.keys(ages.name) & _VAGUE_LENGTHS or names.time_unit(ages.name))


def _spans(
    sheet: Sheet, roles: Roles, ages: Ages, dates: TableDates, options: LifetimeOptions
) -> Iterator[tuple[Floats, Floats, int, str | None]]:
    """When each row began, how long it lasted, how much longer a gap must be, and the unit if known."""
    time = ages.by_role["time"]
    if ages.start is not None:
        yield ages.start, np.where(ages.running, np.nan, time), _LONGER_THAN_SPANS, "as the ages"
    elif dates.columns and not options.time:
        if not _is_vague(roles["time"]):
            return
        start, end = span_columns(sheet)
        if start in dates.columns and end in dates.columns and start and end:
            yield dates.seconds(start), dates.seconds(end) - dates.seconds(start), _LONGER_THAN_SPANS, "s"
        else:
            unit = names.time_unit(ages.unit or "")
            seconds = time * names.SECONDS_IN.get(unit or "h", np.nan)
            yield dates.seconds(dates.columns[0]), seconds, _LONGER_THAN_HOURS, unit


def _explains(by_start: AssetRows, periods: Floats, length: Floats) -> bool:
    """Lives in an unknown unit, or of a standby machine, still go with the time between their dates."""
    ordered = length[by_start.order]
    with np.errstate(all="ignore"):
        return periods.size > 2 * _FEWEST_GAPS and any(
            np.corrcoef(periods, lengths[by_start.continues])[0, 1] > 0.9
            for lengths in (ordered[:-1], ordered[1:])
        )


def _stops_refusal(
    sheet: Sheet, roles: Roles, assets: AssetRows, dates: TableDates, sign: str, row: str
) -> InvalidInputError:
    start, end = (roles["start"], roles["end"]) if "time" not in roles else span_columns(sheet)
    named = {
        "asset": assets.column,
        # Among several dates, the history fit knows which is the likeliest.
        "time": start or (None if dates.columns[1:] else dates.columns[0]),
        "resumed": end,
    }
    parameters = "&".join(f"{parameter}={column.name}" for parameter, column in named.items() if column)
    parameters = (parameters + event_parameters(roles)).removeprefix("&")
    return refusal(
        sheet.pointer,
        f"is no table of lives, it seems: {sign}. If each row is {row}, send the table to /v1/fit/history"
        f"{f' with {parameters}' if parameters else ''}, which fits the running time between failures. If "
        "each row is a whole life from new, set rows=lives",
    )
