"""A text table: commas, semicolons, tabs, bars or spaces between its cells."""

import csv
import io
import re
from collections.abc import Iterator, Set
from itertools import dropwhile, islice

from plantune.inputs.tables.layout import TOP_ROWS, filled_rows, is_value, to_sheet
from plantune.inputs.tables.names import is_unit
from plantune.inputs.tables.numbers import looks_like_number
from plantune.inputs.tables.options import SEPARATORS, TableOptions
from plantune.inputs.tables.sheet import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, Sheet, check_size, refusal
from plantune.inputs.tables.spaced import find_spacing, spaced_rows
from plantune.inputs.validation import quote

_EXCEL_HINT = re.compile(r'"?sep=([^\r\n])"?[,;\t]*(?:\r\n?|\n)', re.IGNORECASE)
# A comma between two digits may be a decimal mark.
_OTHER_SEPARATOR = re.compile(r"[;|\t]|(?<!\d),|,(?!\d)")
_SNIFFED_CHARACTERS = 100_000
# For a table of one column: ASCII's unit separator, which no text holds.
_NO_SEPARATOR = "\x1f"
# DOS ends a file with Ctrl-Z, and some loggers pad theirs with zeros.
_PADDING = "\x1a\x00"


def read_delimited(text: str, options: TableOptions, known: Set[str]) -> Sheet:
    text = text.rstrip(_PADDING)
    if "\x00" in text:
        raise refusal("", "is not JSON, CSV or xlsx: it holds zero bytes. If it is text, set encoding")
    check_size("/rows", max(text.count("\n"), text.count("\r")) - MAX_ROWS, 1)
    separator = SEPARATORS.get(options.separator or "")
    if hint := _EXCEL_HINT.match(text):
        # Excel hides this line, so it has no row number.
        text, separator = (
            text[hint.end() :],
            separator or (hint[1] if hint[1] in SEPARATORS.values() else None),
        )
    separator = separator or _find_separator(text[:_SNIFFED_CHARACTERS])
    if separator != " " and text.count(separator) > 2 * MAX_CELLS:
        check_size("/rows", MAX_CELLS // MAX_COLUMNS + 1, MAX_COLUMNS)
    spaced = spaced_rows(_lines(text)) if separator == " " and options.header_row is None else None
    return to_sheet(filled_rows(spaced or _rows(text, separator)), options, known, separator)


def _rows(text: str, separator: str) -> Iterator[list[str]]:
    # Strict, or a quote that is never closed would swallow the rows below it.
    reader = csv.reader(_unpadded(text, separator), delimiter=separator, skipinitialspace=True, strict=True)
    number = lines_read = 0
    try:
        for number, row in enumerate(reader, 1):
            if reader.line_num > lines_read + 1 and _swallows_a_row(row, separator):
                raise refusal(
                    f"/rows/{number}", 'has a quote (") that takes in the next row; remove or double it'
                )
            lines_read = reader.line_num
            yield list(map(str.strip, row))
    except csv.Error:
        detail = (
            'has a quote (") that is not closed at the end of its cell, or a cell of over 131,072 characters'
        )
        raise refusal(f"/rows/{number + 1}", f"{detail}; mend it, or set separator") from None


def _lines(text: str) -> Iterator[str]:
    # StringIO would take four bytes for each character.
    return io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), "utf-8", newline=None)


def _unpadded(text: str, separator: str) -> Iterator[str]:
    lines = _lines(text)
    # Spaces may pad a closing quote, which the strict reader would refuse.
    if separator != " " and '" ' in text:
        padded_quote = re.compile(f'" +(?={re.escape(separator)}|$)')
        return (padded_quote.sub('"', line) for line in lines)
    return map(str.strip, lines) if separator == " " else lines


def _swallows_a_row(row: list[str], separator: str) -> bool:
    inner_rows = (line.split(separator) for cell in row for line in cell.split("\n")[1:])
    return any(
        len(inner) == len(row) and any(is_value(cell.strip()) for cell in inner) for inner in inner_rows
    )


def _find_separator(start: str) -> str:
    """Of those that split most rows, the one that leaves the most text in numbers and dates."""
    lines = list(islice(filter(str.strip, re.split(r"[\r\n]+", start)), 2 * TOP_ROWS))
    if _is_one_column(lines):
        return _NO_SEPARATOR
    if _is_spaced(lines):
        return " "
    scores: dict[str, float] = {}
    for separator in SEPARATORS.values():
        rows = [next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in lines]
        scored = [sum(len(cell.strip()) for cell in row if is_value(cell.strip())) for row in rows if row[1:]]
        if scored and (separator != " " or not any(scores.values())):
            scores[separator] = sum(scored) + len(scored) * (separator != " ") / (len(lines) + 1)
    return max(scores, key=scores.__getitem__, default=_NO_SEPARATOR)


def _is_spaced(lines: list[str]) -> bool:
    """Whether spaces alone part the header and the rows. Prose above them may hold any sign."""
    spacing = find_spacing(lines)
    if spacing is None or "," in lines[spacing.header]:
        return False
    return not any(_OTHER_SEPARATOR.search(line) for line in lines[spacing.header :])


def _is_one_column(lines: list[str]) -> bool:
    """Whether nearly every line is one value, and a comma in it is not matched by one in the header."""
    cells = [line.strip().strip('"') for line in lines]
    data = list(dropwhile(lambda cell: not is_value(cell), cells))
    if sum(map(is_value, data)) <= len(data) / 2:
        return False
    above = lines[: len(lines) - len(data)]
    if any(sign in line for line in above[-1:] for sign in "\t;|"):
        return False
    if _are_spaced_numbers(data, above[-1] if above else None):
        return False
    has_commas = any("," in cell for cell in data)
    return not has_commas or (bool(above) and _is_one_name(above[-1]))


def _are_spaced_numbers(data: list[str], header: str | None) -> bool:
    """213 214 220 may be three readings, or one number with spaces between its thousands."""
    rows = [row for line in data if all(map(looks_like_number, row := re.split(" +", line)))]
    width = max(map(len, rows), default=1)
    if width == 1 or sum(len(row) > 1 for row in rows) < 0.9 * len(data):
        return False
    is_even = sum(len(row) == width for row in rows) >= 0.9 * len(rows)
    if header and is_even and width in (len(header.split()), len(re.split(r"  +", header.strip()))):
        return True
    if not all(looks_like_number(" ".join(row)) for row in rows):
        return True
    starts_alike = len({len(row[0]) for row in rows}) == 1 and len(rows[0][0]) == 3
    # No measurement or age has twelve digits.
    if starts_alike and width > 3:
        return True
    if (header is None and is_even) or (starts_alike and width > 2):
        raise refusal(
            "?separator",
            f"is required: {quote(data[0])} may be {width} numbers, or one with spaces between its "
            "thousands. Set separator=space for several columns, or separator=tab for one",
        )
    return False


def _is_one_name(header: str) -> bool:
    """A unit may follow it after a comma and a space, as in "Diameter, mm"."""
    _, *others = next(csv.reader([header]))
    return not others or (len(others) == 1 and others[0].startswith(" ") and is_unit(others[0]))
