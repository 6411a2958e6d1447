"""Reads the ages of a table of lifetimes: as they stand, or from dates or meter readings.

In every array NaN is a gap, and infinity a cell whose fault has been noted.
"""

from typing import NamedTuple

import numpy as np

from plantune.arrays import Bools, Floats
from plantune.fitting.lifetime.columns import Roles
from plantune.fitting.lifetime.data import LifetimeOptions
from plantune.fitting.lifetime.open_ends import close_ends, without_infinities, without_plus_signs
from plantune.fitting.time_units import unit_of_dates, unit_of_numbers
from plantune.inputs.tables import Sheet, names
from plantune.inputs.tables.dates import DateReader, holds_dates
from plantune.inputs.tables.durations import read_durations
from plantune.inputs.tables.sheet import refusal
from plantune.inputs.tables.suspect_rows import note_total, refuse_mixed_units, refuse_row_numbers
from plantune.inputs.validation import quote

# In so few rows, entry ages of 1, 2, 3, … may be chance.
_FEW_ROWS = 4


class Ages(NamedTuple):
    """`by_role` has `time`, and `entry` and `last_ok` where the table does. `running` rows have no end.

    `start` is when each life began, in the unit of the ages, where they were worked out from two columns.
    """

    by_role: dict[str, Floats]
    running: Bools
    unit: str | None
    start: Floats | None = None
    has_open_ends: bool = False


def read_ages(sheet: Sheet, roles: Roles, options: LifetimeOptions) -> Ages:
    if "time" not in roles and holds_dates(roles["start"]):
        return _from_dates(sheet, roles, options)
    for parameter in ("observed_from", "observed_until", *["date_order"] * ("time" not in roles)):
        if getattr(options, parameter):
            raise refusal(
                f"?{parameter}", "is for a log of dates, but this table holds numbers; leave it out"
            )
    if "time" not in roles and not (options.start and options.end):
        start, end = roles["start"].name, roles["end"].name
        raise refusal(
            sheet.column_pointer(roles["start"]),
            f"is ambiguous: {quote(start)} and {quote(end)} hold numbers, not dates. For meter readings or "
            f"day numbers set start={start}&end={end}; for the ages between which each unit was watched set "
            f"entry={start}&time={end}; for the ages between which it failed set last_ok={start}&time={end}",
        )
    wanted = [role for role in roles if role in ("time", "start", "end", "entry", "last_ok")]
    read: dict[str, Floats] = {}
    unit = options.time_unit
    running = np.zeros(len(sheet.rows), dtype=bool)
    for role in wanted:
        column = without_infinities(roles[role], role) if "last_ok" in roles else roles[role]
        if role == "time" and "last_ok" not in roles and not sheet.is_json:
            column, running = without_plus_signs(column)
        read[role], converted_to = read_durations(sheet, column, options.decimal, unit)
        unit = unit or converted_to
    if {"time", "last_ok"} <= roles.keys():
        running = close_ends(sheet, roles, read)
    for role in roles.keys() & {"time", "start", "end"}:
        remedy = "" if sheet.is_json else "a survivor needs its age here too, beside a column `failed`"
        sheet.refuse(roles[role], np.isnan(read[role]), "must be a number", remedy)
    refuse_mixed_units(sheet)
    if "time" in roles and not sheet.is_json:
        note_total(sheet, roles["time"], read["time"])
    if "entry" in roles and not (options.entry or sheet.is_json) and len(sheet.rows) > _FEW_ROWS:
        refuse_row_numbers(sheet, roles["entry"], read["entry"], "entry")
    unit = unit_of_numbers((roles.get("time") or roles["end"]).name, unit)
    if "time" in roles:
        return Ages(read, running, unit, has_open_ends=bool(running.any()))
    return Ages(_since_start(read), running, unit, read["start"])


def _from_dates(sheet: Sheet, roles: Roles, options: LifetimeOptions) -> Ages:
    unit = unit_of_dates(sheet, options.time_unit, "from start to end, stops included")
    others = [role for role in ("entry", "last_ok") if role in roles]
    dated = ["start", "end", *(role for role in others if holds_dates(roles[role]))]
    reader = DateReader(sheet, [roles[role] for role in dated], options.date_order)
    moments = {role: reader.read(roles[role]) for role in dated}
    sheet.refuse(roles["start"], np.isnan(moments["start"]), "must be a real date")
    running = np.isnan(moments["end"])
    if options.observed_until:
        until = reader.read_parameter("observed_until", options.observed_until)
        rule = f"must not be after observed_until ({options.observed_until})"
        late = np.isfinite(moments["start"]) & running & (moments["start"] > until)
        sheet.refuse(roles["start"], late, rule)
        # A bare date stands for its first moment, and a life may have ended later that day.
        beyond = np.isfinite(moments["end"]) & (moments["end"] >= until + names.SECONDS_IN["d"])
        sheet.refuse(roles["end"], beyond, rule, "leave it empty for a unit that was running then")
        moments["end"][running] = np.where(late, np.inf, until)[running]
    else:
        remedy = "for units that are still running, set observed_until to the date on which the log ends"
        sheet.refuse(roles["end"], running, "must be a real date", remedy)
    if options.observed_from:
        begun = reader.read_parameter("observed_from", options.observed_from)
        early = moments["end"] <= begun
        sheet.refuse(roles["end"], early, f"must be after observed_from ({options.observed_from})")
        moments["end"][early] = np.inf
        moments["entry"] = np.fmax(moments.get("entry", begun), np.fmax(moments["start"], begun))
    ages = {role: age / names.SECONDS_IN[unit] for role, age in _since_start(moments).items()}
    for role in others:
        if role not in dated:
            given, _ = read_durations(sheet, roles[role], options.decimal, unit)
            ages[role] = np.fmax(given, ages.get(role, np.nan))
    return Ages(ages, running, unit, moments["start"] / names.SECONDS_IN[unit])


def _since_start(readings: dict[str, Floats]) -> dict[str, Floats]:
    start = readings["start"]
    known = np.isfinite(start)
    return {
        "time" if role == "end" else role: np.where(known, reading - np.where(known, start, 0), np.inf)
        for role, reading in readings.items()
        if role != "start"
    }
