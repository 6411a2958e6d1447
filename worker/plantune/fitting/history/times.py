"""Reads the times of a log onto one scale: seconds for dates, or a meter's own unit. NaN is a gap."""

import math
import re
from dataclasses import dataclass

import numpy as np

from plantune.arrays import Floats
from plantune.fitting.history.columns import BOUNDS, Roles, has_readings, is_clock
from plantune.fitting.history.options import FIRST_EVENT, NO_COLUMN, HistoryOptions
from plantune.fitting.history.rows import Rows
from plantune.fitting.history.words import Kind
from plantune.fitting.lifetime.data import SHORTEST_AGE
from plantune.fitting.time_units import unit_of_dates, unit_of_numbers
from plantune.inputs.tables import Sheet, names
from plantune.inputs.tables.dates import DateReader
from plantune.inputs.tables.durations import read_durations
from plantune.inputs.tables.numbers import is_gap
from plantune.inputs.tables.sheet import Column, refusal
from plantune.inputs.tables.suspect_rows import refuse_mixed_units
from plantune.inputs.validation import quote

DAY = names.SECONDS_IN["d"]
_DATE_HEADER = re.compile(r"(?<!to)date|datum|timestamp|fecha")
# A spreadsheet counts days from 1900, so that any date since 1982 is above this.
_LEAST_SERIAL_DATE = 30_000


@dataclass
class Times:
    """By row. `bounds` has the values of `BOUNDS` that are given. `stop` is each stop's length, if known;
    `resumed` is when it ended on this scale. `per_unit` is the scale's measure of one `unit`."""

    time: Floats
    resumed: Floats
    stop: Floats
    bounds: dict[str, Floats]
    is_dated: bool
    unit: str | None
    per_unit: float
    dates: Floats | None = None


def read_times(sheet: Sheet, roles: Roles, rows: Rows, options: HistoryOptions) -> Times:
    read = _readings if has_readings(roles["time"]) else _dates
    times = read(sheet, roles, options)
    sheet.raise_faults()
    sheet.refuse(
        roles["time"], np.isnan(times.time) & (rows.kind < Kind.RUNNING), "must say when it happened"
    )
    if "resumed" in roles:
        early = times.resumed < times.time
        # A bare date stands for its first moment, and the stop may have begun later that day.
        same_day = times.is_dated & (times.resumed == times.time // DAY * DAY)
        start, end = roles["time"].name, roles["resumed"].name
        if 2 * (early & ~same_day).sum() > early.size:
            detail = (
                f"comes before {quote(start)} in most rows; if the machine stopped then, and ran again at"
            )
            raise refusal(
                sheet.column_pointer(roles["resumed"]),
                f"{detail} {quote(start)}, set time={end}&resumed={start}",
            )
        rule = f"must not be before {quote(start)}"
        sheet.refuse(
            roles["resumed"], early & ~same_day, rule, "correct it, leave it empty, or set resumed=none"
        )
        times.resumed = np.maximum(times.resumed, times.time)
        times.stop = times.resumed - times.time
    elif "downtime" in roles:
        times.stop = _downtimes(sheet, roles["downtime"], times, options)
        # A meter stands still while its machine does.
        times.resumed = times.time + times.stop * times.is_dated
    sheet.raise_faults()
    return times


def _values(options: HistoryOptions, roles: Roles) -> dict[str, str]:
    """The bounds that are one value for all machines."""
    given = {role: getattr(options, role) for role in BOUNDS if role not in roles}
    for role in ("installed", "observed_until"):
        if given.get(role) == FIRST_EVENT:
            raise refusal(f"?{role}", f"must be a column, a date or a reading, got {quote(FIRST_EVENT)}")
    return {role: text for role, text in given.items() if text and text not in (NO_COLUMN, FIRST_EVENT)}


def _dates(sheet: Sheet, roles: Roles, options: HistoryOptions) -> Times:
    if options.rows == "gaps" or options.meter_reset:
        parameter = "?meter_reset" if options.meter_reset else "?rows"
        raise refusal(
            parameter, f"is for numbers, but {quote(roles['time'].name)} holds dates; set time=COLUMN"
        )
    unit = unit_of_dates(sheet, options.time_unit, "less the stops on record")
    columns = {role: roles[role] for role in ("time", "resumed", *BOUNDS) if role in roles}
    if ends_by_clock := "resumed" in roles and is_clock(roles["resumed"]):
        columns["resumed"] = _on_the_same_day(sheet, roles["time"], roles["resumed"])
    reader = DateReader(sheet, list(columns.values()), options.date_order)
    read = {role: reader.read(column) for role, column in columns.items()}
    if ends_by_clock:
        read["resumed"] += DAY * (read["resumed"] < read["time"])
    for role, text in _values(options, roles).items():
        read[role] = np.full(len(sheet.rows), reader.read_parameter(role, text))
    return _times(read, True, unit, names.SECONDS_IN[unit])


def _on_the_same_day(sheet: Sheet, start: Column, clock: Column) -> Column:
    """The dates of ends that have only a time of day. One that comes before its start is on the next day."""
    if start not in sheet.clocks:
        detail = f"holds times of day, so {quote(start.name)} must have its own in a column beside it"
        raise refusal(sheet.column_pointer(clock), f"{detail}; or give the ends their dates")
    days = ["" if is_gap(end) else day for day, end in zip(start.cells, clock.cells, strict=True)]
    sheet.clocks[dates := Column(start.name, days)] = clock
    return dates


def _readings(sheet: Sheet, roles: Roles, options: HistoryOptions) -> Times:
    meter = roles["time"]
    refuse_mixed_units(sheet)
    read: dict[str, Floats] = {}
    unit = unit_of_numbers(meter.name, options.time_unit)
    for role in ("time", "resumed", *BOUNDS):
        if column := roles.get(role):
            if role != "time" and not has_readings(column):
                detail = f"must hold readings like {quote(meter.name)}, but {quote(column.name)} does not"
                raise refusal(
                    f"?{role}", f"{detail}; leave it out, or name a column of dates with time=COLUMN"
                )
            read[role], with_colons = read_durations(sheet, column, options.decimal, options.time_unit)
            unit = unit or with_colons
            is_small = (read[role] < SHORTEST_AGE) & (read[role] != 0)
            sheet.refuse(column, is_small, f"must be 0, or {SHORTEST_AGE:g} or more")
    for role, text in _values(options, roles).items():
        read[role] = np.full(len(sheet.rows), _reading(role, text, meter))
    is_serial = _DATE_HEADER.search(names.key(meter.name)) and not (read["time"] < _LEAST_SERIAL_DATE).any()
    if is_serial and options.rows is None:
        raise refusal(
            sheet.column_pointer(meter),
            f"{quote(meter.name)} holds numbers, as a spreadsheet or a database counts dates. Save them as "
            "dates such as 2025-04-03 14:30; if they are meter readings, set rows=events",
        )
    times = _times(read, False, unit, 1.0)
    if (column := roles.get("date")) and options.rows != "events":
        times.dates = DateReader(sheet, [column], options.date_order).read(column)
    return times


def _reading(role: str, text: str, meter: Column) -> float:
    if re.fullmatch(r"\d{1,20}(\.\d{1,20})?", text, re.ASCII):
        return float(text)
    raise refusal(f"?{role}", f"must be a reading of {quote(meter.name)} such as 9000.5, got {quote(text)}")


def _times(read: dict[str, Floats], is_dated: bool, unit: str | None, per_unit: float) -> Times:
    time = read.pop("time")
    unknown = np.full(time.size, math.nan)
    return Times(time, read.pop("resumed", unknown), unknown.copy(), read, is_dated, unit, per_unit)


def _downtimes(sheet: Sheet, column: Column, times: Times, options: HistoryOptions) -> Floats:
    lengths, with_colons = read_durations(sheet, column, options.decimal)
    sheet.refuse(column, lengths < 0, "must be 0 or more")
    stated = with_colons or names.time_unit_in(column.name)
    unit = names.time_unit(times.unit or "")
    if stated is None or stated == unit:
        return lengths * times.per_unit
    if stated in names.SECONDS_IN and unit in names.SECONDS_IN:
        return lengths * (names.SECONDS_IN[stated] / names.SECONDS_IN[unit] * times.per_unit)
    message = f"{quote(column.name)} was not used, since the meter is not known to count time."
    sheet.warn("columns_unused", f"{message} If it does, set time_unit to its unit.")
    return np.full(lengths.size, math.nan)
