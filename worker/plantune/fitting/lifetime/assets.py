"""The rows of each asset, in their order, and the last row of each for `rows=last_row`."""

from typing import NamedTuple, Self

import numpy as np

from plantune.arrays import Bools, Floats, Ints
from plantune.fitting.lifetime.columns import Roles
from plantune.fitting.lifetime.words import words_in
from plantune.inputs.tables import Sheet
from plantune.inputs.tables.sheet import Column, refusal
from plantune.inputs.validation import quote

# Ages in no order fall at every other step. Those that start again at renewals fall less often than this.
_MOST_RENEWALS = 1 / 3


class AssetRows(NamedTuple):
    """`order` lists the rows asset after asset. `continues` where the next one is the same asset's."""

    column: Column | None
    codes: Ints
    order: Ints
    continues: Bools
    is_named: bool = False
    """Whether the column is known to name assets."""

    @classmethod
    def of(cls, column: Column | None, rows: int) -> Self:
        """Without a column, all rows are one asset's. An empty cell, like a merged one, is the one above."""
        codes = np.zeros(rows, dtype=np.int64)
        if column:
            words = words_in(column)
            places = {text: place for place, text in enumerate(dict.fromkeys(words))}
            codes = np.array([places[text] for text in words])
            filled = np.flatnonzero(codes != places.get("", -1))
            if filled.size:
                codes = codes[filled[np.maximum(np.searchsorted(filled, np.arange(rows), "right") - 1, 0)]]
        order = np.argsort(codes, kind="stable")
        return cls(column, codes, order, np.diff(codes[order]) == 0)

    @property
    def number(self) -> int:
        return int((~self.continues).sum()) + 1

    def sorted_by(self, values: Floats) -> Self:
        return self._replace(order=np.lexsort((values, self.codes)))

    def steps(self, values: Floats) -> Floats:
        """From each row to the same asset's next."""
        with np.errstate(invalid="ignore"):
            return np.diff(values[self.order])[self.continues]

    def are_last(self, flags: Bools) -> tuple[Bools, Bools]:
        """The flags of each asset's last row, and of all other rows."""
        is_last = np.append(~self.continues, True)
        return flags[self.order][is_last], flags[self.order][~is_last]

    def split_at_falls(self, ages: Floats) -> Self:
        """A new asset each time that the age starts again. Rows in no order are sorted instead."""
        steps = self.steps(ages)
        if not 0 < (steps < 0).sum() <= _MOST_RENEWALS * np.count_nonzero(steps):
            return self.sorted_by(ages)
        return self._replace(continues=self.continues & (np.diff(ages[self.order]) >= 0))


def last_rows(sheet: Sheet, roles: Roles, time: Floats, failed: Bools) -> Bools:
    """The row that ends each life: its first failure, or else its highest age."""
    assets = AssetRows.of(roles.get("asset"), time.size)
    lives = assets.split_at_falls(time)
    if lives.number == 1:
        detail = f"is required with rows=last_row: name the column of assets among {sheet.column_names}"
        raise refusal("?asset", detail)
    if lives.number > assets.number:
        message = "Each time that the age starts again, a new life was taken to begin"
        sheet.warn("layout_assumed", f"{message}: {lives.number:,} lives. If not, sort the rows by age.")
    is_last = np.append(~lives.continues, True)
    if (column := roles.get("failed") or roles.get("censored")) is not None:
        down = failed[lives.order]
        stays_down = np.append(False, down[:-1] & lives.continues)
        if (stays_down & ~down).any() or (down.all() and lives.continues.any()):
            row = int(lives.order[np.argmax(stays_down & (~down | down.all()))])
            raise refusal(
                "?rows",
                f"must not be last_row here: by {quote(column.name)}, an asset ran on after a failure, as in "
                f"{sheet.place(row)}, and that failure would be lost. Send the table to /v1/fit/history",
            )
        is_last = (is_last | down) & ~stays_down
    kept = np.zeros(time.size, dtype=bool)
    kept[lives.order[is_last]] = True
    return kept
