"""Turns moments into running ages: when each machine's clock starts and ends, less its stops."""

from typing import NamedTuple

import numpy as np

from plantune.arrays import Bools, Floats, Ints
from plantune.fitting.history import by_asset
from plantune.fitting.history.columns import Roles
from plantune.fitting.history.data import Events
from plantune.fitting.history.options import FIRST_EVENT, HistoryOptions
from plantune.fitting.history.rows import Rows
from plantune.fitting.history.times import DAY, Times
from plantune.fitting.history.words import Kind, is_work
from plantune.inputs.tables import Sheet
from plantune.inputs.validation import quote


class Timeline(NamedTuple):
    """`rows` has the sheet's row of each event. `stopped_share` is of the time between each machine's first
    and last event, and `from_first_event` says, by asset, whether that event opens its record."""

    assets: list[str]
    events: Events
    rows: Ints
    stopped_share: float
    from_first_event: Bools


class Log(NamedTuple):
    """What has been read of a table."""

    sheet: Sheet
    roles: Roles
    rows: Rows
    times: Times
    options: HistoryOptions

    def earliest(self, values: Floats, where: Bools) -> Floats:
        """By asset; NaN where no row counts."""
        return by_asset.lowest(self.rows.asset[where], values[where], len(self.rows.assets))

    def latest(self, values: Floats, where: Bools) -> Floats:
        return -self.earliest(-values, where)

    def places(self, rows: Ints) -> str:
        return self.sheet.places(np.isin(np.arange(self.rows.kind.size), rows))


def build_timeline(log: Log) -> Timeline:
    asset, kind, time = log.rows.asset, log.rows.kind, log.times.time
    new, begin, from_first_event = _beginnings(log)
    until = np.fmax(_endings(log), begin)
    is_known = ~np.isnan(begin)
    # A stop that began before the record still holds its machine.
    order = np.flatnonzero(is_known[asset] & (time <= until[asset]) & (kind != Kind.START))
    order = order[np.lexsort((kind[order], time[order], asset[order]))]
    asset, kind, time = asset[order], kind[order], time[order]
    stopped_until = np.where(kind <= Kind.OTHER, np.fmax(log.times.resumed[order], time), time)
    gaps = np.maximum(time - np.maximum(by_asset.highest_before(asset, stopped_until), begin[asset]), 0)
    entry = np.nan_to_num(begin - new)
    age = entry[asset] + by_asset.running_total(asset, gaps)
    last_running = np.fmax(by_asset.highest(asset, stopped_until, begin.size), begin)
    end = np.fmax(by_asset.highest(asset, age, begin.size), entry) + np.fmax(until - last_running, 0)

    later = ~by_asset.is_first(asset) & (time > begin[asset])
    elapsed = (time - np.maximum(np.roll(time, 1), begin[asset]))[later].sum()
    stopped_share = float(1 - gaps[later].sum() / elapsed) if elapsed else 0.0

    kept = np.flatnonzero((kind <= Kind.SERVICE) & (time >= begin[asset]))
    # A failure that is found during a service belongs to the running before it.
    kept = kept[np.lexsort((kind[kept], age[kept], asset[kept]))]
    per_unit, place = log.times.per_unit, np.cumsum(is_known) - 1
    bounds = entry[is_known] / per_unit, end[is_known] / per_unit
    events = Events(place[asset[kept]], age[kept] / per_unit, kind[kept] == Kind.FAILURE, *bounds)
    labels = [log.rows.assets[index] for index in np.flatnonzero(is_known).tolist()]
    return Timeline(labels, events, order[kept], stopped_share, from_first_event[is_known])


def _bound(log: Log, role: str) -> Floats:
    """By asset; NaN where it is not given."""
    if (values := log.times.bounds.get(role)) is None:
        return np.full(len(log.rows.assets), np.nan)
    found = log.earliest(values, ~np.isnan(values))
    if role in log.roles:
        remedy = f"name the machines with asset=COLUMN, or set {role}=none; for lives, use /v1/fit/lifetime"
        differs = values > found[log.rows.asset]
        log.sheet.refuse(log.roles[role], differs, "must be the same in all of a machine's rows", remedy)
        log.sheet.raise_faults()
    return found


def _beginnings(log: Log) -> tuple[Floats, Floats, Bools]:
    """By asset: when it was new, when its record begins, and whether that is at its first event."""
    sheet, roles, (_, asset, kind, _), times = log.sheet, log.roles, log.rows, log.times
    time, worked = times.time, is_work(kind)
    started, opened = log.earliest(time, kind == Kind.START), _bound(log, "observed_from")
    new = _bound(log, "installed")
    new = np.where(np.isnan(new), started if times.is_dated else 0.0, new)
    rule = "must not be before the machine was installed, or before its row that says start"
    sheet.refuse(roles["time"], time < np.fmax(new, started)[asset], rule)
    again = (kind == Kind.START) & (time > started[asset])
    remedy = "give a new machine a new name; if it is a restart, set ignored_value=WORD"
    sheet.refuse(roles["time"], again, "must not start a machine's record a second time", remedy)
    sheet.raise_faults()
    if (early := worked & (time < opened[asset])).any():
        sheet.warn("rows_skipped", f"Events before observed_from were left out: {sheet.places(early)}.")
    first_event = log.earliest(time, worked & ~early)
    from_first_event = np.isnan(new) | (log.options.observed_from == FIRST_EVENT)
    begin = np.where(from_first_event, first_event, np.fmax(np.fmax(new, started), opened))
    has_rows = np.bincount(asset, minlength=new.size) > 0
    begin[~has_rows] = np.nan
    if (unknown := np.isnan(new) & has_rows).any():
        whose = "each machine" if np.isnan(new).all() else f"{unknown.sum():,} of the machines"
        sheet.warn(
            "age_assumed",
            f"The log does not say when {whose} was new, so its clock starts when its first event is over, "
            "and that event is not counted. If it was worn by then, the wear is understated. Give "
            "installed=DATE or installed=COLUMN, with observed_from=DATE if the log began later.",
        )
    return np.where(np.isnan(new), begin, new), begin, from_first_event


def _endings(log: Log) -> Floats:
    """By asset: when its record ends."""
    sheet, (_, asset, kind, _), times = log.sheet, log.rows, log.times
    time, column = times.time, log.roles["time"]
    ended = log.latest(time, kind >= Kind.END)
    if (beyond := (kind <= Kind.SERVICE) & (time > log.earliest(time, kind >= Kind.END)[asset])).any():
        remedy = (
            "if the rows are of several machines, name them with asset=COLUMN; if each is a whole life, use "
            "/v1/fit/lifetime; if the meter started again, set meter_reset"
        )
        sheet.refuse(column, beyond, "must not be after the row that ends the machine's record", remedy)
        sheet.raise_faults()
    given, last = _bound(log, "observed_until"), log.latest(time, ~np.isnan(time))
    if times.is_dated:
        # A bare date stands for its first moment, and an event may have come later that day.
        that_day = (given[asset] % DAY == 0) & (time < given[asset] + DAY)
        given = np.maximum(given, np.nan_to_num(log.latest(time, that_day), nan=-np.inf))
    if (late := (kind <= Kind.SERVICE) & (time > given[asset])).any():
        sheet.warn("rows_skipped", f"Events after observed_until were left out: {sheet.places(late)}.")
    is_ended = log.latest(time, kind >= Kind.RUNNING) == last
    until = np.where(np.isnan(given), _with_undated_rows(log, last, np.isnan(given) & np.isnan(ended)), given)
    until = np.fmin(until, log.earliest(time, kind == Kind.RETIRED))
    if "resumed" in log.roles:
        # A last order that is still open may hold its machine to this day.
        worked, closed = is_work(kind), ~np.isnan(times.resumed)
        is_open = (
            (log.latest(time, worked & ~closed) == last) & (log.latest(time, closed) != last) & ~is_ended
        )
        until = np.where(is_open, np.fmin(until, last), until)
    if count := int((np.isnan(given) & ~is_ended & (until == last)).sum()):
        whose = "The record" if last.size == 1 else f"The record of {count:,} of the {last.size:,} machines"
        sheet.warn(
            "end_assumed",
            f"{whose} was taken to end at its last event. If it ran on with no failure, the fit is too "
            "pessimistic: set observed_until to the end of the log, or add a row that says end.",
        )
    return until


def _with_undated_rows(log: Log, last: Floats, is_open_ended: Bools) -> Floats:
    """A row with no time marks a machine that still runs."""
    undated = np.isnan(log.times.time) & is_open_ended[log.rows.asset]
    if not undated.any():
        return last
    if not log.times.is_dated or np.isnan(last).all():
        remedy = "give the machine's last reading, or set observed_until"
        log.sheet.refuse(log.roles["time"], undated, "must say how long the machine has run", remedy)
        log.sheet.raise_faults()
    log.sheet.warn(
        "end_assumed",
        f"Machines with an empty {quote(log.roles['time'].name)} were taken to run until the log's last "
        f"event: {log.sheet.places(undated)}. Set observed_until to the date on which the log ends.",
    )
    return np.where(np.isin(np.arange(last.size), log.rows.asset[undated]), np.nanmax(last), last)
