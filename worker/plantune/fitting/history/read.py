"""From the bytes of a log to each machine's events by running age."""

import numpy as np

from plantune.fitting.history import other_tables
from plantune.fitting.history.columns import find_roles, known_keys
from plantune.fitting.history.data import Events, HistoryData
from plantune.fitting.history.meters import settle_readings
from plantune.fitting.history.options import HistoryOptions
from plantune.fitting.history.rows import choose_rows
from plantune.fitting.history.stops import settle_stops
from plantune.fitting.history.timeline import Log, Timeline, build_timeline
from plantune.fitting.history.times import read_times
from plantune.fitting.history.unused_columns import check_unused
from plantune.fitting.lifetime.data import SHORTEST_AGE
from plantune.inputs.tables import read_sheet
from plantune.inputs.tables.sheet import refusal
from plantune.schema.base import LARGEST_NUMBER


def read_history(body: bytes, options: HistoryOptions | None = None) -> HistoryData:
    """The events in a JSON, CSV or xlsx table. Raises InvalidInputError with the cells at fault."""
    options = options or HistoryOptions()
    sheet = read_sheet(body, options, known_keys(options))
    roles = find_roles(sheet, options)
    other_tables.refuse_by_headers(sheet, roles, options)
    check_unused(sheet, roles, options)
    rows = choose_rows(sheet, roles, options)
    times = read_times(sheet, roles, rows, options)
    if not times.is_dated:
        settle_readings(sheet, roles, rows, times, options)
    mean_stop = settle_stops(sheet, roles, rows, times)
    log = Log(sheet, roles, rows, times, options)
    other_tables.refuse_survivors_midway(log)
    timeline = build_timeline(log)
    other_tables.refuse_by_events(log, timeline)
    events = _with_ties_settled(log, timeline)
    _refuse_empty(log, timeline, events)
    other_tables.note_doubts(log, timeline)
    return HistoryData(
        name=options.name or sheet.request.name,
        metadata=sheet.request.metadata,
        assets=timeline.assets,
        entry=events.entry.tolist(),
        end=events.end.tolist(),
        event_counts=np.bincount(events.asset, minlength=events.end.size).tolist(),
        age=events.age.tolist(),
        failed=events.failed.tolist(),
        mean_stop=mean_stop,
        restoration=options.restoration,
        time_unit=times.unit,
        columns={role: column.name for role, column in roles.items()},
        words=rows.words,
        warnings=sheet.warnings,
    )


def _with_ties_settled(log: Log, timeline: Timeline) -> Events:
    """Services with no running between them are one. Failures count each, unless the caller says not."""
    sheet, events = log.sheet, timeline.events
    if (unborn := events.failed & ~events.counted & ~timeline.from_first_event[events.asset]).any():
        message = f"Failures before any running time were not counted: {log.places(timeline.rows[unborn])}."
        sheet.warn("rows_skipped", f"{message} If a 0 stands for an unknown reading, give the real one.")
    follows = np.diff(events.asset, prepend=-1) == 0
    repeats = follows & (events.gaps == 0) & (events.failed == np.roll(events.failed, 1))
    if (twice := repeats & events.counted).any() and not log.options.simultaneous:
        sheet.warn(
            "simultaneous_failures",
            f"These failures follow another with no running time between, and each was counted: "
            f"{log.places(timeline.rows[twice])}. If they report the same failure, set simultaneous=merge.",
        )
    kept = ~repeats if log.options.simultaneous == "merge" else ~repeats | events.failed
    return events._replace(asset=events.asset[kept], age=events.age[kept], failed=events.failed[kept])


def _refuse_empty(log: Log, timeline: Timeline, events: Events) -> None:
    if not events.counted.any():
        remedy = (
            "with no date of installation each machine's first event only starts its clock, so set "
            "installed=DATE"
            if (events.failed & timeline.from_first_event[events.asset]).any()
            else "say which rows are failures with failed_value=WORD, or send a longer log"
        )
        raise refusal(
            log.sheet.pointer, f"has no failure to count, so any long enough lifetime fits; {remedy}"
        )
    mean_gap = events.running_time / events.counted.sum()
    if mean_gap < SHORTEST_AGE or max(events.running_time, events.end.max()) > LARGEST_NUMBER:
        detail = f"must give running times from {SHORTEST_AGE:g} to {LARGEST_NUMBER:g}; choose another unit"
        raise refusal(log.sheet.column_pointer(log.roles["time"]), detail)
