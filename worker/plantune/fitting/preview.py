"""A first look at a table: its first rows, the words in its columns, and the fit that it seems meant for.

The guess asks each fit's own reader about the table's first rows. A fit gains by reading them and by knowing
their headers, and a little less if it doubts them or asks only for a detail, such as what a word means.
A reader that refuses them and names other fits loses, and those others gain, the more if it is sure.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from plantune import fitting
from plantune.errors import Fault, InvalidInputError
from plantune.fitting.counts import columns as counts
from plantune.fitting.history import columns as history
from plantune.fitting.lifetime import columns as lifetime
from plantune.fitting.process import columns as process
from plantune.inputs.tables import Sheet, TableOptions, names, read_sheet
from plantune.inputs.tables.sheet import Column, as_text
from plantune.schema.result import Output

FitTask = Literal["fit_history", "fit_process", "fit_lifetime", "fit_counts"]

_SHOWN_ROWS = 8
_MOST_COLUMNS = 200
_MOST_WORDS = 100
_LONGEST_TEXT = 200
_CELLS_FOR_GUESS = 20_000
_CELL = re.compile(r"/rows/\d+/")
_CONDITION = re.compile(r"\. (If|For) ")
_NAMED_FIT = re.compile(r"/v1/fit/(\w+)")


class _Fit(NamedTuple):
    read: Callable[[bytes, Any], Any]
    options: type[TableOptions]
    known_keys: Callable[[Any], set[str]]


# Of equal guesses, the first wins.
_FITS: dict[FitTask, _Fit] = {
    "fit_process": _Fit(fitting.read_measurements, fitting.ProcessOptions, process.known_keys),
    "fit_lifetime": _Fit(fitting.read_lifetimes, fitting.LifetimeOptions, lifetime.known_keys),
    "fit_history": _Fit(fitting.read_history, fitting.HistoryOptions, history.known_keys),
    "fit_counts": _Fit(fitting.read_counts, fitting.CountsOptions, counts.known_keys),
}


class ColumnPreview(Output):
    """One column of a table."""

    name: str
    """Its header, or its number if it has none."""
    cells: list[str]
    """Its cells in `row_numbers`, as text of at most 200 characters."""
    words: list[str]
    """Its different cells, the most frequent first; empty if there are over 100."""


class TablePreview(Output):
    """What a table holds, before any fit."""

    task: FitTask
    """The fit that it seems meant for. This is a guess, and that fit may still refuse it."""
    row_count: int
    """The rows of data."""
    row_numbers: list[int]
    """The first 8 of them, numbered as a spreadsheet shows them."""
    columns: list[ColumnPreview]
    """The first 200 columns."""
    sheets: list[str]
    """The sheets of a workbook; empty for any other file."""
    sheet: str | None
    """The sheet of a workbook that was read. Give it to the fit as `sheet`, which might choose another."""


def preview_table(body: bytes, options: TableOptions) -> TablePreview:
    """Raises InvalidInputError if `body` holds no table."""
    known = {task: fit.known_keys(fit.options()) for task, fit in _FITS.items()}
    all_known = set().union(*known.values())
    try:
        sheet = read_sheet(body, options, all_known)
    except InvalidInputError as error:
        if options.sheet or error.faults[0].pointer != "?sheet":
            raise
        sheet = _first_table(body, options, all_known, error)
    return TablePreview(
        task=_guess(sheet, options, known),
        row_count=len(sheet.rows),
        row_numbers=list(sheet.rows[:_SHOWN_ROWS]),
        columns=list(map(_column_preview, sheet.columns[:_MOST_COLUMNS])),
        sheets=_sheet_names(body),
        sheet=sheet.name,
    )


def _first_table(body: bytes, options: TableOptions, known: set[str], doubt: InvalidInputError) -> Sheet:
    for name in _sheet_names(body)[:_SHOWN_ROWS]:
        try:
            return read_sheet(body, options.model_copy(update={"sheet": name}), known)
        except InvalidInputError:
            continue
    raise doubt


def _sheet_names(body: bytes) -> list[str]:
    """Only after `read_sheet`, which refuses a workbook that is damaged or too large."""
    if not body.startswith(b"PK\x03\x04"):
        return []
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    with CalamineWorkbook.from_filelike(io.BytesIO(body)) as workbook:
        sheets = workbook.sheets_metadata[:_MOST_COLUMNS]
        return [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]


def _column_preview(column: Column) -> ColumnPreview:
    words: Counter[str] = Counter()
    for cell in column.cells:
        if cell != "":
            words[_text(cell)] += 1
            if len(words) > _MOST_WORDS:
                words.clear()
                break
    return ColumnPreview(
        name=_text(column.name),
        cells=list(map(_text, column.cells[:_SHOWN_ROWS])),
        words=[word for word, _ in words.most_common() if word],
    )


def _text(cell: object) -> str:
    """A number has the 15 digits that a spreadsheet shows."""
    return f"{cell:.15g}" if isinstance(cell, float) else as_text(cell)[:_LONGEST_TEXT]


def _guess(sheet: Sheet, options: TableOptions, known: dict[FitTask, set[str]]) -> FitTask:
    top, scores = _top_as_csv(sheet), Counter[str]()
    for task, fit in _FITS.items():
        scores[task] += sum(bool(names.keys(column.name) & known[task]) for column in sheet.columns)
        try:
            data = fit.read(top, fit.options(decimal=options.decimal))
            if any(warning.code == "looks_like_counts" for warning in data.warnings):
                scores["fit_counts"] += 4
            else:
                scores[task] += 4 - min(len(data.warnings), 2)
        except InvalidInputError as error:
            if _asks_for_a_detail(error.faults[0]):
                scores[task] += 3
            elif others := list(dict.fromkeys(_NAMED_FIT.findall(error.faults[0].detail))):
                scores[task] -= 2
                scores[f"fit_{others[0]}"] += len(others) == 1
                is_sure = _NAMED_FIT.search(_CONDITION.split(error.faults[0].detail)[0])
                scores[f"fit_{others[0]}"] += 2 * bool(is_sure)
    return max(_FITS, key=scores.__getitem__)


def _asks_for_a_detail(fault: Fault) -> bool:
    return bool(_CELL.match(fault.pointer)) or "_value=WORD" in fault.detail


def _top_as_csv(sheet: Sheet) -> bytes:
    """So that the guess costs the same for any size of table."""
    columns, text = sheet.columns[:_MOST_COLUMNS], io.StringIO()
    writer = csv.writer(text, delimiter=";" if sheet.separator == ";" else ",")
    if any(column.has_header for column in columns):
        writer.writerow(_text(column.name) for column in columns)
    rows = _CELLS_FOR_GUESS // max(len(columns), 1)
    writer.writerows(zip(*(map(_text, column.cells[:rows]) for column in columns), strict=True))
    return text.getvalue().encode()
