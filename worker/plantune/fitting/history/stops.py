"""Joins the rows that tell of one stop, and gives the mean stop of each kind."""

import numpy as np

from plantune.fitting.distinct import Distinct
from plantune.fitting.history import by_asset
from plantune.fitting.history.columns import Roles
from plantune.fitting.history.data import MeanStops
from plantune.fitting.history.rows import Rows
from plantune.fitting.history.times import Times
from plantune.fitting.history.words import Kind, is_flag, is_work
from plantune.inputs.tables import Sheet
from plantune.inputs.validation import quote

# Rows of one order are one event when they lie closer than this share of the mean time between orders.
_SAME_EVENT = 0.1
# An order with more rows than this, on average, is a standing one, to which separate events are booked.
_MOST_OPERATIONS = 10
# In a log of states, nearly every stop is followed by a row that says that the machine runs.
_ANSWERED = 0.8


def settle_stops(sheet: Sheet, roles: Roles, rows: Rows, times: Times) -> MeanStops:
    """Every row of an event but its first becomes `Kind.OTHER`."""
    if times.is_dated and "event" in roles and np.isnan(times.stop).all() and not is_flag(roles["event"]):
        _read_states(sheet, roles, rows, times)
    if "order" in roles and len(set(map(str, roles["order"].cells))) < rows.kind.size:
        _join_orders(sheet, roles, rows, times)
    if "resumed" in roles and (still_open := np.isnan(times.stop) & is_work(rows.kind)).any():
        sheet.warn(
            "missing_values",
            f"{quote(roles['resumed'].name)} is empty in {sheet.places(still_open)}. Such a stop was taken "
            "to last no time if the machine has later events, and otherwise to end its record.",
        )

    def mean(kind: Kind) -> float | None:
        known = times.stop[(rows.kind == kind) & ~np.isnan(times.stop)]
        return float(known.mean()) / times.per_unit if known.size else None

    return MeanStops(failure=mean(Kind.FAILURE), service=mean(Kind.SERVICE))


def _read_states(sheet: Sheet, roles: Roles, rows: Rows, times: Times) -> None:
    """A log with a row for each change of state, or for each look at it: down, running, down, running."""
    order = np.lexsort((rows.kind, times.time, rows.asset))
    order = order[~np.isnan(times.time[order])]
    asset, kind = rows.asset[order], rows.kind[order]
    changes = by_asset.is_first(asset) | (kind != np.roll(kind, 1))
    spells = order[changes]
    stops = (is_work(rows.kind) | (rows.kind == Kind.OTHER))[spells] & ~by_asset.is_last(asset[changes])
    following = np.roll(spells, -1)
    restarts = stops & np.isin(rows.kind[following], (Kind.RUNNING, Kind.START))
    midway = restarts & ~np.roll(by_asset.is_last(asset[changes]), -1)
    if midway.sum() < 2 or restarts.sum() < _ANSWERED * stops.sum():
        return
    times.resumed[spells[stops]] = times.time[following[stops]]
    times.stop = times.resumed - times.time
    rows.kind[order[~changes & is_work(kind)]] = Kind.OTHER
    rows.kind[following[restarts]] = Kind.RUNNING
    message = f"{quote(roles['event'].name)} was read as a state: a stop lasts until the next change."
    sheet.warn(
        "column_assumed", f"{message} If the rows that say it runs are only visits, set ignored_value=WORD."
    )


def _join_orders(sheet: Sheet, roles: Roles, rows: Rows, times: Times) -> None:
    """An export repeats an order for each operation or spare part, and two exports may overlap."""
    numbers = Distinct.of(roles["order"])
    work = np.flatnonzero(is_work(rows.kind) & ~numbers.rows_with([""]))
    if not work.size:
        return
    work = work[np.lexsort((times.time[work], rows.kind[work], numbers.of_row[work], rows.asset[work]))]
    is_new = np.diff([rows.asset[work], numbers.of_row[work], rows.kind[work]], prepend=-1).any(axis=0)
    start, end = times.time[work], np.fmax(times.resumed[work], times.time[work])
    assets = rows.asset[work], start, len(rows.assets)
    spans = by_asset.highest(*assets) - by_asset.lowest(*assets)
    is_standing = work.size > _MOST_OPERATIONS * is_new.sum()
    reach = 0 if is_standing else _SAME_EVENT * np.nansum(spans) / is_new.sum()
    busy_until = by_asset.highest_before(np.cumsum(is_new), end)
    joined = start - busy_until <= reach
    if not joined.any():
        return
    event, leaders = np.cumsum(~joined) - 1, work[~joined]
    # What a row adds to its order's stop is the part that no earlier row covers.
    added = np.where(
        joined & ~np.isnan(times.stop[work]), np.maximum(end - np.maximum(start, busy_until), 0), 0
    )
    longest = by_asset.highest(event, times.stop[work], leaders.size)
    times.stop[leaders] = np.fmax(times.stop[leaders] + np.bincount(event, added), longest)
    rows.kind[work[joined]] = Kind.OTHER
    repeated = np.isin(np.arange(rows.kind.size), work[joined])
    sheet.warn(
        "rows_merged",
        f"Rows that repeat a machine's {quote(roles['order'].name)} were taken as one event with it: "
        f"{sheet.places(repeated)}. To count each row, set order=none.",
    )
