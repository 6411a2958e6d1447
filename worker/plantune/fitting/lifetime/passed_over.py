"""A column that the fit would pass over must not be one that changes it. `rows=lives` overrules most."""

import re
from collections.abc import Iterator

import numpy as np

from plantune.arrays import Floats
from plantune.fitting.lifetime.columns import Roles, is_usual, unused_columns
from plantune.fitting.lifetime.data import LifetimeOptions
from plantune.fitting.lifetime.outcome_columns import holds_yes_or_no
from plantune.fitting.lifetime.words import is_plainly_left, marked_survivors, words_in
from plantune.inputs.tables import Sheet, kinds, names
from plantune.inputs.tables.event_column import SURVIVOR_WORDS
from plantune.inputs.tables.numbers import holds_numbers, is_gap, peek_numbers
from plantune.inputs.tables.sheet import Column, listing, refusal
from plantune.inputs.validation import quote

# Whoever writes one of these in some rows means something else by the others.
_ONE_SIDE = re.compile(
    r"(fail(ed|ure)?|pass(ed)?|good|corrective|preventive|preventative|pm|(un)?planned|(un)?scheduled)"
    r"( (maintenance|replacement|removal|change))?"
)
_VAGUE_COUNTS = {"number", "num", "units", "items", "pieces", "weight", "weights", "wt"}
# Units that are grouped by age leave some row with fewer than this. A weight in grams seldom does.
_SMALL_GROUP = 20
_AT_START = re.compile(r"\b(install\w*|fitted|fitting|start|initial|einbau)\b")


def refuse_passed_over(sheet: Sheet, roles: Roles, time: Floats, options: LifetimeOptions) -> None:
    """For a table with one record a row, whose ages are `time`."""
    unused = unused_columns(sheet, roles)
    has_outcomes = bool(roles.keys() & {"failed", "censored"})
    flags = filter(holds_yes_or_no, filter(kinds.has_repeats, unused))
    if not has_outcomes and (column := next(flags, None)):
        raise refusal(
            sheet.column_pointer(column),
            f"{quote(column.name)} may say which units failed: if so, set failed={column.name} or "
            f"censored={column.name}; if every row is a failure, remove it or add a column `failed`",
        )
    if options.rows:
        return
    for column in unused:
        if not has_outcomes and (doubt := next(_outcome_doubts(column, unused), None)):
            detail = f"{quote(column.name)} {doubt}; if every row is a failure, set rows=lives"
            raise refusal(sheet.column_pointer(column), detail)
        if holds_numbers(column) and (doubt := _number_doubt(sheet, column, roles, time, options)):
            detail = f"{quote(column.name)} {doubt}; if the fit does not need it, set rows=lives"
            raise refusal(sheet.column_pointer(column), detail)


def _outcome_doubts(column: Column, unused: list[Column]) -> Iterator[str]:
    if is_usual(column, "end") and 0 < sum(map(is_gap, column.cells)) < len(column.cells):
        yield "is empty in some rows. If those units still run, add a column `failed` that says so"
    sizes = (other for other in unused if kinds.is_sample_size(other) and holds_numbers(other))
    if kinds.is_defect_count(column) and holds_numbers(column) and (size := next(sizes, None)):
        yield (
            f"may count the units that had failed at each age: if so, set failed={column.name}&inspected="
            f"{size.name}. For defective items in samples, use /v1/fit/counts"
        )
    if kinds.has_repeats(column) and (kinds.is_mode(column) or not holds_numbers(column)):
        words = set(words_in(column))
        if len(words) > 1 and _may_mark_survivors(column, words):
            yield (
                f"may say which units failed: it holds {listing(sorted(map(quote, words)))}. If so, set "
                f"failed={column.name}, with failed_value=WORD for each word that marks a failure"
            )


def _may_mark_survivors(column: Column, words: set[str]) -> bool:
    if kinds.is_mode(column) and ("0" in words or any(map(is_gap, words))):
        return True
    is_censoring = words == {"left", "right"} and re.search("type|kind|obs|result", names.key(column.name))
    plain = {text for text in {*words, names.phrase(column.name)} & SURVIVOR_WORDS if len(text) > 2}
    return bool(is_censoring or plain or marked_survivors(column, words)) or any(
        is_plainly_left(text) or _ONE_SIDE.fullmatch(text) for text in words
    )


def _number_doubt(
    sheet: Sheet, column: Column, roles: Roles, time: Floats, options: LifetimeOptions
) -> str | None:
    name = column.name
    if "count" not in roles and names.key(name) in _VAGUE_COUNTS:
        counts = peek_numbers(sheet, column, options.decimal)
        is_serial = names.is_label(name) and np.unique(counts).size == counts.size
        is_whole = np.isfinite(counts).all() and not (counts % 1).any()
        if is_whole and counts.min() < min(_SMALL_GROUP, counts.max()):
            doubt = f"may be the number of units that each row stands for: if so, set count={name}"
            if not is_serial:
                return doubt
            if (np.diff(counts) < 0).any() and np.ptp(counts) >= counts.size:
                sheet.warn("columns_unused", f"{quote(name)} was taken for serial numbers, but {doubt}.")
    if "time" in roles and kinds.is_age(column) and _AT_START.search(names.phrase(name)):
        readings = peek_numbers(sheet, column, options.decimal)
        if (readings > 0).any() and not (readings > time).any():
            end = roles["time"].name
            return (
                f"may be a meter's reading when the life began: if so, set start={name}&end={end} and no "
                f"time. If it is the age from which each unit was watched, set entry={name}"
            )
    return None


def outcome_hint(sheet: Sheet, roles: Roles) -> str:
    """Names the first column of two values, which may say how the lives ended in words of its own."""
    for column in filter(kinds.has_repeats, unused_columns(sheet, roles)):
        if not kinds.is_asset(column) and len(set(words_in(column))) == 2:
            return f" If {quote(column.name)} says so, set failed={column.name} and failed_value=WORD."
    return ""
