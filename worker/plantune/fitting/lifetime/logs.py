"""Notices a log of events that is offered as a table of lives. `rows=lives` overrules every doubt here.

Three kinds give a plausible but wrong fit: meter readings at each failure of the same machines, a row for
each cycle or round, and work orders, whose spans are the stops between the lives (see `stops`).
"""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy import special

from plantune.arrays import Floats
from plantune.errors import InvalidInputError
from plantune.fitting.lifetime.ages import Ages
from plantune.fitting.lifetime.assets import AssetRows
from plantune.fitting.lifetime.columns import Roles, unused_columns
from plantune.fitting.lifetime.data import LifetimeOptions
from plantune.fitting.lifetime.outcomes import Outcomes
from plantune.fitting.lifetime.stops import TableDates, refuse_periods, refuse_stops
from plantune.fitting.lifetime.words import SUSPENDED, event_parameters, outcome_words
from plantune.inputs.tables import Sheet, kinds, names
from plantune.inputs.tables.dates import is_date
from plantune.inputs.tables.numbers import GLANCE, holds_numbers
from plantune.inputs.tables.sheet import Column, as_text, refusal
from plantune.inputs.validation import quote

# Successive lives may all rise by chance. Below these chances they are refused, or doubted.
_UNLIKELY, _DOUBTFUL = 0.01, 0.1
# A pattern in fewer rows, steps or assets than this is no evidence.
_FEW = 3
# A row for each cycle has at least this share of even steps.
_EVEN = 0.8
# A meter rises with this share of its dates. Within the next of a half, the two have nothing in common.
_IN_ORDER, _NO_ORDER = 0.95, 0.25
_MOST_LABEL_COLUMNS = 8
_TAG = re.compile(r"\D+\d+\w?")
_METER = re.compile(r"cumul|^cum|meter|counter|zähler")
_SERVICE = re.compile(r"^(start|service|pm|preventive|repair|overhaul|maintenance)")
_OWN_LENGTH = re.compile(r"\b(life|lifetime|tbf|between|since last|standzeit|lebensdauer)\b(?! to date)")
_ELSE = "If each row is a whole life from new, set rows=lives"


def refuse_logs(
    sheet: Sheet, roles: Roles, ages: Ages, outcomes: Outcomes, options: LifetimeOptions, is_grouped: bool
) -> None:
    """Raises InvalidInputError with the ways out, or warns where the signs are weak.

    `is_grouped` where rows stand for several units. Such tables are listed by age, so order proves little.
    """
    # A cell whose fault has been noted is infinite, and counts as a gap here.
    time = np.where(np.isinf(ages.by_role["time"]), np.nan, ages.by_role["time"])
    start = None if ages.start is None else np.where(np.isinf(ages.start), np.nan, ages.start)
    ages = ages._replace(by_role=ages.by_role | {"time": time}, start=start)
    labelled = list(_groupings(sheet, roles))
    named = [assets for assets in labelled if assets.is_named]
    whole, dates = AssetRows.of(None, len(sheet.rows)), TableDates(sheet, options)
    refuse_periods(sheet, roles, ages, outcomes, named, dates)
    doubts = [refuse_stops(sheet, roles, ages, named or [whole, *labelled], dates, options)]
    # With late entry, a row that goes on from the one before it is fitted rightly.
    if not (ages.by_role.get("entry", np.zeros(1)) > 0).any() or options.observed_from:
        doubts += [
            _rising(sheet, roles, ages, outcomes, assets, dates)
            for assets in (named if is_grouped else labelled)
        ]
        if not (named or is_grouped):
            doubts.append(_one_machine(sheet, roles, ages, outcomes, whole, dates))
    if doubt := next(filter(None, doubts), None):
        sheet.warn(
            "rows_doubtful",
            f"Each row was read as a life from new, but {doubt}. If this is a log of what happened to the "
            "same machines, the fit is wrong: send the table to /v1/fit/history. If not, set rows=lives.",
        )


def _groupings(sheet: Sheet, roles: Roles) -> Iterator[AssetRows]:
    """The rows by each column that may name assets: by its own name, by labels such as P-101, or unsaid."""
    if "asset" in roles:
        yield AssetRows.of(roles["asset"], len(sheet.rows))._replace(is_named=True)
        return
    unused = sorted(unused_columns(sheet, roles), key=kinds.is_asset, reverse=True)
    for column in islice(
        (one for one in unused if _may_name_assets(one, one is sheet.columns[0])), _MOST_LABEL_COLUMNS
    ):
        labels = set(map(as_text, column.cells[:GLANCE]))
        repeats = 1 < len(labels) <= min(len(column.cells), GLANCE) / 2
        is_named = kinds.is_asset(column) or (repeats and all(map(_TAG.fullmatch, labels)))
        yield AssetRows.of(column, len(sheet.rows))._replace(is_named=is_named)


def _may_name_assets(column: Column, is_first: bool) -> bool:
    # A column named Unit may hold the unit of the ages.
    labels = set(map(as_text, column.cells[:GLANCE]))
    if not kinds.has_repeats(column) or (len(labels) == 1 and names.is_unit(min(labels))):
        return False
    is_numbering = is_first and all(map(str.isdigit, labels)) and not kinds.is_measurement(column)
    is_quantity = holds_numbers(column) and not (names.is_label(column.name) or is_numbering)
    return kinds.is_asset(column) or not (
        kinds.is_grouping(column) or is_quantity or is_date(column.cells[0])
    )


def _rising(
    sheet: Sheet, roles: Roles, ages: Ages, outcomes: Outcomes, assets: AssetRows, dates: TableDates
) -> str | None:
    """Ages that only rise within each asset, from one start."""
    time, column = ages.by_role["time"], assets.column
    if column is None or not assets.continues.any():
        return None
    is_named = assets.is_named
    if assets.number == 1 and not is_named:
        return None
    sign = f"the ages only rise within each {quote(column.name)}"
    if _has_row_per_cycle(roles, time, outcomes, assets):
        raise _log_refusal(sheet, roles, assets, "the ages rise in even steps", is_per_cycle=True)
    if ages.start is not None and assets.steps(ages.start).any():
        return None
    by_age = assets.sorted_by(time)
    chance = _chance_of_order(by_age, time)
    later = [] if ages.start is not None else _shares_later(by_age, time, dates)
    follows_dates = any(share >= _IN_ORDER for share in later)
    if chance > _DOUBTFUL or not (_is_ordered(assets.steps(time)) or follows_dates):
        return None
    last_good, earlier_good = by_age.are_last(outcomes.survived)
    is_closed = last_good.all() and not earlier_good.any()
    is_per_round = earlier_good.all() and not last_good.all()
    # Sorting leaves no slip, where a long log falls once for each asset.
    is_sorted = assets.number > 1 and not ((np.diff(time) > 0).any() and (np.diff(time) < 0).any())
    has_pattern = (is_closed or is_per_round) and assets.number >= _FEW
    # Survivors among the failures are services in a log, but are more likely lives if little else says log.
    words = outcome_words(roles)
    is_weak = (assets.number == 1 or not kinds.is_asset(column)) and not any(map(_SERVICE.match, words))
    has_suspensions = earlier_good.any() and bool(is_weak or words & SUSPENDED)
    is_plain = is_named and (follows_dates or words & {"start", "end"} or not (is_sorted or has_suspensions))
    # Lives that were sorted within each asset rise too, but under their own name or against their dates.
    are_lives = ("time" in roles and _OWN_LENGTH.search(names.phrase(roles["time"].name))) or any(
        abs(share - 0.5) <= _NO_ORDER for share in later
    )
    if chance <= _UNLIKELY and (is_plain or has_pattern) and (follows_dates or not are_lives):
        raise _log_refusal(sheet, roles, assets, sign, bool(is_per_round))
    return sign if is_named or not is_sorted else None


def _one_machine(
    sheet: Sheet, roles: Roles, ages: Ages, outcomes: Outcomes, whole: AssetRows, dates: TableDates
) -> str | None:
    """With no column of assets, only a name, a word or a date tells a meter from lives that were sorted."""
    time = ages.by_role["time"]
    if _has_row_per_cycle(roles, time, outcomes, whole):
        raise _log_refusal(sheet, roles, whole, "the ages rise in even steps", is_per_cycle=True)
    if "time" not in roles or _chance_of_order(whole, time) > _UNLIKELY or not _is_ordered(np.diff(time)):
        return None
    sign, words = f"{quote(roles['time'].name)} only rises, as a meter does", outcome_words(roles)
    has_services = any(map(_SERVICE.match, words))
    if _METER.search(names.key(roles["time"].name).replace("odometer", "").replace("kilometer", "")) or (
        "start" in words or (has_services and not (outcomes.failed | outcomes.survived).all())
    ):
        raise _log_refusal(sheet, roles, whole, sign)
    is_closed = outcomes.survived.sum() == 1 and outcomes.survived[np.argmax(time)]
    follows_dates = any(share >= _IN_ORDER for share in _shares_later(whole.sorted_by(time), time, dates))
    return sign if is_closed or has_services or follows_dates else None


def _is_ordered(steps: Floats) -> bool:
    """Oldest first, or newest first. One step in 20 may be a slip, or a meter that was exchanged."""
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    return 20 * min(rises, falls) <= rises + falls


def _chance_of_order(assets: AssetRows, time: Floats) -> float:
    """That each asset's distinct ages come in rising order."""
    is_new_age = np.append(True, ~assets.continues | (time[assets.order][1:] != time[assets.order][:-1]))
    return float(np.exp(-special.gammaln(np.bincount(assets.codes[assets.order][is_new_age]) + 1).sum()))


def _shares_later(by_age: AssetRows, time: Floats, dates: TableDates) -> list[float]:
    """For each column of dates that moves on, how often the higher of an asset's ages is the later one."""
    steps = (by_age.steps(dates.seconds(column))[by_age.steps(time) > 0] for column in dates.columns)
    return [
        float((step > 0).mean()) for step in steps if (np.abs(step) > 0).sum() >= max(_FEW, _EVEN * step.size)
    ]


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


def _log_refusal(
    sheet: Sheet, roles: Roles, assets: AssetRows, sign: str, is_per_cycle: bool = False
) -> InvalidInputError:
    asset = f"asset={assets.column.name}&" if assets.column else ""
    when = f"time={roles['time'].name}" if "time" in roles else f"time={roles['end'].name}"
    when += "" if "time" in roles else f"&installed={roles['start'].name}"
    event = event_parameters(roles)
    ways = [
        "If each row is an event on a machine that ran on, send the table to /v1/fit/history with "
        f"{asset}{when}{event}",
        "If there is a row for each cycle or round, and the last one ends the life, set "
        f"{asset}rows=last_row",
    ]
    first, second = reversed(ways) if is_per_cycle else ways
    return refusal(sheet.pointer, f"is no table of lives, it seems: {sign}. {first}. {second}. {_ELSE}")
