"""Which of a long table's samples a result lists, and the warning about those that signal."""

import numpy as np

from plantune.arrays import Bools, Ints
from plantune.inputs.tables.sheet import listing
from plantune.schema.result import Notice

MAX_CHARTED = 2_000
MAX_NAMED = 10_000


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


def signal_warning(signalling: list[str], by_chance: float, samples: int) -> Notice:
    return Notice(
        code="samples_out_of_control",
        message=f"{len(signalling):,} of {samples:,} samples signal, where chance alone gives about "
        f"{by_chance:,.1f}: {listing(signalling)}. They are still in the estimates. Look for their causes, "
        "and fit again with exclude=SAMPLE for each that has one.",
    )


def _evenly(indices: Ints) -> Ints:
    places = np.linspace(0, indices.size - 1, min(indices.size, MAX_CHARTED // 2))
    return np.asarray(indices[places.round().astype(int)])
