"""The mean cost and duration of reactive maintenance, which depend on how many units have shifted.

Given no shift by age s, unit u has shifted by age t with probability 1 - exp(H_u(s) - H_u(t)), independently,
so the count has a Poisson binomial distribution. Let Φ(s, t) be exp(-H(s)) times the mean of a repair's cost
under it. Then Φ(a, t) - Φ(b, t) is the cost that comes from a first shift between a and b. Such a shift is
still unseen l samples later with a weight of (β / r)^l, r being the chance that an in-control sample lets the
cycle go on, and breakdowns weigh it by exp(B1(s) - B0(s) - B1(t)). The work grows with the number of units,
not with the number of their subsets.
"""

import math
from collections.abc import Callable

import numpy as np

from plantune.arrays import Floats, Ints
from plantune.models.inspection_cycle.cost.accuracy import Accuracy
from plantune.models.inspection_cycle.cost.geometric_sums import mean_decay, thinning_numbers
from plantune.models.inspection_cycle.cost.hazards import Ageing, capped_hazard
from plantune.models.inspection_cycle.cost.shift_history import ShiftHistory
from plantune.models.inspection_cycle.scenario import InspectionCycleScenario
from plantune.models.inspection_cycle.schedule import ListedTimes, Times

# A shift whose weight has fallen by exp(-21), under 1e-9, no longer moves the mean.
_FORGOTTEN = 21.0
# Below this chance of a first shift, a second is as rare, and the mean would be mostly rounding error.
_RARE_SHIFT = 1e-9
# Pairs of ages handled at once, times the counts tracked: about 8 MB an array.
_CHUNK = 1_000_000
# The repair at a cycle's end weighs most, so it is not interpolated unless there are more ends than this.
_MOST_EXACT_STOPS = 20


class Repairs:
    """The reactive actions of one line."""

    def __init__(
        self, scenario: InspectionCycleScenario, ageing: Ageing, checkpoint: Callable[[], None]
    ) -> None:
        actions = scenario.reactive[: sum(count for _, count in ageing.units)]
        while len(actions) > 1 and actions[-1] == actions[-2]:
            actions.pop()
        table = np.array([[action.cost, action.duration] for action in actions] or [[0.0, 0.0]])
        self.ageing, self.checkpoint = ageing, checkpoint
        self.first = table[0]
        """The cost and duration when one unit has shifted."""
        self.vary = len(table) > 1
        # By the number of units shifted, from none, what the repair takes beyond the first.
        self._extra = np.vstack([[0, 0], table - table[0]])

    def extra(
        self, times: Times, numbers: Floats, stops: Floats, decay: Floats, accuracy: Accuracy
    ) -> Floats:
        """What the mean repair at the end of each numbered interval takes beyond `first`.

        `decay` is -log(β / r) for each chart, and `stops` are the numbers at which cycles end. The axes are
        (cost or duration, schedule, chart, number).
        """
        growth, pairs = accuracy.repair_growth, accuracy.repair_pairs
        last = float(np.ceil(numbers.max()))
        longest_lag = min(last, float(np.ceil(_FORGOTTEN / max(decay.min(), 1 / last))))
        while True:
            known = thinning_numbers(last, 1 / last if isinstance(times, ListedTimes) else growth)
            lags = thinning_numbers(longest_lag, growth)
            if len(known) * len(lags) <= 2 * pairs or growth > 1:
                break
            growth *= 1.3
        if len(stops) <= _MOST_EXACT_STOPS:
            known = np.union1d(known, stops)
        history = ShiftHistory(lags, decay)
        if self.ageing.breakdown:
            history.cut(accuracy.repair_cuts, pairs // len(known))
        rows = 1 if isinstance(times, ListedTimes) else len(times.spacings)
        chunks = math.ceil(rows * len(known) * history.points * len(self._extra) / _CHUNK)
        pieces = np.array_split(known, min(chunks, len(known))) if chunks > 1 else [known]
        means = np.concatenate([self._means(times, piece, history) for piece in pieces], axis=-1)
        position = np.interp(numbers, known, np.arange(len(known)))
        below = np.minimum(position.astype(int), len(known) - 2)
        before, after = means.take(below, axis=-1), means.take(below + 1, axis=-1)
        between: Floats = before + (position - below) * (after - before)
        return between

    def extra_since(self, earlier: Floats, ages: Floats) -> Floats:
        """The mean extra cost and duration at `ages`, given no shift by each row of `earlier`."""
        table = np.vstack([ages, earlier])
        counts = self._count_probabilities(table.reshape(1, -1), np.arange(table.size).reshape(table.shape))
        short = np.tensordot((self._extra[:-1] - self._extra[-1]).T, counts[:, 0, 1:], axes=1)
        return np.asarray(self._extra[-1][:, None, None] + short)

    def _means(self, times: Times, numbers: Floats, history: ShiftHistory) -> Floats:
        earlier = history.numbers(numbers)
        distinct = np.unique(earlier)
        ages, where = times.ages(distinct), distinct.searchsorted(earlier)
        unshifted = np.exp(-self.ageing.shift_hazard(ages)).take(where, axis=1)
        counts = self._count_probabilities(ages, where)
        # Every count pays for the last entry, and those below it get the difference back.
        short = (self._extra[:-1] - self._extra[-1]).T.dot(counts.reshape(len(counts), -1))
        extra = unshifted * (self._extra[-1][:, None] + short).reshape(2, *unshifted.shape)
        amounts = np.concatenate([unshifted[None], extra])
        if self.ageing.breakdown:
            shifted = self.ageing.shifted_breakdown_hazard(ages).take(where, axis=1)
            hazard = self.ageing.breakdown_hazard(ages).take(where, axis=1) + (shifted[:, :1] - shifted)
            sums = history.weigh(_surviving(amounts, hazard), numbers)
        else:
            sums = history.weights @ (amounts[:, :, 1:] - amounts[:, :, :-1])
        means = sums[1:] / np.maximum(sums[0], _RARE_SHIFT * unshifted[:, :1] + 1e-300)
        ranked = np.sort(self._extra, axis=0)[..., None, None, None]
        return np.asarray(np.minimum(np.maximum(means, ranked[0]), ranked[-1]))

    def _count_probabilities(self, ages: Floats, where: Ints) -> Floats:
        """The chance of each count below the last, between each earlier age and the age at lag 0."""
        tracked = len(self._extra) - 1
        counts: Floats = np.ones((1, 1, 1, 1))
        for lifetime, alike in self.ageing.units:
            self.checkpoint()
            hazard = capped_hazard(lifetime, ages).take(where, axis=1)
            exposure = np.minimum(hazard - hazard[:, :1], 0)
            joined = np.zeros((min(tracked, len(counts) + alike), *hazard.shape))
            joined[: len(counts)] = counts * np.exp(exposure * alike)
            shifted = -np.expm1(exposure)
            for more in range(1, min(alike + 1, tracked)):
                chance = float(math.comb(alike, more)) * shifted**more
                if more < alike:
                    chance *= np.exp(exposure * (alike - more))
                before = counts[: tracked - more]
                joined[more : more + len(before)] += before * chance
            counts = joined
        return counts


def _surviving(amounts: Floats, hazard: Floats) -> Floats:
    """The integral of exp(-hazard) against each amount, over each pair of cells (Richardson's rule)."""

    def over(cells: int) -> Floats:
        levels = hazard[:, ::cells]
        later, earlier = levels[:, :-1], levels[:, 1:]
        running = np.exp(-np.minimum(later, earlier)) * mean_decay(np.abs(later - earlier))
        return np.diff(amounts[:, :, ::cells], axis=2) * running

    singles = over(1)
    fine = singles[:, :, ::2] + singles[:, :, 1::2]
    correction = (fine - over(2)) / 3
    # Where the two differ widely, the cells are too long for their errors to follow the rule.
    return np.asarray(fine + correction * (np.abs(correction[0]) < fine[0] / 2))
