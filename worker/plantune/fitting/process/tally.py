"""A tally: each row is a value, beside the number of items that had it."""

import re

import numpy as np

from plantune.arrays import Floats, Ints
from plantune.fitting.process.data import ProcessOptions
from plantune.inputs.tables import Sheet, names
from plantune.inputs.tables.numbers import holds_numbers, peek_numbers, read_numbers
from plantune.inputs.tables.sheet import MAX_CELLS, Column, refusal
from plantune.inputs.validation import quote

_NAMES = {"count", "counts", "frequency", "freq", "tally", "quantity", "qty", "n", "pieces", "occurrences"}
_NAMES |= {"numberofitems", "numberofparts", "numberofpieces", "anzahl", "häufigkeit"}
# These name a tally only where the table has no other numbers than it and the values.
_VAGUE_NAME = re.compile(r"f|observed|(number|no|num) of .*")


def has_tally_name(column: Column) -> bool:
    return bool(names.keys(column.name) & _NAMES) and "hz" not in names.key(column.name)


def find_tally(sheet: Sheet, options: ProcessOptions, sample: Column | None) -> Column | None:
    """A column with a usual name, of whole numbers, beside values that are listed in order and once each."""
    if options.count:
        return sheet.named("count", options.count)
    if options.sample_size or options.layout == "wide":
        return None
    named = [sheet.named("value", name) for name in options.value]
    numeric = [column for column in sheet.columns if column is not sample and holds_numbers(column)]
    vague = [
        last for last in numeric[1:] if len(numeric) == 2 and _VAGUE_NAME.fullmatch(names.phrase(last.name))
    ]
    column = next((found for found in (*filter(has_tally_name, numeric), *vague) if found not in named), None)
    others = named or [other for other in numeric if other is not column and not names.is_label(other.name)]
    if column is None or not others:
        return None
    counts, values = (peek_numbers(sheet, read, options.decimal) for read in (column, others[0]))
    counts = np.nan_to_num(counts, posinf=0)
    if (counts % 1 != 0).any() or counts.min() < 0 or counts.size < 3 or (np.diff(counts) == 1).all():
        return None
    is_same_sample = (
        np.array(sample.cells[1:], object) == np.array(sample.cells[:-1], object) if sample else True
    )
    with np.errstate(invalid="ignore"):
        steps = np.diff(values)[np.broadcast_to(is_same_sample, counts.size - 1)]
    # The same number in every row, or one number for each sample, is the size of the samples.
    if steps.size < 2 or not np.diff(counts)[np.broadcast_to(is_same_sample, counts.size - 1)].any():
        return None
    is_by_count = np.unique(values).size == values.size and (np.diff(counts) <= 0).all()
    if (steps > 0).all() or (steps < 0).all() or is_by_count:
        message = f"{quote(column.name)} was taken as the number of items that have each row's value."
        sheet.warn("column_assumed", f"{message} Set count={column.name} to be sure, or else sample_size=1.")
        return column
    if not named and len(others) == 1:
        message = (
            f"Each row was read as one item. If {quote(column.name)} is the number of items with its value"
        )
        sheet.warn("layout_assumed", f"{message}, set count={column.name}; otherwise set sample_size=1.")
    return None


def read_tally(sheet: Sheet, column: Column, options: ProcessOptions, values: Floats) -> Ints:
    """How many items each row stands for. An empty cell is none."""
    counts = read_numbers(sheet, column, options.decimal)
    counts[np.isnan(counts)] = 0
    sheet.refuse(column, (counts > 0) & np.isnan(values).any(axis=0), "must stand beside a value")
    is_whole = (counts == np.floor(counts)) & (counts >= 0)
    sheet.refuse(column, ~is_whole, "must be a whole number of items, 0 or more")
    sheet.raise_faults()
    most = MAX_CELLS // len(values)
    if not 0 < counts.sum() <= most:
        detail = f"must add up to between 1 and {most:,} items, got {counts.sum():,.0f}"
        raise refusal(sheet.column_pointer(column), detail)
    return counts.astype(np.int64)
