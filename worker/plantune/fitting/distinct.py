"""A column of labels as its distinct values, so that a million rows cost one pass."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from plantune.arrays import Bools, Ints
from plantune.inputs.tables.labels import label
from plantune.inputs.tables.sheet import Column, as_text


class Distinct(NamedTuple):
    """In order of appearance: each value's key and its first spelling. `of_row` has each row's place."""

    keys: list[str]
    texts: list[str]
    of_row: Ints

    @classmethod
    def of(cls, column: Column, key: Callable[[str], str] = str) -> "Distinct":
        """Cells with one key are one value."""
        cells = column.cells if set(map(type, column.cells)) == {str} else list(map(as_text, column.cells))
        places: dict[str, int] = {}
        texts: list[str] = []
        of_cell = dict.fromkeys(cells, 0)
        for cell in of_cell:
            of_cell[cell] = places.setdefault(key(text := label(cell)), len(places))
            if len(places) > len(texts):
                texts.append(text)
        return cls(list(places), texts, np.fromiter(map(of_cell.__getitem__, cells), np.int64, len(cells)))

    def rows_with(self, keys: Iterable[str]) -> Bools:
        wanted = set(keys)
        return np.array([key in wanted for key in self.keys], dtype=bool)[self.of_row]

    def filled_down(self) -> Ints | None:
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
