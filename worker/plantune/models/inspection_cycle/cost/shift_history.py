"""The earlier moments at which a first shift may have come, and the chance that it is still unseen."""

import math

import numpy as np

from plantune.arrays import Floats
from plantune.models.inspection_cycle.cost.geometric_sums import geometric_sum

# Interval j of a cycle is cut finer than later ones by this power of 1 / j.
_EARLY_POWER = 1.5
# The first interval's cells shrink towards age 0, where a hazard may be infinite, by this power.
_GRADING = 3


class ShiftHistory:
    """Cells that lie `lags` intervals back. A shift's weight falls by `decay` a sample, for each chart."""

    def __init__(self, lags: Floats, decay: Floats) -> None:
        self._lags, self._decay = lags, decay[:, None]
        spans = np.diff(lags)
        self.weights = np.exp(-self._decay * lags[:-1]) * geometric_sum(self._decay, spans) / spans
        """By chart and cell; once `cut`, by pair of cells."""
        self._early, self._early_intervals = np.empty(0), np.empty(0)

    @property
    def points(self) -> int:
        return len(self._lags) + len(self._early)

    def cut(self, most_pairs: int, budget: int) -> None:
        """Cuts each cell into pairs, within about `budget` points, for what varies inside an interval.

        A cycle's first intervals are its longest and hold most shifts, however far back they lie. So they
        get cells of their own, in place of those by lag.
        """
        pairs = max(1, min(most_pairs, budget // (2 * len(self._lags))))
        parts = np.arange(2 * pairs) / (2 * pairs)
        lags = (self._lags[:-1, None] + np.diff(self._lags)[:, None] * parts).ravel()
        self._lags, self.weights = np.append(lags, self._lags[-1]), self.weights.repeat(pairs, axis=1)
        first = max(2 * pairs, min(most_pairs, budget // 2))
        intervals = np.arange(math.floor((first / pairs) ** (1 / _EARLY_POWER)), 0.0, -1)
        counts = np.ceil(first / intervals**_EARLY_POWER).astype(int)
        cells = [
            end - np.arange(2 * count) / (2 * count) for end, count in zip(intervals, counts, strict=True)
        ]
        cells[-1] **= _GRADING
        # One pair, with no weight, spans what is forgotten between the lags and the early intervals.
        self._early = np.concatenate([intervals[:1], *cells, [0]])
        self._early_intervals = intervals.repeat(counts)

    def numbers(self, ends: Floats) -> Floats:
        """The cells' borders as numbers of intervals, back from each of `ends` (columns)."""
        if not len(self._early):
            return np.maximum(ends - self._lags[:, None], 0)
        by_lag = np.maximum(ends - self._lags[:, None], self._early[0])
        return np.minimum(np.vstack([by_lag, self._early[:, None].repeat(len(ends), axis=1)]), ends)

    def weigh(self, per_pair: Floats, ends: Floats) -> Floats:
        """Sums over the last axis but one, which becomes that of the charts."""
        late, lags = self.weights.shape[1], np.maximum(ends - self._early_intervals[:, None], 0)
        early = np.einsum(
            "cpn,aspn->ascn", np.exp(-self._decay[..., None] * lags), per_pair[:, :, late + 1 :]
        )
        return np.asarray(self.weights @ per_pair[:, :, :late] + early)
