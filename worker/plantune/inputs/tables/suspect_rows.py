"""Signs that a table holds something other than its records: totals, row numbers, or several units."""

import math

import numpy as np

from plantune.arrays import Floats
from plantune.inputs.tables import names
from plantune.inputs.tables.layout import is_summary
from plantune.inputs.tables.numbers import holds_numbers
from plantune.inputs.tables.sheet import Column, Sheet, as_text, listing, refusal
from plantune.inputs.validation import quote

_UNIT_HEADERS = {"unit", "units", "uom", "unitofmeasure", "timeunit", "ageunit", "einheit", "unité", "unidad"}
# A spreadsheet shows a total rounded by about this much. With fewer rows above it, a match may be chance.
_ROUNDING, _FEWEST_ROWS = 2e-4, 5


def note_total(sheet: Sheet, column: Column, values: Floats) -> None:
    """Finds a total or an average at the foot by its value, whatever the language of its label."""
    above, last = values[:-1], float(values[-1])
    if above.size < _FEWEST_ROWS or not np.isfinite(values).all() or last in above:
        return
    for what, figure in (("sum", above.sum()), ("mean", above.mean())):
        if not math.isclose(last, figure, rel_tol=_ROUNDING):
            continue
        if any(other.cells[-1] == "" and other.cells.count("") == 1 for other in sheet.columns):
            remedy = "remove the row, or fill its empty cells if it is a record"
            sheet.refuse_now(column, above.size, f"is the {what} of the rows above it", remedy)
        sheet.warn(
            "rows_doubtful",
            f"In {sheet.place(above.size)}, {quote(column.name)} is the {what} of the rows above it, but was "
            "read as data. Remove the row if it is no record.",
        )


def refuse_summary_rows(sheet: Sheet, column: Column) -> None:
    """Rows that a column of running numbers marks with a word such as Mean or USL."""
    if holds_numbers(column):
        words = {cell for cell in column.cells if isinstance(cell, str) and not cell[-1:].isdigit()}
        if marks := set(filter(is_summary, words)):
            marked = np.array([isinstance(cell, str) and cell in marks for cell in column.cells])
            remedy = "remove the rows of totals, averages and limits"
            sheet.refuse(column, marked, "must belong to a measurement", remedy)


def refuse_row_numbers(sheet: Sheet, column: Column, values: Floats, parameter: str) -> None:
    if values.size > 2 and np.array_equal(values, np.arange(1, values.size + 1)):
        raise refusal(
            sheet.column_pointer(column),
            f"is ambiguous: {quote(column.name)} numbers the rows, but is a usual name for {parameter}; "
            f"remove it, or set {parameter}={column.name}",
        )


def refuse_mixed_units(sheet: Sheet) -> None:
    """A column named Unit may also name machines, so it counts only where all its cells are units."""
    for column in sheet.matching(_UNIT_HEADERS):
        texts = set(map(as_text, column.cells)) - {""}
        if not all(map(names.is_unit, texts)):
            continue
        if len(units := {names.time_unit(text) or names.plain(text) for text in texts}) > 1:
            raise refusal(
                sheet.column_pointer(column),
                f"must name one unit, got {listing(sorted(map(quote, units)))}; values are never converted, "
                "so give them all in one",
            )
