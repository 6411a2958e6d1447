"""Signs that a table is no log of events, or lacks a piece of one. `rows=events` overrules a refusal."""

import re

import numpy as np

from plantune.fitting.distinct import Distinct
from plantune.fitting.history import by_asset, usual_names
from plantune.fitting.history.columns import Roles, free_columns, has_readings
from plantune.fitting.history.meters import LIVES_OR_GAPS
from plantune.fitting.history.options import NO_COLUMN, HistoryOptions
from plantune.fitting.history.timeline import Log, Timeline
from plantune.fitting.history.words import Kind, is_flag
from plantune.inputs.tables import Sheet, names
from plantune.inputs.tables.event_column import word
from plantune.inputs.tables.numbers import holds_numbers
from plantune.inputs.tables.sheet import Column, refusal
from plantune.inputs.validation import quote

_OVERRULE = "If each row is one event after all, set rows=events"
_LIFE = re.compile(r"^(life|lifetime|ttf|m?tbf|uptime|duration|gap|interval)$|between|sincelast|tofailure")
_LIFE_COLUMNS = {"entry", "entryage", "lastok", "lastinspected", "numberinstate", "numberingroup"}
_TALLY = re.compile(
    r"count|frequency|defects|defective|inspected|failurecount|numberof(events|units)"
    r"|(numberof|noof)?(failures|breakdowns|faults)"
)
# Failures are never this regular: so large a share of so many gaps, this close to their median.
_REGULAR_SHARE, _REGULAR_GAPS, _REGULAR_WITHIN = 0.75, 8, 0.05
# Spans that fill more of the time than the first are no stops, and more than the second are doubtful ones.
_RUNS, _LONG_STOPS = 0.5, 0.2
# Even a Weibull shape of 5 leaves the first failure under this many times as far off as the later ones.
_LATE_START = 8.0
# With so many stretches, one that holds half of all running time is a slip in a date or a reading.
_MANY_STRETCHES = 15


def refuse_by_headers(sheet: Sheet, roles: Roles, options: HistoryOptions) -> None:
    if options.rows:
        return
    time = roles["time"]
    is_dated = not has_readings(time)
    if not is_dated and any(map(_LIFE.search, names.keys(time.name))):
        detail = f"is ambiguous: {quote(time.name)} is a usual name for a life, not for a meter"
        raise refusal(
            sheet.column_pointer(time), f"{detail}. {LIVES_OR_GAPS}. If it is a meter, set rows=events"
        )
    if "event" in roles and is_flag(roles["event"]):
        _refuse_flagged_ages(sheet, roles, options)
    for column in filter(holds_numbers, free_columns(sheet, roles)):
        if names.keys(column.name) & _LIFE_COLUMNS and not is_dated:
            detail = f"{quote(column.name)} belongs to a table of lives; use /v1/fit/lifetime"
            raise refusal(sheet.column_pointer(column), f"{detail}. {_OVERRULE}")
        if any(map(_TALLY.fullmatch, names.keys(column.name))) and _is_tally(column, "event" in roles):
            raise refusal(
                sheet.column_pointer(column),
                f"{quote(column.name)} says that a row stands for several events or units, or for none. "
                "Give each event a row of its own; for lives use /v1/fit/lifetime, and for numbers of "
                f"defects or of failures in each period /v1/fit/counts. {_OVERRULE}",
            )


def _refuse_flagged_ages(sheet: Sheet, roles: Roles, options: HistoryOptions) -> None:
    """An age and a yes or no are the usual form of lives. A log in that form has a no where it ends."""
    time, flags = roles["time"], Distinct.of(roles["event"], word)
    if has_readings(time):
        is_meter = names.keys(time.name) & set(usual_names.METERS)
        if len(flags.keys) > 1 or is_meter or options.asset == NO_COLUMN:
            return
        if "asset" in roles:
            message = f"{quote(time.name)} was read as each machine's meter."
            sheet.warn("column_assumed", f"{message} If each row is a whole life, use /v1/fit/lifetime.")
            return
        age, way_out = time, "If they are the readings of one machine's meter, set asset=none"
    else:
        named = sheet.matching({*usual_names.AGES, *usual_names.VAGUE_METERS, "life", "ttf"})
        ages = [column for column in free_columns(sheet, roles) if column in named and has_readings(column)]
        if not ages or options.time or "resumed" in roles:
            return
        age, way_out = ages[0], f"For a log, set time={time.name}, or time={ages[0].name} if that is a meter"
    raise refusal(
        sheet.column_pointer(age),
        f"{quote(age.name)} and {quote(roles['event'].name)} look like a table of lives; use "
        f"/v1/fit/lifetime. {way_out}",
    )


def _is_tally(column: Column, has_events: bool) -> bool:
    """Beside a column of events, the rows that are no failures may count 0."""
    return not set(Distinct.of(column, word).keys) <= ({"1", "0", ""} if has_events else {"1"})


def refuse_survivors_midway(log: Log) -> None:
    """Lives sorted by age rise as a meter does, but their survivors lie among the failures."""
    sheet, (_, asset, kind, _), time = log.sheet, log.rows, log.times.time
    midway = (kind == Kind.RUNNING) & (time < log.latest(time, kind <= Kind.SERVICE)[asset])
    if log.options.rows:
        return
    survivors = kind >= Kind.RUNNING
    if (
        not log.times.is_dated
        and "asset" not in log.roles
        and "event" in log.roles
        and (midway.any() or survivors.sum() > 1)
    ):
        raise refusal(
            sheet.column_pointer(log.roles["event"]),
            f"has survivors beside its failures ({sheet.places(survivors)}), as a table of lives does; use "
            "/v1/fit/lifetime. If the rows are of several machines, name them with asset=COLUMN. "
            f"{_OVERRULE}",
        )
    # In a log of states, such rows end the stops, and have none of their own.
    has_stop = ~np.isnan(log.times.stop)
    if midway.any() and (not has_stop.any() or has_stop[midway].any()):
        sheet.warn(
            "column_assumed",
            "Rows that mark no failure and have events after them were taken to change nothing: "
            f"{sheet.places(midway)}. If they are services, set service_value=WORD; if each row is a whole "
            "life, use /v1/fit/lifetime.",
        )


def refuse_by_events(log: Log, timeline: Timeline) -> None:
    sheet, events, time = log.sheet, timeline.events, log.roles["time"]
    if log.options.rows == "events":
        return
    if timeline.stopped_share > _RUNS:
        role = "resumed" if "resumed" in log.roles else "downtime"
        end = log.roles.get(role, time)
        raise refusal(
            sheet.column_pointer(end),
            f"has the machines stopped {timeline.stopped_share:.0%} of the time. If {quote(time.name)} and "
            f"{quote(end.name)} span lives, use /v1/fit/lifetime; if they span the runs between events, set "
            f"time={end.name}. If orders are closed long after the work, set {role}=none. If the rows are "
            "of several machines, name them with asset=COLUMN. If the stops are real, set rows=events",
        )
    if events.end.size > 1 and not (events.age < events.end[events.asset]).any() and events.failed.any():
        way = ", with rows=last_row" if log.rows.kind.size > len(log.rows.assets) else ""
        raise refusal(
            sheet.pointer,
            "shows no machine running after an event, so it cannot say what a repair does. It is a table "
            f"of lives: use /v1/fit/lifetime{way}. If the column of machines is another, set asset=COLUMN "
            "or asset=none; if that of the "
            "times is, set time=COLUMN; if they ran on, set observed_until",
        )
    gaps = np.diff(log.times.time[timeline.rows[events.failed]])
    gaps = gaps[(np.diff(events.asset[events.failed]) == 0) & (gaps > 0)]
    if (
        gaps.size >= _REGULAR_GAPS
        and (np.abs(gaps / np.median(gaps) - 1) < _REGULAR_WITHIN).mean() > _REGULAR_SHARE
    ):
        raise refusal(
            sheet.column_pointer(time),
            "has its failures at even steps, as readings or a schedule are. Name the column that says what "
            "happened with event=COLUMN; for measurements use /v1/fit/process, and for numbers of defects "
            f"/v1/fit/counts. {_OVERRULE}",
        )


def note_doubts(log: Log, timeline: Timeline) -> None:
    sheet, events = log.sheet, timeline.events
    if timeline.stopped_share > _LONG_STOPS:
        sheet.warn(
            "long_stops",
            f"The stops fill {timeline.stopped_share:.0%} of the time, and were taken off the ages. If "
            "orders are closed long after the machine runs again, name the right column with "
            "resumed=COLUMN, or set resumed=none.",
        )
    gaps, first = events.gaps, by_asset.is_first(events.asset)
    is_watched = ~timeline.from_first_event[events.asset] & (events.entry[events.asset] == 0)
    waits, later = gaps[first & is_watched & ~by_asset.is_last(events.asset)], gaps[~first & is_watched]
    if (
        waits.size
        and later.size > 4
        and waits.mean() > _LATE_START * later.mean()
        and 2 * waits.sum() > later.sum()
    ):
        sheet.warn(
            "late_start",
            f"The first event comes at a mean age of {waits.mean():,.4g}, and then one every "
            f"{later.mean():,.4g}. If the log began when the machines were already old, the fit shows wear "
            "that is not there: set observed_from to the date or reading at which it began, or "
            "observed_from=first_event.",
        )
    elif gaps.size >= _MANY_STRETCHES and 2 * gaps.max() > events.running_time:
        message = f"Half of all running time lies just before {log.places(timeline.rows[[gaps.argmax()]])}."
        sheet.warn(
            "rows_doubtful", f"{message} Check its time and the one before, and that no rows are missing."
        )
