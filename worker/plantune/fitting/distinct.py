"""A column of labels as its distinct values, so that a million rows cost one pass."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import count
from typing import NamedTuple

import numpy as np

from plantune.arrays import Bools, Ints
from plantune.inputs.tables.labels import label
from plantune.inputs.tables.sheet import Column, Sheet, as_text
from plantune.inputs.validation import quote

_LONGEST_LABEL = 200


class Distinct(NamedTuple):
    """In order of appearance: each value's key and its first spelling. `of_row` has each row's place."""

    keys: list[str]
    texts: list[str]
    of_row: Ints

    @classmethod
    def of(cls, column: Column, key: Callable[[str], str] = str) -> "Distinct":
        """Cells with one key are one value."""
        cells = column.cells if set(map(type, column.cells)) == {str} else list(map(as_text, column.cells))
        spellings: defaultdict[object, int] = defaultdict(count().__next__)
        spelling_of_row = np.fromiter(map(spellings.__getitem__, cells), np.int64, len(cells))
        texts = list(map(label, spellings))
        places: defaultdict[str, int] = defaultdict(count().__next__)
        place = np.array([places[key(text)] for text in texts], dtype=np.int64)
        firsts = np.unique(place, return_index=True)[1].tolist()
        return cls(list(places), [texts[first] for first in firsts], place[spelling_of_row])

    def rows_with(self, keys: Iterable[str]) -> Bools:
        wanted = set(keys)
        return np.array([key in wanted for key in self.keys], dtype=bool)[self.of_row]

    def owners(self, sheet: Sheet, column: Column, what: str, remedy: str) -> Ints:
        """Each row's sample or machine, which is `what`. Notes each label that is missing or too long."""
        if sheet.is_json or (owner := self._filled_down()) is None:
            owner = self.of_row
            sheet.refuse(column, self.rows_with([""]), f"must say which {what} the row belongs to", remedy)
        else:
            message = f"Rows with an empty {quote(column.name)} were taken to belong to the {what} above."
            sheet.warn("layout_assumed", f"{message} Fill the column to be sure.")
        too_long = self.rows_with(key for key in self.keys if len(key) > _LONGEST_LABEL)
        sheet.refuse(column, too_long, f"must have at most {_LONGEST_LABEL} characters")
        return owner

    def _filled_down(self) -> Ints | None:
        """`of_row` where each label stands only on its first row, as in merged cells and grouped reports."""
        empty = self.rows_with([""])
        if (
            not empty.any()
            or empty[0]
            or (~empty).sum() != len(self.keys) - 1
            or 2 * empty.sum() < empty.size - 1
        ):
            return None
        return self.of_row[np.maximum.accumulate(np.where(empty, 0, np.arange(empty.size)))]
