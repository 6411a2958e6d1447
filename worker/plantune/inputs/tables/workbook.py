"""An xlsx workbook: picks the sheet that holds the table."""

import io
from collections.abc import Iterator, Set
from itertools import islice
from typing import TYPE_CHECKING

from plantune.inputs.tables import names
from plantune.inputs.tables.layout import TOP_ROWS, Row, filled_rows, find_header, is_value, to_sheet
from plantune.inputs.tables.options import TableOptions
from plantune.inputs.tables.sheet import Sheet, listing, refusal
from plantune.inputs.tables.workbook_limits import DAMAGED, WorkbookSurvey
from plantune.inputs.validation import quote

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

_MAX_SEARCHED_SHEETS = 20


def read_workbook(body: bytes, options: TableOptions, known: Set[str]) -> Sheet:
    from python_calamine import CalamineError, CalamineWorkbook

    survey = WorkbookSurvey(body)
    try:
        with CalamineWorkbook.from_filelike(io.BytesIO(body)) as workbook:
            if options.sheet is None:
                name = _only_table(workbook, survey, known)
            else:
                name = _named_sheet(workbook.sheet_names, options.sheet)
            sheet = to_sheet(_rows(workbook, survey, name), options, known, separator=None)
            sheet.name = name
            return sheet
    except (CalamineError, OverflowError, ValueError):
        raise refusal("", DAMAGED) from None
    except BaseException as error:
        # A panic in calamine's Rust arrives as a BaseException whose class cannot be imported.
        if type(error).__name__ == "PanicException":
            raise refusal("", DAMAGED) from None
        raise


def _named_sheet(sheets: list[str], wanted: str) -> str:
    by_name = [name for name in sheets if names.plain(name) == names.plain(wanted)]
    by_number = [name for number, name in enumerate(sheets, 1) if str(number) == wanted]
    if found := by_name or by_number:
        return found[0]
    raise refusal("?sheet", f"must be one of {listing(list(map(quote, sheets)))}, got {quote(wanted)}")


def _only_table(workbook: "CalamineWorkbook", survey: WorkbookSurvey, known: Set[str]) -> str:
    """The one visible sheet with known column names, or else the one with any numbers."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    sheets = [
        sheet.name
        for sheet in workbook.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
    ]
    if 1 < len(sheets) <= _MAX_SEARCHED_SHEETS:
        ranks = [_rank(list(islice(_rows(workbook, survey, name), TOP_ROWS)), known) for name in sheets]
        sheets = [name for name, rank in zip(sheets, ranks, strict=True) if rank == max(ranks)]
    if len(sheets) != 1:
        choices = listing(list(map(quote, sheets or workbook.sheet_names)))
        raise refusal(
            "?sheet", f"is required: the table could be on any of {choices}; choose with sheet=NAME"
        )
    return sheets[0]


def _rank(top: list[Row], known: Set[str]) -> tuple[bool, bool, bool]:
    header = find_header(top, known)
    has_values = any(is_value(cell) for _, row in top for cell in row)
    return has_values, bool(header and header.known_names), bool(top)


def _rows(workbook: "CalamineWorkbook", survey: WorkbookSurvey, name: str) -> Iterator[Row]:
    lost_cells = survey.check_sheet(name)
    sheet = workbook.get_sheet_by_name(name)
    # Row by row, since converting a whole sheet stalls every other thread. That omits empty first columns.
    margin: list[object] = [""] * (sheet.start[1] if sheet.start else 0)

    def mended() -> Iterator[list[object]]:
        for number, row in enumerate(sheet.iter_rows(), 1):
            cells = margin + [cell.strip() if isinstance(cell, str) else cell for cell in row]
            for column, text in lost_cells.get(number, ()):
                cells += [""] * (column - len(cells))
                cells[column - 1] = text
            yield cells

    return filled_rows(mended())
