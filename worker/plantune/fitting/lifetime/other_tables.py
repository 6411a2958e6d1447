"""Notices a table whose supposed ages are something else: measurements, dates, costs, or numbers of machines.

Each refusal is one error for the whole table. Naming the column with `time` overrules what its name suggests.
"""

import re
from collections.abc import Mapping

import numpy as np

from plantune.arrays import Floats
from plantune.errors import InvalidInputError
from plantune.inputs.tables import Sheet, kinds, names
from plantune.inputs.tables.numbers import holds_numbers
from plantune.inputs.tables.sheet import Column, refusal
from plantune.inputs.validation import quote

_PROCESS = "For measurements of a process, use /v1/fit/process"
_HISTORY = "For a log with a row for each failure or service of the same machines, use /v1/fit/history"
_COUNTS = "For go/no-go results or numbers of defects, use /v1/fit/counts"
# These words make an age of a name such as "Length of service" or "Hours before outage".
_LIFE = re.compile(
    r"\b(life|age|time|service|failure|cycles|hh?|hrs|hours|days|weeks|months|years|km|miles)\b"
)
_UP_TO = re.compile(r"\b(before|between|until|since|to outage|to stoppage)\b")
_MEANS = {"mtbf", "mttf", "meanlife"}
# With fewer rows, even steps or a narrow spread may be chance.
_FEW_ROWS = 8
# Lives with so small a coefficient of variation would have a Weibull shape of over 25.
_NARROW = 0.05


def no_ages(sheet: Sheet, cause: str = "") -> InvalidInputError:
    """For a table in which no column of ages was found. Names the fits that its columns suggest."""
    numeric = [column for column in sheet.columns if holds_numbers(column)]
    is_measured = any(not (kinds.is_identifier(column) or _is_bookkeeping(column)) for column in numeric)
    ways = [_COUNTS if any(map(kinds.is_defect_count, numeric)) or not is_measured else _PROCESS]
    is_log = kinds.dated_columns(sheet) or any(map(kinds.is_asset, sheet.columns))
    if is_log and not any(map(kinds.is_measurement, numeric)):
        ways.insert(0, _HISTORY)
    return refusal(
        sheet.pointer,
        f"needs a column of ages, or two of dates, but {cause or f'the columns are {sheet.column_names}'}. "
        + "".join(f"{way}. " for way in ways)
        + "For lives, name the ages with time=COLUMN; or the dates with start=COLUMN and end=COLUMN; or the "
        "ages between which each unit failed with last_ok=COLUMN and time=COLUMN",
    )


def refuse_by_name(sheet: Sheet, column: Column, roles: Mapping[str, Column]) -> None:
    """`column` is the only one left that could hold ages, but has no usual name for them."""
    # A load or a length that ends in a failure or not is fitted as an age is.
    outcomes = [roles[role] for role in ("failed", "censored") if role in roles]
    has_outcomes = any(not names.keys(found.name) & {"status", "state", "category"} for found in outcomes)
    phrase = names.phrase(column.name)
    is_label = kinds.is_identifier(column) and kinds.dated_columns(sheet) and not _LIFE.search(phrase)
    is_calendar = re.search(r"\b(year|date|installed|built)\b", phrase) and not _LIFE.search(phrase)
    if is_label or is_calendar or (_is_bookkeeping(column) and not _UP_TO.search(phrase)):
        raise _not_ages(sheet, column, "its name says that it holds something else", _HISTORY)
    if "failures" in roles and not _LIFE.search(phrase):
        raise _not_ages(
            sheet, column, "it may number the samples or periods whose failures are counted", _COUNTS
        )
    if kinds.is_measurement(column) and not (has_outcomes or _LIFE.search(phrase)):
        raise _not_ages(sheet, column, "its name is that of a measurement", _PROCESS)
    if kinds.is_defect_count(column) and names.key(column.name).startswith(("defect", "reject", "scrap")):
        raise _not_ages(sheet, column, "its name is that of a count", _COUNTS)


def refuse_by_values(
    sheet: Sheet, column: Column, ages: Floats, unused: list[Column], is_usual: bool
) -> None:
    """For a table that does not say which units failed. `is_usual` if the name is one for ages."""
    ages = ages[np.isfinite(ages)]
    if ages.size < _FEW_ROWS:
        return
    if 4 * (ages < 0).sum() > ages.size:
        raise refusal(sheet.column_pointer(column), f"must hold ages, but many are below 0. {_PROCESS}")
    steps = np.diff(distinct := np.unique(ages))
    readings = [other for other in unused if holds_numbers(other) and not kinds.is_identifier(other)]
    is_even = steps.size >= _FEW_ROWS - 1 and np.allclose(steps, steps[0], rtol=0.01)
    repeats = np.bincount(np.searchsorted(distinct, ages))
    if readings and is_even and np.ptp(repeats) == 0:
        name = readings[0].name
        way = f"{_PROCESS} with value={name}. If that is the number of units at each age, set count={name}"
        raise _not_ages(sheet, column, "it runs in even steps, as the times of readings do", way)
    if is_usual:
        return
    if kinds.dated_columns(sheet) and (ages % 1 == 0).all() and (is_even or 3 * distinct.size <= ages.size):
        raise _not_ages(
            sheet, column, "it stands beside dates, and repeats or counts up as labels do", _HISTORY
        )
    if ages.std() < _NARROW * ages.mean():
        raise _not_ages(sheet, column, f"it varies by under {_NARROW:.0%}, as measurements do", _PROCESS)


def _is_bookkeeping(column: Column) -> bool:
    return kinds.is_money(column) or kinds.is_stop_length(column) or bool(_MEANS & names.keys(column.name))


def _not_ages(sheet: Sheet, column: Column, cause: str, way: str) -> InvalidInputError:
    return refusal(
        sheet.column_pointer(column),
        f"{quote(column.name)} holds no ages, it seems: {cause}. {way}. If it does hold ages, set "
        f"time={column.name}",
    )
