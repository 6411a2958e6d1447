"""Finds the table among the rows of a text file or a worksheet: below titles, above totals."""

import re
from array import array
from collections.abc import Iterable, Iterator, MutableSequence, Sequence, Set
from itertools import chain, groupby, islice
from typing import NamedTuple

import numpy as np

from plantune.inputs.tables import names
from plantune.inputs.tables.dates import looks_like_date
from plantune.inputs.tables.durations import looks_like_duration
from plantune.inputs.tables.numbers import is_gap, looks_like_number
from plantune.inputs.tables.options import TableOptions
from plantune.inputs.tables.sheet import (
    MAX_CELLS,
    MAX_ROWS,
    Column,
    Sheet,
    as_text,
    check_size,
    listing,
    refusal,
)
from plantune.inputs.validation import quote

Row = tuple[int, Sequence[object]]

# How many filled rows are searched for the header, and how many for totals.
TOP_ROWS = 100
_BOTTOM_ROWS = 12
# A cell with this many words is more likely a sentence than a name.
_SENTENCE_WORDS = 4
_RULE = re.compile(r"[-=_+:| ]*(?:---|===|___)[-=_+:| ]*")
_SUMMARY = re.compile(
    r"(grand|sub|overall)?(totals?|sum|summe|gesamt|average|avg|mean|mittelwert|median|min|minimum|max|maximum"
    r"|range|stdev|stddev|std|sd|standarddeviation|xbar|count|ucl|lcl|usl|lsl|target|nominal|mtbf|mttf|meanlife"
    r"|gesamtergebnis|gesamtsumme|totaal|totale|totalgénéral|somme|suma|moyenne|promedio|gemiddelde)"
)
# As a spreadsheet labels the subtotals that it puts between the rows.
_SUBTOTAL = re.compile(r"\b(total|subtotal|sum|average|mean)\W{0,9}$", re.IGNORECASE)


class Header(NamedTuple):
    """Where the header stands among the top rows, and how surely it is one."""

    place: int
    known_names: int
    filled: int


def is_value(cell: object) -> bool:
    return (
        not isinstance(cell, str)
        or looks_like_number(cell)
        or looks_like_date(cell)
        or looks_like_duration(cell)
    )


def is_rule(row: Sequence[object]) -> bool:
    """A line drawn under a header."""
    return all(isinstance(cell, str) for cell in row) and bool(_RULE.fullmatch(" ".join(map(str, row))[:200]))


def is_summary(name: str) -> bool:
    """Whether a row or a column with this name is worked out from the others."""
    return any(map(_SUMMARY.fullmatch, names.keys(name)))


def is_subtotal(cell: object) -> bool:
    return isinstance(cell, str) and not cell[-1:].isdigit() and bool(_SUBTOTAL.search(cell))


def filled_rows(rows: Iterable[Sequence[object]]) -> Iterator[Row]:
    return ((number, row) for number, row in enumerate(rows, 1) if row.count("") < len(row))


def find_header(top: Sequence[Row], known: Set[str]) -> Header | None:
    """The row of text with the most known names, then the most cells; the first of equals; never prose."""
    best: Header | None = None
    for is_text, run in groupby(enumerate(top), lambda item: _could_be_header(item[1][1])):
        for place, (number, row) in run if is_text else ():
            texts = [as_text(cell) for cell in row if cell != ""]
            here = Header(place, sum(bool(names.keys(text) & known) for text in texts), len(texts))
            if best is None:
                # Text below rows of numbers is a bad cell or a footnote, unless its names say otherwise.
                wider = all(here.filled > len(above) - above.count("") for _, above in top[:place])
                best = here if here.known_names or wider or _only_text(top[:place]) else None
            elif place == best.place + 1 and _is_units(row) and best.filled >= here.filled:
                continue
            elif (
                here[1:] > best[1:]
                or (here[1:] == best[1:] and _follows_title(top, place, number))
                or (here.known_names >= best.known_names and _follows_prose(top, best.place, place))
            ):
                best = here
    return best


def to_sheet(rows: Iterator[Row], options: TableOptions, known: Set[str], separator: str | None) -> Sheet:
    """The header and the data rows as columns. A filled row that is left out is named in a warning."""
    top = list(islice(rows, TOP_ROWS + (options.header_row or 0)))
    if not top:
        raise refusal("/rows", "has no filled cell")
    check_size("/rows", len(top), max(len(row) for _, row in top))
    place = _header_place(top, options.header_row, known)
    header = [""] * max(len(row) for _, row in top) if place is None else list(map(as_text, top[place][1]))
    skipped = [number for number, row in top[: place or 0] if not _only_text([(number, row)])]
    below = top if place is None else top[place + 1 :]
    if below and is_rule(below[0][1]):
        del below[0]
    if separator in (" ", "\t") and options.header_row is None:
        header = _widened(header, [row for _, row in below])
    if place is not None and below and _is_units(below[0][1]):
        skipped.append(below.pop(0)[0])
    cells, numbers = _data_cells(chain(below, rows), header, skipped)
    _drop_totals(cells, numbers, len(header), skipped)
    if not numbers:
        hint = "; `curl -d` joins all lines, so use --data-binary" if len(top) == 1 and separator else ""
        raise refusal("/rows", f"has no rows of data below its header{hint}")
    columns = [
        Column(name or str(index + 1), cells[index :: len(header)], has_header=bool(name))
        for index, name in enumerate(header)
    ]
    filled = [column for column in columns if column.has_header or column.cells.count("") < len(numbers)]
    sheet = Sheet(filled, numbers, separator=separator)
    if skipped:
        sheet.warn(
            "rows_skipped",
            f"These rows were taken for headings, units, comments or totals, and left out: "
            f"{listing(sorted(skipped))}. If they hold data, set header_row or mend their first cell.",
        )
    if (subtotals := np.fromiter(map(is_subtotal, filled[0].cells), bool, len(numbers))).any():
        message = f"These look like totals, but were read as data: {sheet.places(subtotals)}."
        sheet.warn("rows_doubtful", f"{message} Remove them if they are totals.")
    return sheet


def _widened(header: list[str], rows: list[Sequence[object]]) -> list[str]:
    """R writes no name above its row numbers, and a block of numbers may have one name for them all."""
    if len(rows) < 2 or any(_width(row) <= len(header) for row in rows):
        return header
    if all(len(row) == len(header) + 1 and row[0] == str(number) for number, row in enumerate(rows, 1)):
        return ["", *header]
    width = max(map(len, rows))
    return [""] * width if width > 2 and all(is_value(cell) for row in rows for cell in row) else header


def _header_place(top: Sequence[Row], header_row: int | None, known: Set[str]) -> int | None:
    if header_row is None:
        header = find_header(top, known)
        # `curl -d` joins a file's lines into one, which starts as the header does.
        is_joined = len(top) == 1 and not is_value(top[0][1][0])
        return header.place if header else 0 if is_joined else None
    places = [place for place, (number, _) in enumerate(top) if number == header_row]
    if header_row and not places:
        raise refusal(
            "?header_row", f"must be a row that holds the column names, but row {header_row} is empty"
        )
    return places[0] if places else None


def _could_be_header(row: Sequence[object]) -> bool:
    """Text alone, or text and then items numbered 1, 2, 3, …"""
    values = [as_text(cell) for cell in row if is_value(cell)]
    if not values:
        return not (all(map(is_gap, row)) or _is_comment(row) or is_rule(row))
    counts_up = len(values) > 1 and values == [str(number + 1) for number in range(len(values))]
    return counts_up and not is_value(row[0]) and not any(map(str.isdigit, as_text(row[0])))


def _only_text(rows: Iterable[Row]) -> bool:
    return all(_is_comment(row) or not any(map(is_value, row)) for _, row in rows)


def _follows_title(top: Sequence[Row], place: int, number: int) -> bool:
    return top[place - 1][0] < number - 1 and _only_text(top[:place])


def _follows_prose(top: Sequence[Row], rival: int, place: int) -> bool:
    """Whether this row heads the data below it, and an earlier one is a sentence that commas cut up."""
    below = [row for _, row in top[place + 1 : place + 6]]
    if not below or not any(map(is_value, below[0])) or any(map(is_gap, filter(None, top[place][1]))):
        return False
    sentence, data_width = top[rival][1], max(map(_width, below))
    words = max(len(as_text(cell).split()) for cell in sentence)
    # A long name is no sentence where the row between it and the data may be a bad record.
    is_prose = words >= _SENTENCE_WORDS and (
        _width(sentence) != data_width
        or place > rival + 1
        or words >= 2 * _SENTENCE_WORDS
        or as_text(sentence[_width(sentence) - 1]).endswith((".", ":"))
    )
    is_mostly_text = sum(not _only_text([row]) for row in top[rival:place]) <= (place - rival) / 2
    return is_prose and is_mostly_text and _width(top[place][1]) == data_width


def _width(row: Sequence[object]) -> int:
    return max(index for index, cell in enumerate(row, 1) if cell != "")


def _is_units(row: Sequence[object]) -> bool:
    return all(isinstance(cell, str) and (not cell or names.is_unit(cell)) for cell in row)


def _is_comment(row: Sequence[object]) -> bool:
    # A bare "#" heads a column of row numbers, and "#12" or "#N/A" is a cell of data.
    return isinstance(row[0], str) and row[0].startswith("# ") and row.count("") == len(row) - 1


def _data_cells(
    rows: Iterable[Row], header: list[str], skipped: list[int]
) -> tuple[list[object], MutableSequence[int]]:
    """All cells in one flat list, which costs far less than a list for each of a million rows."""
    width = len(header)
    most_rows = min(MAX_ROWS, MAX_CELLS // width)
    cells: list[object] = []
    numbers = array("q")
    for number, row in rows:
        if row == header or (isinstance(row[0], str) and row[0][:1] == "#" and _is_comment(row)):
            skipped.append(number)
            continue
        cells += row if len(row) == width else _fitted(number, row, width)
        numbers.append(number)
        if len(numbers) > most_rows:
            check_size("/rows", len(numbers), width)
    return cells, numbers


def _fitted(number: int, row: Sequence[object], width: int) -> Sequence[object]:
    if extra := [cell for cell in row[width:] if cell != ""]:
        raise refusal(
            f"/rows/{number}",
            f"has a cell, {quote(extra[0])}, beyond the header's {width} columns. Put quotes around a cell "
            "that holds the separator, as a decimal comma may; or set separator or header_row",
        )
    return [*row[:width], *[""] * (width - len(row))]


def _drop_totals(cells: list[object], numbers: MutableSequence[int], width: int, skipped: list[int]) -> None:
    """Takes off the last rows while they start with a word such as Total that the data does not use."""
    for _ in range(min(_BOTTOM_ROWS, len(numbers))):
        index, first = next((index, cell) for index, cell in enumerate(cells[-width:]) if cell != "")
        if not isinstance(first, str) or not is_summary(first) or cells[index::width].count(first) > 1:
            return
        skipped.append(numbers.pop())
        del cells[-width:]
