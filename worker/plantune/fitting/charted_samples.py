"""Which of a long table's samples a result lists."""

import numpy as np

from plantune.arrays import Bools, Ints

MAX_CHARTED = 2_000


def charted_samples(signals: Bools) -> tuple[Ints, str | None]:
    """Their indices, and a note if some are left out."""
    every = np.arange(signals.size)
    if signals.size <= MAX_CHARTED:
        return every, None
    shown = np.union1d(_evenly(np.flatnonzero(signals)), _evenly(every))
    return shown, (
        f"{shown.size:,} of the {signals.size:,} samples are listed: an even spread, "
        f"and up to {MAX_CHARTED // 2:,} of those that signal."
    )


def _evenly(indices: Ints) -> Ints:
    places = np.linspace(0, indices.size - 1, min(indices.size, MAX_CHARTED // 2))
    return np.asarray(indices[places.round().astype(int)])
