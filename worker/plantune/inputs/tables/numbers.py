"""Reads a column of numbers with either decimal mark, and with commas, points or spaces between thousands."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

from plantune.arrays import Floats
from plantune.errors import InvalidInputError
from plantune.inputs.tables.names import plain
from plantune.inputs.tables.options import DecimalMark
from plantune.inputs.tables.sheet import Column, Sheet
from plantune.schema.base import LARGEST_NUMBER

_GAPS = frozenset({"", "-", "--", "–", "—", "*", ".", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none"})
_SIGNS: dict[DecimalMark, tuple[str, str]] = {"point": (".", ","), "comma": (",", ".")}
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?=[{decimal}]?\d)\d*+(?:[{decimal}]\d*+)?(?:e[+-]?\d++)?"
        rf"|[1-9]\d{{0,2}}([{thousands} '’])\d{{3}}(?:\1\d{{3}})*+(?:[{decimal}]\d*+)?)",
        re.ASCII,
    )
    for mark, (decimal, thousands) in _SIGNS.items()
}
# The one form that is a number with either mark.
_DOUBTFUL = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_BARE = {mark: re.compile(rf"[0-9eE+\-{decimal}\n]*+") for mark, (decimal, _) in _SIGNS.items()}
_HUNDREDS = re.compile(r"^\d{3}$", re.MULTILINE)
# How many cells are looked at to tell what a column holds.
GLANCE = 200


def is_gap(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and plain(cell) in _GAPS)


def looks_like_number(text: str) -> bool:
    text = _tidy(text)
    return any(pattern.fullmatch(text) for pattern in _NUMBER.values())


def holds_numbers(column: Column) -> bool:
    """Whether most of the first filled cells are numbers."""
    filled = [cell for cell in column.cells[:GLANCE] if not is_gap(cell)]
    numbers = sum(looks_like_number(cell) if isinstance(cell, str) else _is_typed(cell) for cell in filled)
    return 2 * numbers > len(filled)


def read_numbers(sheet: Sheet, column: Column, decimal: DecimalMark | None) -> Floats:
    """NaN stands for a gap. A cell that is no number is noted as a fault, and read as infinity."""
    cells = column.cells
    if sheet.is_json:
        values = _typed_values(cells)
        has_text = any(isinstance(cells[row], str) for row in np.flatnonzero(np.isinf(values))[:GLANCE])
        sheet.refuse(column, np.isinf(values), "must be a number", "write numbers without quotes" * has_text)
    else:
        texts = [cell for cell in cells if isinstance(cell, str)]
        joined = "\n".join(texts)
        mark = decimal or _find_mark(sheet, column, texts, joined)
        values = _parsed_values(texts, joined, mark)
        if len(texts) < len(cells):
            parsed, values = values, _typed_values(cells)
            values[[isinstance(cell, str) for cell in cells]] = parsed
        sheet.refuse(column, np.isinf(values), lambda row: _broken_rule(cells[row], mark))
    too_large = np.isfinite(values) & (np.abs(values) > LARGEST_NUMBER)
    sheet.refuse(column, too_large, f"must lie between -{LARGEST_NUMBER:g} and {LARGEST_NUMBER:g}")
    values[too_large] = np.inf
    return values


def peek_numbers(sheet: Sheet, column: Column, decimal: DecimalMark | None) -> Floats:
    """As `read_numbers`, for a column that the fit may not use, so that a bad cell in it is no fault."""
    try:
        return read_numbers(Sheet(sheet.columns, sheet.rows, sheet.pointer, sheet.separator), column, decimal)
    except InvalidInputError:
        return np.full(len(column.cells), np.inf)


def _is_typed(cell: object) -> bool:
    return type(cell) in (int, float)


def _typed_values(cells: Sequence[object]) -> Floats:
    if set(map(type, cells)) <= {int, float}:
        with suppress(OverflowError):
            return np.array(cells, dtype=np.float64)
    return np.array([cell if type(cell) is float else _typed_value(cell) for cell in cells])


def _typed_value(cell: object) -> float:
    if type(cell) is int:
        return float(cell) if abs(cell) <= LARGEST_NUMBER else 2 * LARGEST_NUMBER
    return math.nan if cell is None or cell == "" else math.inf


def _parsed_values(texts: list[str], joined: str, mark: DecimalMark) -> Floats:
    if _BARE[mark].fullmatch(joined):
        with suppress(ValueError):
            numbers = (float(text.replace(",", ".") or "nan") for text in texts)
            return np.fromiter(numbers, np.float64, len(texts))
    return np.fromiter((_parse(text, mark) for text in texts), np.float64, len(texts))


def _tidy(text: str) -> str:
    return plain(text).replace("−", "-")


def _parse(text: str, mark: DecimalMark) -> float:
    text = _tidy(text)
    if match := _NUMBER[mark].fullmatch(text):
        return float((text.replace(match[1], "") if match[1] else text).replace(",", "."))
    return math.nan if text in _GAPS else math.inf


def _find_mark(sheet: Sheet, column: Column, texts: list[str], joined: str) -> DecimalMark:
    """The mark that the column's own cells prove, or else that the other columns agree on."""
    if "." not in joined and "," not in joined:
        return "point"
    if mark := _proven_mark(texts):
        return mark
    written = ((row, cell) for row, cell in enumerate(column.cells) if isinstance(cell, str))
    doubtful = next((row for row, cell in written if _DOUBTFUL.fullmatch(_tidy(cell))), None)
    if doubtful is None:
        return "point"
    others = (_proven_mark(other.cells[:GLANCE]) for other in sheet.columns if holds_numbers(other))
    proven = {found for found in others if found}
    # A neighbour such as 987 hints at thousands, and a column of codes such as 4.2 cannot overrule it.
    is_hinted = (sheet.separator != "," or "," in joined) and _HUNDREDS.search(joined)
    if len(proven) == 1 and (mark := min(proven)) and not (is_hinted and _SIGNS[mark][0] in joined):
        return mark
    # Without any hint, 1.234 is a decimal.
    if is_hinted or sheet.separator == ";" or "," in joined or proven:
        rule = "is ambiguous: its mark may stand before decimals or between thousands"
        sheet.refuse_now(column, doubtful, rule, "set decimal=comma or decimal=point")
    return "point"


def _proven_mark(cells: Iterable[object]) -> DecimalMark | None:
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell) and not _DOUBTFUL.fullmatch(cell):
            marks = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(_tidy(cell))]
            if len(marks) == 1:
                return marks[0]
    return None


def _broken_rule(cell: object, mark: DecimalMark) -> str:
    other: DecimalMark = "comma" if mark == "point" else "point"
    if isinstance(cell, str) and math.isfinite(_parse(cell, other)):
        return f"must have a decimal {mark} like the rest of its column (or set decimal={other})"
    return "must be a plain number, with no unit or words"
