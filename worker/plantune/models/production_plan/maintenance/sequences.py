"""Lists sequences of maintenance levels, one to a row: the uniform ones, all of them, or those near one."""

import itertools

import numpy as np

from plantune.arrays import Ints
from plantune.models.production_plan.maintenance.intervals import NO_LEVEL

_MOST_NEIGHBOURS = 1500


def uniform_sequences(level_count: int, slots: int) -> Ints:
    return np.repeat(np.arange(level_count if slots else 1)[:, None], slots, axis=1)


def all_sequences(level_count: int, slots: int) -> Ints:
    return np.arange(level_count**slots)[:, None] // level_count ** np.arange(slots) % level_count


def neighbours(levels: Ints, level_count: int, slot_counts: range) -> Ints:
    """The sequence itself, and those with a slot changed, added, dropped or moved, or with two changed."""
    base, choices = tuple(levels[levels != NO_LEVEL].tolist()), range(level_count)

    def inserted(sequence: tuple[int, ...], among: range | list[int]) -> set[tuple[int, ...]]:
        return {(*sequence[:k], level, *sequence[k:]) for k in range(len(sequence) + 1) for level in among}

    def changed(sequence: tuple[int, ...]) -> set[tuple[int, ...]]:
        return {(*sequence[:k], level, *sequence[k + 1 :]) for k in range(len(sequence)) for level in choices}

    shorter = [base[:k] + base[k + 1 :] for k in range(len(base))]
    near = {base, *shorter} | changed(base) | inserted(base, choices)
    moved = (inserted(sequence, [level]) for sequence, level in zip(shorter, base, strict=True))
    for more in itertools.chain(moved, map(changed, sorted(changed(base)))):
        if len(near) >= _MOST_NEIGHBOURS:
            break
        near |= more
    allowed = sorted(sequence for sequence in near if len(sequence) in slot_counts)
    width = max(map(len, allowed))
    return np.array([sequence + (NO_LEVEL,) * (width - len(sequence)) for sequence in allowed], np.int64)
