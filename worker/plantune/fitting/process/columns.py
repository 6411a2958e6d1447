"""Decides which columns of a table hold measurements, which labels the samples, and whether it is wide."""

import re
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy import special

from plantune.arrays import Floats
from plantune.fitting.process.data import ProcessOptions
from plantune.fitting.process.other_tables import LIVES_OR_LOG, refuse_other_tables
from plantune.fitting.process.tally import find_tally
from plantune.inputs.tables import Sheet, names
from plantune.inputs.tables.layout import is_summary
from plantune.inputs.tables.numbers import holds_numbers
from plantune.inputs.tables.sheet import Column, as_text, listing, refusal
from plantune.inputs.validation import quote

_SAMPLE_NAMES = [
    {stem + suffix for stem in stems for suffix in ("", "id", "no", "nr", "num", "number")}
    for stems in (("subgroup",), ("sample",), ("group", "batch", "lot"))
]
_VALUE_NAMES = {"value", "values", "measurement", "measurements", "measured", "reading"}
_FEATURE_NAMES = {"characteristic", "feature", "variable", "parameter", "merkmal"}
_BOOKKEEPING = {"time", "hour", "day", "week", "n", "size", "samplesize", "r", "s"}.union(*_SAMPLE_NAMES)
_NUMBERED = re.compile(r"(\D*)\d+(\D*)")
# Items of one sample have one mean. Columns whose means differ beyond this chance are something else.
_UNLIKE_COLUMNS = 1e-6
# How many rows are looked at to tell whether a column groups them.
_GLANCE = 10_000


class Choice(NamedTuple):
    """`is_wide_assumed` when the caller did not say so, and only the names of the columns suggest it."""

    values: list[Column]
    sample: Column | None
    is_wide: bool
    is_wide_assumed: bool = False
    tally: Column | None = None


def known_keys(options: ProcessOptions) -> set[str]:
    named = {names.key(name) for name in [*options.value, options.sample, options.count] if name}
    return named.union(_VALUE_NAMES, *_SAMPLE_NAMES)


def choose_columns(sheet: Sheet, options: ProcessOptions) -> Choice:
    refuse_other_tables(sheet, options)
    choice = _choose(sheet, options)
    unused = [column for column in sheet.columns if column not in (choice.sample, *choice.values)]
    _refuse_stacked(sheet, unused)
    if choice.sample is None and not (choice.is_wide or choice.tally or options.sample_size):
        _note_grouping(sheet, unused)
    return choice


def _choose(sheet: Sheet, options: ProcessOptions) -> Choice:
    values = [sheet.named("value", name) for name in options.value]
    sample = sheet.named("sample", options.sample) if options.sample else None
    if repeated := [column for column in values if column is sample or values.count(column) > 1]:
        raise refusal("?value", f"{quote(repeated[0].name)} is named twice, as a value or as the sample")
    if sample is None and options.sample_size is None:
        sample = _usual_sample(sheet, values)
    if tally := find_tally(sheet, options, sample):
        # A tally often goes on with shares and running totals, which are worked out from its counts.
        first = [column for column in _measured(sheet, sample) if column is not tally][:1]
        if tally in (sample, *values) or not (values or first):
            raise refusal("?count", f"needs a column of values beside it, among {sheet.column_names}")
        if not values:
            _refuse_class_ends(sheet, tally)
            _note_passed_over(sheet, first[0], sample, tally)
        return Choice(values or first, sample, is_wide=False, tally=tally)
    could_be_wide = options.layout is None and not options.sample_size and not _repeats(sample)
    if values:
        if could_be_wide and sample and _are_numbered(values):
            message = f"{_names(values)} were read as characteristics of single items."
            sheet.warn("layout_assumed", f"{message} If they are the items of one sample, set layout=wide.")
        return Choice(values, sample, options.layout == "wide")
    values = _measured(sheet, sample)
    if options.layout == "wide" and values:
        _note_items(sheet, values)
        return Choice(values, sample, is_wide=True)
    if len(values) == 1:
        _note_passed_over(sheet, values[0], sample)
        return Choice(values, sample, is_wide=False)
    if could_be_wide and _are_numbered(values):
        if sample is None and names.key(values[0].name).rstrip("0123456789") in set().union(*_SAMPLE_NAMES):
            raise refusal(
                "?layout",
                f"is required: each of {_names(values)} may be a sample. If so, transpose the table; if each "
                "row is a sample, set layout=wide",
            )
        return Choice(values, sample, is_wide=True, is_wide_assumed=True)
    if usual := sheet.usual("value", [_VALUE_NAMES], taken=[sample] if sample else []):
        return Choice([usual], sample, is_wide=False)
    raise _unsettled(sheet, values)


def confirm_wide(sheet: Sheet, columns: list[Column], values: Floats) -> None:
    """Numbered columns may also be characteristics, such as eight temperatures. Their means tell (F test)."""
    groups = [column[~np.isnan(column)] for column in values if not np.isnan(column).all()]
    items = sum(group.size for group in groups)
    if items > len(groups) > 1:
        mean = np.concatenate(groups).mean()
        between = sum(group.size * (group.mean() - mean) ** 2 for group in groups)
        within = sum(group.size * group.var() for group in groups)
        share = within / (within + between) if between else 1.0
        if special.betainc((items - len(groups)) / 2, (len(groups) - 1) / 2, share) < _UNLIKE_COLUMNS:
            raise _unsettled(sheet, columns)
    sheet.warn(
        "layout_assumed",
        f"Each row was read as one sample, with {_names(columns)} as its items. If they are different "
        "characteristics, name each with value=COLUMN; otherwise set layout=wide."
        + " If each column is a sample, transpose the table."
        * (len(columns) > len(sheet.rows)),
    )


def _usual_sample(sheet: Sheet, values: list[Column]) -> Column | None:
    sample = sheet.usual("sample", _SAMPLE_NAMES, taken=values)
    if sample and names.keys(sample.name) & _SAMPLE_NAMES[-1]:
        message = f"Rows with the same {quote(sample.name)} were taken as one sample."
        sheet.warn(
            "column_assumed", f"{message} Set sample=COLUMN to be sure, or sample_size=1 for single items."
        )
    return sample


def _refuse_stacked(sheet: Sheet, unused: list[Column]) -> None:
    for column in unused:
        if names.keys(column.name) & _FEATURE_NAMES and len(set(map(as_text, column.cells)) - {""}) > 1:
            raise refusal(
                sheet.column_pointer(column),
                f"{quote(column.name)} names several characteristics, whose values must not be pooled; give "
                "each a column of its own, or send the rows of one",
            )


def _note_grouping(sheet: Sheet, unused: list[Column]) -> None:
    if grouping := next(filter(_comes_in_runs, unused), None):
        sheet.warn(
            "layout_assumed",
            f"Each row was read as a sample of one item. If {quote(grouping.name)} says which sample a row "
            f"belongs to, set sample={grouping.name}; otherwise set sample_size=1.",
        )


def _comes_in_runs(column: Column) -> bool:
    runs = [as_text(cell) for cell, _ in groupby(column.cells[:_GLANCE])]
    return 1 < len(runs) <= min(len(column.cells), _GLANCE) / 2 and len(set(runs)) == len(runs)


def _repeats(sample: Column | None) -> bool:
    return sample is not None and len(set(map(as_text, sample.cells))) < len(sample.cells)


def _measured(sheet: Sheet, sample: Column | None) -> list[Column]:
    numeric = [column for column in sheet.columns if column is not sample and holds_numbers(column)]
    has_header = any(column.has_header for column in sheet.columns)
    measured = [
        column
        for column in numeric
        if column.has_header == has_header
        and not (
            names.is_label(column.name) or is_summary(column.name) or names.keys(column.name) & _BOOKKEEPING
        )
    ]
    if _are_numbered(measured):
        # An item that was seldom measured, or that holds a bad cell, still belongs with its siblings.
        return [
            column for column in sheet.columns if column is not sample and _stem(column) == _stem(measured[0])
        ]
    return measured or (sheet.columns if len(sheet.columns) == 1 and sample is None else [])


def _refuse_class_ends(sheet: Sheet, tally: Column) -> None:
    if sheet.matching({"from", "lower", "min", "lowerbound"}) and sheet.matching(
        {"to", "upper", "max", "upperbound"}
    ):
        detail = (
            f"is required: {quote(tally.name)} counts the items of classes; name a column of their middles"
        )
        raise refusal("?value", detail)


def _note_passed_over(sheet: Sheet, value: Column, *taken: Column | None) -> None:
    others = [
        column
        for column in sheet.columns
        if column not in (value, *taken) and holds_numbers(column) and not names.is_label(column.name)
    ]
    if others and not names.keys(value.name) & _VALUE_NAMES:
        message = f"{quote(value.name)} was taken as the measurement, and not {_names(others)}."
        sheet.warn("column_assumed", f"{message} Set value=COLUMN to be sure.")


def _note_items(sheet: Sheet, values: list[Column]) -> None:
    if not _are_numbered(values):
        message = f"{_names(values)} were taken as the items of each sample."
        sheet.warn("column_assumed", f"{message} To choose others, name each with value=COLUMN.")


def _stem(column: Column) -> tuple[object, ...] | None:
    match = _NUMBERED.fullmatch(names.key(column.name))
    return match and (column.has_header, *match.groups())


def _are_numbered(columns: list[Column]) -> bool:
    stems = set(map(_stem, columns))
    return len(columns) > 1 and len(stems) == 1 and None not in stems


def _names(columns: list[Column]) -> str:
    return listing([quote(column.name) for column in columns])


def _unsettled(sheet: Sheet, candidates: list[Column]) -> Exception:
    if not candidates:
        return refusal(
            "?value",
            f"is required: name the column of measurements among {sheet.column_names}. For results that are "
            "only good or bad, use /v1/fit/counts",
        )
    return refusal(
        "?value",
        f"is required: {_names(candidates)} all hold numbers. Name each characteristic with value=COLUMN; "
        "or, if each row is a sample and these are its items, set layout=wide; or, for a tally, name the "
        f"numbers of items with count=COLUMN. {LIVES_OR_LOG}; for numbers of defects, /v1/fit/counts",
    )
