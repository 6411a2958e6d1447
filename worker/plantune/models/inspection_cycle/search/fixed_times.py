"""Plans that just signal in time, where the sampling times are pinned.

Each further interval then needs a few more items, so the limit cuts a staircase through those two whole
numbers. A descent stops on any stair. One pass values them all.
"""

import numpy as np

from plantune.arrays import Floats
from plantune.models.inspection_cycle.cost.accuracy import COARSE
from plantune.models.inspection_cycle.schedule import RuleTimes
from plantune.models.inspection_cycle.search.allowed_plans import Design, Space

# Sample sizes and numbers of intervals are tried within these factors of the design's.
_SIZE_REACH, _INTERVALS_REACH = 1.8, 2
# This many take in every sample size up to 100.
_MOST_SIZES = 128
# Widths from the narrowest, at 0, to this far past the design's, at 1. The best is often near the narrowest.
_WIDTH_SHARES, _WIDTH_REACH = np.linspace(0, 1, 7) ** 1.5, 0.5


def just_in_time(costs: Floats, excess: Floats) -> tuple[Floats, Floats]:
    """The cost at each width (last axis but one), and the share of the way to the next width that gives it.

    It is infinite where the `excess` time to signal is above 0. Where only the next width is late, and
    cheaper, it is the cost at the width that is just in time.
    """
    shares, saving = np.zeros(costs.shape), np.diff(costs, axis=-2)
    before, after = excess[..., :-1, :], excess[..., 1:, :]
    is_edge = (before <= 0) & (after > 0) & (saving < 0)
    np.divide(before, before - after, out=shares[..., :-1, :], where=is_edge)
    timely = np.where(excess > 0, np.inf, costs)
    timely[..., :-1, :] += shares[..., :-1, :] * saving
    return timely, shares


def lowest_stair(space: Space, design: Design) -> Design | None:
    """The best design of the same pace near this one, if it has other whole numbers."""
    assert space.max_time_to_signal is not None
    line, allowed, times = space.line, space.charts, RuleTimes(space.clock, np.array([design.pace]))
    sizes = design.sample_size * np.geomspace(1 / _SIZE_REACH, _SIZE_REACH, _MOST_SIZES)
    sizes = np.unique(np.clip(sizes.round(), allowed.smallest, allowed.largest))
    widest = np.minimum([allowed.widest(int(size)) for size in sizes], design.width + _WIDTH_REACH)
    widths = allowed.narrowest + (widest - allowed.narrowest)[:, None] * _WIDTH_SHARES
    charts = line.charts(sizes.repeat(len(_WIDTH_SHARES)), allowed.limit(widths.ravel()))
    most = space.intervals.clip(_INTERVALS_REACH * design.intervals + 2)
    runs = line.runs(times, max(min(most, line.last_interval(times, charts)), space.intervals.low), COARSE)
    counts = runs[(runs >= space.intervals.low) & space.ends_on_step(runs)]
    if not len(counts):
        return None
    tally, shape = line.tally(times, charts, runs, counts, COARSE), (*widths.shape, -1)
    excess = tally.time_to_signal - space.max_time_to_signal
    costs, shares = just_in_time(line.cost_rate(tally).reshape(shape), excess.reshape(shape))
    size, width, count = place = np.unravel_index(costs.argmin(), costs.shape)
    position = float(np.interp(width + shares[place], np.arange(len(_WIDTH_SHARES)), widths[size]))
    found = Design(design.pace, float(counts[count]), int(sizes[size]), position)
    return found if np.isfinite(costs[place]) and found.whole_numbers != design.whole_numbers else None
