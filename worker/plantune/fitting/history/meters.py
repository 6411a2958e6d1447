"""Decides what a column of numbers is: a meter's readings in any order, a meter that was reset, or lives.

Sorting would turn a table of lives into a plausible log, so numbers out of order must prove to be readings.
"""

import numpy as np

from plantune.arrays import Bools, Floats, Ints
from plantune.fitting.distinct import Distinct
from plantune.fitting.history import by_asset, usual_names
from plantune.fitting.history.columns import Roles
from plantune.fitting.history.options import HistoryOptions
from plantune.fitting.history.rows import Rows
from plantune.fitting.history.times import Times
from plantune.fitting.history.words import Kind
from plantune.inputs.tables import Sheet, names
from plantune.inputs.tables.sheet import refusal
from plantune.inputs.validation import quote

# In shuffled rows half of the steps fall. Below this share the rows are in order, but for those falls.
_FEW_FALLS = 0.25
# Survivors that outlast all other lives of their machine by chance this rarely are the ends of a log.
_CHANCE = 0.1
LIVES_OR_GAPS = (
    "If each number is the length of one life, use /v1/fit/lifetime, or set rows=gaps for each machine's "
    "successive times between events"
)


def settle_readings(sheet: Sheet, roles: Roles, rows: Rows, times: Times, options: HistoryOptions) -> None:
    """Leaves in `times` readings that rise through each asset's life, or refuses."""
    order = _sequence(rows, times, is_meter=options.rows != "gaps")
    asset, reading = rows.asset[order], times.time[order]
    if options.rows == "gaps":
        _shift(times, order, by_asset.running_total(asset, reading) - reading)
        # A life that ended with no failure, and was followed by another, ended in a service.
        rows.kind[order[(rows.kind[order] >= Kind.RUNNING) & ~by_asset.is_last(asset)]] = Kind.SERVICE
        return
    falls = _falls(asset, reading)
    if options.meter_reset == "new_meter":
        _shift(times, order, by_asset.running_total(asset, np.where(falls, np.roll(reading, 1), 0)))
    elif options.meter_reset == "new_asset":
        _split(rows, order, falls)
    elif falls.any() and options.rows is None:
        _judge_falls(sheet, roles, rows, times, order, falls)


def _sequence(rows: Rows, times: Times, is_meter: bool) -> Ints:
    """The rows with a reading, as they happened: by date, or else as the table lists them, up or down."""
    known = np.flatnonzero(~np.isnan(times.time))
    asset, reading = rows.asset[known], times.time[known]
    if times.dates is not None and not np.isnan(dates := times.dates[known]).any():
        return known[np.lexsort((reading * is_meter, dates, asset))]
    times.dates = None
    order = np.argsort(asset, kind="stable")
    if is_meter and _falls(asset[order], reading[order]).sum() > _falls(asset[order], -reading[order]).sum():
        order = np.lexsort((-np.arange(known.size), asset))
    return known[order]


def _falls(asset: Ints, reading: Floats) -> Bools:
    return (reading < np.roll(reading, 1)) & ~by_asset.is_first(asset)


def _shift(times: Times, order: Ints, offsets: Floats) -> None:
    times.time[order] += offsets
    times.resumed[order] += offsets


def _split(rows: Rows, order: Ints, falls: Bools) -> None:
    """Each fall begins another machine, in the same place."""
    asset = rows.asset[order]
    numbers = by_asset.running_total(asset, falls.astype(np.float64)).astype(np.int64)
    rows.asset[order] = np.where(numbers > 0, len(rows.assets) + np.cumsum(falls) - 1, asset)
    renewed = zip(asset[falls].tolist(), numbers[falls].tolist(), strict=True)
    rows.assets.extend([f"{rows.assets[old]} ({number + 1})" for old, number in renewed])


def _judge_falls(sheet: Sheet, roles: Roles, rows: Rows, times: Times, order: Ints, falls: Bools) -> None:
    column, asset, reading = roles["time"], rows.asset[order], times.time[order]
    are_few = falls.sum() <= max(1, _FEW_FALLS * (~by_asset.is_first(asset)).sum())
    fallen = np.isin(np.arange(times.time.size), order[falls])
    if times.dates is None:
        ends = rows.kind[order] >= Kind.RUNNING
        ends_are_last = (
            reading[ends] == by_asset.highest(asset, reading, len(rows.assets))[asset[ends]]
        ).all()
        if ends_are_last and _rises_within_groups(roles, rows, times, order):
            return
        is_ended = ends_are_last and np.log(np.bincount(asset)[asset[ends]]).sum() >= -np.log(_CHANCE)
        is_meter = not names.keys(column.name).isdisjoint(usual_names.METERS)
        if not are_few and (is_ended or is_meter):
            return
        if is_ended and not _starts_again(asset, reading, falls):
            message = f"{quote(column.name)} is out of order at {sheet.places(fallen)}, and was sorted."
            sheet.warn("rows_doubtful", f"{message} If the meter started again from 0, set meter_reset.")
            return
    unsorted = "If they are readings in no order, set rows=events"
    if are_few:
        remedy = (
            "correct it; or if the meter started again from 0, set meter_reset=new_meter, and if the machine "
            f"did, meter_reset=new_asset. {unsorted}. {LIVES_OR_GAPS}"
        )
        sheet.refuse(column, fallen, "must not be below the machine's reading before it", remedy)
        sheet.raise_faults()
    if times.dates is not None:
        unsorted = f"To go by the dates, set time={roles['date'].name}"
    raise refusal(
        sheet.column_pointer(column),
        f"is ambiguous: {quote(column.name)} falls in {falls.sum():,} of {order.size:,} rows, as no meter "
        f"does. {LIVES_OR_GAPS}. {unsorted}. If the rows are of several machines, name them with "
        "asset=COLUMN",
    )


def _rises_within_groups(roles: Roles, rows: Rows, times: Times, order: Ints) -> bool:
    """As where a list of services follows a list of failures, or the table is sorted by part."""
    groupings = [rows.kind, *([Distinct.of(roles["part"]).of_row] if "part" in roles else [])]
    for groups in groupings:
        key = (rows.asset * (groups.max() + 1) + groups)[order]
        within = np.argsort(key, kind="stable")
        is_grouped = np.count_nonzero(np.diff(key)) + 1 == np.unique(key).size < key.size / 2
        if is_grouped and not _falls(key[within], times.time[order][within]).any():
            return True
    return False


def _starts_again(asset: Ints, reading: Floats, falls: Bools) -> bool:
    """One misplaced row makes a fall too, but its neighbours then stay in order."""
    before = (np.roll(asset, 2) == asset) & (np.roll(reading, 2) > reading)
    after = (np.roll(asset, -1) == asset) & (np.roll(reading, -1) < np.roll(reading, 1))
    return bool((falls & before & after).any())
