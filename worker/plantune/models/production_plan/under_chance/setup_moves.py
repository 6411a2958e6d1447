"""Changes to one product's set-ups, with targets that keep its safety stock.

They are worked out on the supply that a set-up aims at, counted from the start: its target plus all earlier
demand. Each move is made for every product at once, one to a row, since all are screened in one pass.
"""

from collections.abc import Iterator

import numpy as np

from plantune.arrays import Bools, Floats, Ints
from plantune.models.production_plan.under_chance.design import Design, DesignSpace


def moves_at(space: DesignSpace, design: Design, period: int) -> Iterator[tuple[Design, Bools]]:
    """Designs in which products add, drop or shift a set-up of this period, and which products do."""
    market, free = space.plant.market, space.free
    earlier = np.pad(market.new_demand.cumsum(axis=1), ((0, 0), (1, 0)))
    start = _Supply(design.setups, design.targets + earlier[:, :-1], earlier, free, np.ones(len(free), bool))
    made = design.setups[:, period]
    moves = [start.add(period, ~made), start.drop(period, made), start.drop(period, made, is_made_up=False)]
    if period > 0:
        moves.append(start.add(period - 1, made & ~design.setups[:, period - 1]).drop(period, made))
    if period + 1 < free.shape[1]:
        moves.append(start.add(period + 1, made & ~design.setups[:, period + 1]).drop(period, made))
    for move in moves:
        if move.applies.any():
            targets = np.where(move.applies[:, None] & free, move.aims - earlier[:, :-1], design.targets)
            setups = np.where(move.applies[:, None], move.setups, design.setups)
            yield Design(design.options, setups, targets), move.applies


class _Supply:
    def __init__(self, setups: Bools, aims: Floats, earlier: Floats, free: Bools, applies: Bools) -> None:
        self.setups, self.aims, self.applies = setups, aims, applies
        self._earlier, self._free, self._rows = earlier, free, np.arange(len(setups))

    def add(self, period: int, where: Bools) -> "_Supply":
        """The new lot takes over the later part of the one before it, and any demand that that left unmet."""
        changed, (before, after) = self._changed(period, where, True), self._around(period)
        due_before, due_after = self._earlier[:, period], self._earlier[self._rows, after]
        aim = np.where(before >= 0, self.aims[self._rows, before], -np.inf)
        changed.aims[:, period] = np.maximum(aim, due_after)
        changed._aim_at(before, np.minimum(aim, due_before + np.maximum(aim - due_after, 0)))
        return changed

    def drop(self, period: int, where: Bools, is_made_up: bool = True) -> "_Supply":
        """The lot before it makes up for it. Or none does, and its demand waits for the next."""
        changed, (before, _) = self._changed(period, where, False), self._around(period)
        if is_made_up:
            changed._aim_at(before, np.maximum(self.aims[self._rows, before], self.aims[:, period]))
        return changed

    def _changed(self, period: int, where: Bools, has_setup: bool) -> "_Supply":
        setups, applies = self.setups.copy(), self.applies & where & self._free[:, period]
        setups[:, period] = has_setup
        return _Supply(setups, self.aims.copy(), self._earlier, self._free, applies)

    def _around(self, period: int) -> tuple[Ints, Ints]:
        """Each product's set-up before this period, or -1, and after it, or the number of periods."""
        count = self.setups.shape[1]
        periods = np.arange(count)
        before = np.where(self.setups & (periods < period), periods, -1).max(axis=1)
        return before, np.where(self.setups & (periods > period), periods, count).min(axis=1)

    def _aim_at(self, periods: Ints, aims: Floats) -> None:
        self.aims[self._rows[periods >= 0], periods[periods >= 0]] = aims[periods >= 0]
