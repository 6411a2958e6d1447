"""A text table whose columns are apart by spaces, as programs print it and papers publish it."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, pairwise
from typing import NamedTuple

from plantune.inputs.tables.layout import TOP_ROWS, is_rule, is_value

_WORD = re.compile(r'"[^"]*"(?!\S)|\S+')
# Where two or more spaces part the columns, a cell may hold single ones.
_PHRASE = re.compile(r"\S+(?: \S+)*")
# A date and its time, under one name.
_STAMP_OR_WORD = re.compile(rf"\d+[-/.]\w+[-/.]\d+ \d\d?:\d\d\S*(?: [AaPp][Mm]\b)?|{_WORD.pattern}")


class Spacing(NamedTuple):
    """The index of the header's line, what a cell is, and how many a row has."""

    header: int
    cell: re.Pattern[str]
    width: int


def find_spacing(lines: Sequence[str]) -> Spacing | None:
    """The first line of names that has as many cells as the next line, and as most lines, below it."""
    for cell in (_WORD, _STAMP_OR_WORD, _PHRASE):
        rows = [(index, cell.findall(line)) for index, line in enumerate(lines) if line.strip()]
        rows = [(index, row) for index, row in rows if not is_rule(row)]
        is_data = [any(map(is_value, row)) for _, row in rows]
        for place, (index, row) in enumerate(rows[: min(TOP_ROWS, len(rows) - 1)]):
            if is_data[place] or not is_data[place + 1] or len(row) < 2:
                continue
            widths = Counter(len(below) for _, below in rows[place + 1 :])
            fitting = sum(count for width, count in widths.items() if width <= len(row))
            if widths[len(row)] and fitting >= 0.9 * widths.total() and widths[1] <= widths.total() / 2:
                return Spacing(index, cell, len(row))
    return None


def spaced_rows(lines: Iterator[str]) -> Iterable[list[str]] | None:
    """None where no header fits the rows. Each line above the header is one cell, whatever it holds."""
    top = [line.expandtabs() for line in islice(lines, 2 * TOP_ROWS)]
    if (spacing := find_spacing(top)) is None:
        return None
    prose = ([line.strip()] for line in top[: spacing.header])
    table = top[spacing.header :]
    spans = _column_spans(table, spacing)
    return chain(prose, (_cells(line, spacing, spans) for line in chain(table, map(str.expandtabs, lines))))


def _column_spans(lines: list[str], spacing: Spacing) -> list[tuple[int, int]]:
    """Where each column stands in the full rows, if they line up."""
    rows = [[match.span() for match in spacing.cell.finditer(line)] for line in lines]
    columns = zip(*(row for row in rows if len(row) == spacing.width), strict=True)
    spans = [(min(start for start, _ in cells), max(end for _, end in cells)) for cells in columns]
    return spans if all(left[1] < right[0] for left, right in pairwise(spans)) else []


def _cells(line: str, spacing: Spacing, spans: list[tuple[int, int]]) -> list[str]:
    cells = spacing.cell.findall(line)
    if '"' in line:
        cells = [cell[1:-1].strip() if cell[0] == cell[-1] == '"' else cell for cell in cells]
    if line.startswith("# ") and len(cells) != spacing.width:
        return [line.strip()]
    if len(cells) >= spacing.width or not spans:
        return cells
    # An empty cell leaves no mark but the place of the others.
    places = [
        [place for place, (start, end) in enumerate(spans) if match.start() < end and start < match.end()]
        for match in spacing.cell.finditer(line)
    ]
    placed = {found[0]: cell for found, cell in zip(places, cells, strict=True) if len(found) == 1}
    return [placed.get(place, "") for place in range(spacing.width)] if len(placed) == len(cells) else cells
