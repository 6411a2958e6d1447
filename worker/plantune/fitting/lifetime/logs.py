"""Notices a log of events that is offered as a table of lives. `rows=lives` overrules every doubt here.

Three kinds give a plausible but wrong fit: meter readings at each failure of the same machines, a row for
each cycle or round, and work orders, whose spans are the stops between the lives.
"""

import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from scipy import special

from plantune.arrays import Floats
from plantune.errors import InvalidInputError
from plantune.fitting.lifetime.ages import Ages
from plantune.fitting.lifetime.assets import AssetRows
from plantune.fitting.lifetime.columns import Roles, span_columns
from plantune.fitting.lifetime.data import LifetimeOptions
from plantune.fitting.lifetime.outcomes import Outcomes
from plantune.fitting.lifetime.words import SUSPENDED, words_in
from plantune.inputs.tables import Sheet, kinds, names
from plantune.inputs.tables.dates import DateReader
from plantune.inputs.tables.numbers import GLANCE, holds_numbers
from plantune.inputs.tables.sheet import Column, as_text, refusal
from plantune.inputs.validation import quote

# Successive lives may all rise by chance. Below these chances they are refused, or doubted.
_UNLIKELY, _DOUBTFUL = 0.01, 0.1
# A pattern in fewer rows, steps or assets than this is no evidence.
_FEW = 3
# A row for each cycle has at least this share of even steps.
_EVEN = 0.8
# Spans are stops where the gaps between them are this many times as long. Running hours beside dates get more
# room, since one shift a day leaves a week 4.2 times as long as its running time.
_LONGER_THAN_SPANS, _LONGER_THAN_HOURS = 3, 10
_MOST_LABEL_COLUMNS = 8
_TAG = re.compile(r"\D+\d+\w?")
_METER = re.compile(r"cumul|^cum|meter|counter|zähler")
_SERVICE = re.compile(r"^(service|pm|preventive|repair|overhaul|maintenance)")
_VAGUE_LENGTHS = {"duration", "time", "hours", "hrs", "minutes", "days", "dauer"}
_ELSE = "If each row is a whole life from new, set rows=lives"


def refuse_logs(sheet: Sheet, roles: Roles, ages: Ages, outcomes: Outcomes, options: LifetimeOptions) -> None:
    """Raises InvalidInputError with the ways out, or warns where the signs are weak."""
    unused = [column for column in sheet.columns if column not in roles.values()]
    labelled = [AssetRows.of(column, len(sheet.rows)) for column in _label_columns(roles, unused)]
    named = [assets for assets in labelled if assets.column and _names_assets(assets.column, roles)]
    whole = AssetRows.of(None, len(sheet.rows))
    dates = _Dates(sheet, options)
    doubts = [_stops(sheet, roles, ages, outcomes, named or [whole], dates, options)]
    # With late entry, a row that goes on from the one before it is fitted rightly.
    if not (ages.by_role.get("entry", np.zeros(1)) > 0).any() or options.observed_from:
        doubts += [_rising(sheet, roles, ages, outcomes, assets, dates) for assets in labelled]
        if not named:
            doubts.append(_one_machine(sheet, roles, ages, outcomes, whole, dates))
    if doubt := next(filter(None, doubts), None):
        sheet.warn(
            "rows_doubtful",
            f"Each row was read as a life from new, but {doubt}. If this is a log of what happened to the "
            "same machines, the fit is wrong: send the table to /v1/fit/history. If not, set rows=lives.",
        )


class _Dates:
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


def _label_columns(roles: Roles, unused: list[Column]) -> list[Column]:
    if "asset" in roles:
        return [roles["asset"]]
    found = [
        column
        for column in unused
        if kinds.is_asset(column)
        or not (kinds.is_grouping(column) or (holds_numbers(column) and not names.is_label(column.name)))
    ]
    # A column named Unit may hold the unit of time.
    found = [column for column in found if names.time_unit(as_text(column.cells[0])) not in ("h", "d", "min")]
    return sorted(found, key=kinds.is_asset, reverse=True)[:_MOST_LABEL_COLUMNS]


def _names_assets(column: Column, roles: Roles) -> bool:
    if column is roles.get("asset") or kinds.is_asset(column):
        return True
    labels = set(map(as_text, column.cells[:GLANCE]))
    return 1 < len(labels) <= min(len(column.cells), GLANCE) / 2 and all(map(_TAG.fullmatch, labels))


def _rising(
    sheet: Sheet, roles: Roles, ages: Ages, outcomes: Outcomes, assets: AssetRows, dates: _Dates
) -> str | None:
    """Ages that only rise within each asset, from one start."""
    time, column = ages.by_role["time"], assets.column
    if column is None or not assets.continues.any():
        return None
    is_named = _names_assets(column, roles)
    if assets.number == 1 and not is_named:
        return None
    sign = f"the ages only rise within each {quote(column.name)}"
    if _has_row_per_cycle(roles, time, outcomes, assets):
        raise _log_refusal(sheet, roles, assets, "the ages rise in even steps", is_per_cycle=True)
    if ages.start is not None:
        has_one_start = not assets.steps(ages.start).any()
        # Each of a machine's bearings may have a row, so one start proves nothing without an order.
        if not has_one_start:
            return None
    by_age = assets.sorted_by(time)
    chance = _chance_of_order(by_age, time)
    follows_dates = ages.start is None and _follows_dates(by_age, time, dates)
    if chance > _DOUBTFUL or not (_is_ordered(assets.steps(time)) or follows_dates):
        return None
    last_good, earlier_good = by_age.are_last(outcomes.survived)
    is_closed = last_good.all() and not earlier_good.any()
    is_per_round = earlier_good.all() and not last_good.all()
    is_sorted = assets.number > 1 and _is_ordered(np.diff(time))
    has_pattern = (is_closed or is_per_round) and assets.number >= _FEW
    has_suspensions = earlier_good.any() and bool(_outcome_words(roles) & SUSPENDED)
    is_plain = is_named and (follows_dates or not (is_sorted or has_suspensions))
    if chance <= _UNLIKELY and (is_plain or has_pattern):
        raise _log_refusal(sheet, roles, assets, sign, bool(is_per_round))
    return sign if is_named or not is_sorted else None


def _one_machine(
    sheet: Sheet, roles: Roles, ages: Ages, outcomes: Outcomes, whole: AssetRows, dates: _Dates
) -> str | None:
    """With no column of assets, only a name, a word or a date tells a meter from lives that were sorted."""
    time = ages.by_role["time"]
    if _has_row_per_cycle(roles, time, outcomes, whole):
        raise _log_refusal(sheet, roles, whole, "the ages rise in even steps", is_per_cycle=True)
    if "time" not in roles or _chance_of_order(whole, time) > _UNLIKELY or not _is_ordered(np.diff(time)):
        return None
    sign, words = f"{quote(roles['time'].name)} only rises, as a meter does", _outcome_words(roles)
    if _METER.search(names.key(roles["time"].name).replace("odometer", "").replace("kilometer", "")) or (
        "start" in words
    ):
        raise _log_refusal(sheet, roles, whole, sign)
    is_closed = outcomes.survived.sum() == 1 and outcomes.survived[np.argmax(time)]
    has_services = any(map(_SERVICE.match, words))
    return sign if is_closed or has_services or _follows_dates(whole.sorted_by(time), time, dates) else None


def _is_ordered(steps: Floats) -> bool:
    """Oldest first, or newest first. One step in 20 may be a slip, or a meter that was exchanged."""
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    return 20 * min(rises, falls) <= rises + falls


def _chance_of_order(assets: AssetRows, time: Floats) -> float:
    """That each asset's distinct ages come in rising order."""
    is_new_age = np.append(True, ~assets.continues | (time[assets.order][1:] != time[assets.order][:-1]))
    return float(np.exp(-special.gammaln(np.bincount(assets.codes[assets.order][is_new_age]) + 1).sum()))


def _follows_dates(by_age: AssetRows, time: Floats, dates: _Dates) -> bool:
    """Whether the higher of an asset's ages is always the later one."""
    for column in dates.columns:
        steps = by_age.steps(dates.seconds(column))[by_age.steps(time) > 0]
        if (steps > 0).sum() >= max(_FEW, 0.95 * steps.size):
            return True
    return False


def _has_row_per_cycle(roles: Roles, time: Floats, outcomes: Outcomes, assets: AssetRows) -> bool:
    if not np.isfinite(time).all():
        return False
    lives = assets.split_at_falls(time)
    steps = lives.steps(time)
    if lives.number < 2 or steps.size < _FEW * lives.number or (step := np.median(steps)) <= 0:
        return False
    _, failed_earlier = lives.are_last(outcomes.failed)
    fails_last = not failed_earlier.any() or not roles.keys() & {"failed", "censored"}
    return bool(fails_last and np.isclose(steps, step).mean() >= _EVEN)


def _stops(
    sheet: Sheet,
    roles: Roles,
    ages: Ages,
    outcomes: Outcomes,
    named: list[AssetRows],
    dates: _Dates,
    options: LifetimeOptions,
) -> str | None:
    """Spans with far longer gaps between them."""
    is_work = any(kinds.is_work_order(column) or kinds.is_stop_length(column) for column in sheet.columns)
    for start, length, times, unit in _spans(sheet, roles, ages, dates, options):
        for assets in named:
            by_start = assets.sorted_by(start)
            periods, spans = by_start.steps(start), length[by_start.order][:-1][by_start.continues]
            known = np.isfinite(periods) & np.isfinite(spans) & (periods > 0)
            if known.sum() < _FEW - 1:
                continue
            gap, span = (
                float(np.median((periods - spans)[known])),
                float(np.median(length[np.isfinite(length)])),
            )
            if gap <= times * span or (unit is None and _explains(by_start, periods, length)):
                continue
            sign = "its spans look like stops: the gaps between them are far longer"
            sign += f", about {gap / span:,.0f} times" if span > 0 and unit else ""
            has_survivors = outcomes.survived.any() and not options.failed_value and not ages.running.any()
            is_sure = known.sum() >= _FEW and (assets.column or "time" not in roles) and not has_survivors
            if is_work or is_sure:
                raise _stops_refusal(sheet, roles, assets, dates, sign)
            return sign
    return None


def _spans(
    sheet: Sheet, roles: Roles, ages: Ages, dates: _Dates, options: LifetimeOptions
) -> Iterator[tuple[Floats, Floats, int, str | None]]:
    """When each row began, how long it lasted, how much longer a gap must be, and the unit if known."""
    time = ages.by_role["time"]
    if ages.start is not None:
        yield ages.start, np.where(ages.running, np.nan, time), _LONGER_THAN_SPANS, "as the ages"
    elif dates.columns and not options.time:
        name = roles["time"].name
        if not (names.keys(name) & _VAGUE_LENGTHS or names.time_unit(name)):
            return
        start, end = span_columns(sheet)
        if start in dates.columns and end in dates.columns and start and end:
            yield dates.seconds(start), dates.seconds(end) - dates.seconds(start), _LONGER_THAN_SPANS, "s"
        else:
            unit = names.time_unit(ages.unit or "")
            seconds = time * names.SECONDS_IN.get(unit or "h", np.nan)
            yield dates.seconds(dates.columns[0]), seconds, _LONGER_THAN_HOURS, unit


def _explains(by_start: AssetRows, periods: Floats, length: Floats) -> bool:
    """Lives in an unknown unit still go up and down with the time between their dates."""
    ordered = length[by_start.order]
    with np.errstate(all="ignore"):
        return any(
            np.corrcoef(periods, lengths[by_start.continues])[0, 1] > 0.9
            for lengths in (ordered[:-1], ordered[1:])
        )


def _outcome_words(roles: Roles) -> set[str]:
    return {text for role in ("failed", "censored") if role in roles for text in words_in(roles[role])}


def _log_refusal(
    sheet: Sheet, roles: Roles, assets: AssetRows, sign: str, is_per_cycle: bool = False
) -> InvalidInputError:
    asset = f"asset={assets.column.name}&" if assets.column else ""
    when = f"time={roles['time'].name}" if "time" in roles else f"time={roles['end'].name}"
    when += "" if "time" in roles else f"&installed={roles['start'].name}"
    event = f"&event={roles['failed'].name}" if "failed" in roles else ""
    ways = [
        "If each row is an event on a machine that ran on, send the table to /v1/fit/history with "
        f"{asset}{when}{event}",
        "If there is a row for each cycle or round, and the last one ends the life, set "
        f"{asset}rows=last_row",
    ]
    first, second = reversed(ways) if is_per_cycle else ways
    return refusal(sheet.pointer, f"is no table of lives, it seems: {sign}. {first}. {second}. {_ELSE}")


def _stops_refusal(
    sheet: Sheet, roles: Roles, assets: AssetRows, dates: _Dates, sign: str
) -> InvalidInputError:
    start, end = (roles["start"], roles["end"]) if "time" not in roles else span_columns(sheet)
    named = {
        "asset": assets.column,
        "time": start or dates.columns[0],
        "resumed": end,
        "event": roles.get("failed"),
    }
    parameters = "&".join(f"{parameter}={column.name}" for parameter, column in named.items() if column)
    return refusal(
        sheet.pointer,
        f"is no table of lives, it seems: {sign}. If each row is a repair or a service, send the table to "
        f"/v1/fit/history with {parameters}, which fits the running time between them. {_ELSE}",
    )
