"""A table as named columns of raw cells, with the faults and warnings found while it is read."""

from array import array
from collections.abc import Callable, Iterable, Sequence, Set
from dataclasses import dataclass, field
from itertools import compress

import numpy as np

from plantune.arrays import Bools
from plantune.errors import Fault, InvalidInputError, pointer_to
from plantune.inputs.tables import names
from plantune.inputs.validation import quote
from plantune.schema.result import Notice
from plantune.schema.scenario import Request

# A cell costs about 60 bytes while it is read, so these hold a request under a gigabyte.
MAX_ROWS = 2_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 12_000_000
MAX_LISTED_FAULTS = 50
_MAX_LISTED_NAMES = 12


@dataclass(eq=False)
class Column:
    """A cell is trimmed text, or a value that JSON or a workbook typed. An empty or absent one is ""."""

    name: str
    cells: Sequence[object]
    has_header: bool = True


@dataclass
class Sheet:
    """`rows` holds each row's number as a spreadsheet shows it, or its index in a JSON list.

    `clocks` gives, for a column of dates, the column that holds their times of day.
    """

    columns: list[Column]
    rows: Sequence[int]
    pointer: str = "/rows"
    separator: str | None = None
    name: str | None = None
    request: Request = field(default_factory=Request)
    warnings: list[Notice] = field(default_factory=list)
    clocks: dict[Column, Column] = field(default_factory=dict)
    _faults: list[Fault] = field(default_factory=list)
    _unlisted_faults: int = 0

    @property
    def is_json(self) -> bool:
        return self.pointer != "/rows"

    @property
    def column_names(self) -> str:
        return listing([quote(column.name) for column in self.columns])

    def column_pointer(self, column: Column) -> str:
        return self.pointer if self.is_json else pointer_to("columns", column.name)

    def named(self, parameter: str, name: str) -> Column:
        """The column that a query parameter names: exactly, or else loosely, or else by its number."""
        found = (
            [column for column in self.columns if column.name == name]
            or [column for column in self.columns if names.plain(column.name) == names.plain(name)]
            or self.matching({names.key(name)})
            or [column for number, column in enumerate(self.columns, 1) if str(number) == name]
        )
        if len(found) == 1:
            return found[0]
        cause = f"{len(found)} columns; rename one or give its number" if found else "no column"
        hint = "" if self.column_names.isascii() else " (if they look garbled, set encoding)"
        raise refusal(
            f"?{parameter}", f"{quote(name)} names {cause}; the columns are {self.column_names}{hint}"
        )

    def matching(self, keys: Set[str]) -> list[Column]:
        return [column for column in self.columns if names.keys(column.name) & keys]

    def usual(self, parameter: str, tiers: Iterable[Set[str]], taken: Sequence[Column] = ()) -> Column | None:
        """The one free column with a usual name. A name of an earlier tier wins over those of later ones."""
        # A time of day is a part of its date, and has no role of its own.
        taken = [*taken, *self.clocks.values()]
        for tier in tiers:
            found = [column for column in self.matching(tier) if column not in taken]
            if len(found) > 1:
                rivals = listing([quote(column.name) for column in found])
                detail = f"the columns {rivals} could each be {parameter}; choose one with {parameter}=COLUMN"
                raise refusal(self.pointer, detail)
            if found:
                return found[0]
        return None

    def keep_rows(self, kept: Bools) -> None:
        flags = kept.tolist()
        self.rows = array("q", compress(self.rows, flags))
        for column in self.columns:
            column.cells = list(compress(column.cells, flags))

    def place(self, row: int) -> str:
        return f"record {self.rows[row]}" if self.is_json else f"row {self.rows[row]}"

    def places(self, where: Bools) -> str:
        numbers = [self.rows[row] for row in np.flatnonzero(where).tolist()]
        return f"{'record' if self.is_json else 'row'}{'s' * (len(numbers) > 1)} {listing(numbers)}"

    def warn(self, code: str, message: str) -> None:
        self.warnings.append(Notice(code=code, message=message))

    def refuse(
        self, column: Column, where: Bools, rule: str | Callable[[int], str], remedy: str = ""
    ) -> None:
        """Notes a fault in each of these cells. `raise_faults` then reports all of them together."""
        rows = np.flatnonzero(where)
        listed = rows[: MAX_LISTED_FAULTS - len(self._faults)].tolist()
        self._unlisted_faults += len(rows) - len(listed)
        for row in listed:
            cell = column.cells[row]
            detail = (
                f"{rule(row) if callable(rule) else rule}, got {'nothing' if cell == '' else quote(cell)}"
            )
            pointer = self.pointer + pointer_to(self.rows[row], column.name)
            self._faults.append(Fault(pointer, f"{detail}; {remedy}" if remedy else detail))

    def refuse_now(self, column: Column, row: int, rule: str, remedy: str) -> None:
        """For a cell whose doubt leaves the rest of its column unreadable."""
        self.refuse(column, np.arange(len(self.rows)) == row, rule, remedy)
        self.raise_faults()

    def raise_faults(self) -> None:
        if self._unlisted_faults:
            self._faults.append(Fault(self.pointer, f"has {self._unlisted_faults:,} more faults, not listed"))
        if self._faults:
            raise InvalidInputError(self._faults)


def refusal(pointer: str, detail: str) -> InvalidInputError:
    """`pointer` is a place in the table, or `?name` for a query parameter."""
    return InvalidInputError([Fault(pointer, detail)])


def check_size(pointer: str, rows: int, columns: int) -> None:
    sizes = (rows, MAX_ROWS, "rows"), (columns, MAX_COLUMNS, "columns"), (rows * columns, MAX_CELLS, "cells")
    for size, limit, what in sizes:
        if size > limit:
            raise refusal(
                pointer, f"has more than the limit of {limit:,} {what}; send only what the fit needs"
            )


def listing(items: Sequence[object]) -> str:
    """The first few, for a message."""
    more = len(items) - _MAX_LISTED_NAMES
    return ", ".join(map(str, items[:_MAX_LISTED_NAMES])) + (f" and {more:,} more" if more > 0 else "")


def as_text(cell: object) -> str:
    """A cell as a name or a label. A workbook holds the label 7 as 7.0."""
    if isinstance(cell, float) and cell.is_integer():
        return f"{cell:.0f}"
    return str(cell).encode(errors="replace").decode().strip() if cell is not None else ""
