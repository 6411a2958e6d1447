"""What the charts of counts share. A sample signals when its count is above a whole-number limit."""

import math
from abc import abstractmethod
from collections.abc import Iterable
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from plantune.arrays import Floats
from plantune.charts.base import IN_CONTROL, TEXTBOOK_LIMIT, Limits, Reading, Setting
from plantune.charts.shewhart import LIKELY_SCORES, RAREST_FALSE_ALARM, ShewhartChart
from plantune.errors import Fault
from plantune.optimization.decisions import Decision
from plantune.schema.search_bounds import MAX_SAMPLE_SIZE, ChartSearch

# A count tells less than a measurement, so samples are larger. A cap of 100 cost 35% on one plant.
DEFAULT_MAX_SAMPLE_SIZE = 3000
# So that a limit's own false alarm probability, after rounding, still gives that limit.
_ROUNDING = 1e-9
# Counts that a small mean may reach beyond a normal's tail.
_SKEW_ROOM = 15
# Stands in for a chance of 0, so that a count which only one state can give has a vast ratio, and a finite
# one.
_LEAST_CHANCE = 1e-300


class CountChart(ShewhartChart):
    plots_counts: ClassVar[bool] = True
    least_limit: ClassVar[float] = 0

    @property
    @abstractmethod
    def item_means(self) -> Floats:
        """The mean count of one item, in control and after the shift."""

    @property
    @abstractmethod
    def item_variance(self) -> float:
        """In control."""

    def limit_for(self, sample_size: ArrayLike, false_alarm_probability: ArrayLike) -> Floats:
        """By bisection on whole numbers, from a count that is rarer than 1e-300."""
        sizes, wanted = np.broadcast_arrays(sample_size, np.multiply(false_alarm_probability, 1 + _ROUNDING))
        mean = sizes * self.item_means[IN_CONTROL]
        too_low, enough = np.full(mean.shape, -1.0), np.ceil(mean + 40 * np.sqrt(mean) + 400)
        while (enough - too_low > 1).any():
            middle = np.ceil((too_low + enough) / 2)
            is_enough = (
                self.false_alarm_probability({"sample_size": sizes, "control_limit": middle}) <= wanted
            )
            too_low, enough = np.where(is_enough, too_low, middle), np.where(is_enough, middle, enough)
        return np.asarray(enough)

    def setting_for(
        self, sample_size: ArrayLike, false_alarm_probability: ArrayLike, search: ChartSearch
    ) -> Setting:
        limit = np.clip(self.limit_for(sample_size, false_alarm_probability), *_whole_bounds(search))
        return {"sample_size": sample_size, "control_limit": limit}

    def sample_sizes(self, search: ChartSearch) -> Decision:
        bounds = search.sample_size
        return Decision.sample_size(bounds)._replace(high=bounds.largest_up_to(DEFAULT_MAX_SAMPLE_SIZE))

    def limit_decisions(self, search: ChartSearch, current: Setting) -> list[Decision]:
        low, high = _whole_bounds(search)
        stated = (low > 0, math.isfinite(high))
        if not stated[1]:
            rarest = float(self.limit_for(self.sample_sizes(search).high, RAREST_FALSE_ALARM))
            high = max(rarest, low, current.get("control_limit", 0))
        return [Decision("control_limit", low, high, step=1, offset=1, stated=stated)]

    def textbook(self) -> Setting:
        """Three-sigma limits, and Duncan's sample size: the least that sees the shift half of the time."""
        in_control, shifted = self.item_means.tolist()
        needed = max(
            TEXTBOOK_LIMIT**2 * self.item_variance / (shifted - in_control) ** 2, math.log(2) / shifted
        )
        size = math.ceil(min(needed, MAX_SAMPLE_SIZE))
        limit = math.floor(size * in_control + TEXTBOOK_LIMIT * math.sqrt(size * self.item_variance))
        return {"sample_size": size, "control_limit": min(limit, self.largest_count(size) - 1)}

    def setting_faults(self, setting: Setting) -> Iterable[Fault]:
        limit, size = setting["control_limit"], setting["sample_size"]
        if limit != math.floor(limit):
            meaning = f"a sample signals when its count is above it, so give {math.floor(limit)}"
            yield Fault(
                "/control_limit", f"must be a whole number on a chart of counts, got {limit:g}; {meaning}"
            )
        elif limit >= self.largest_count(size):
            yield Fault(
                "/control_limit", f"must be below sample_size ({size}), or nothing signals; got {limit:g}"
            )

    def search_faults(self, search: ChartSearch) -> Iterable[Fault]:
        low, high = _whole_bounds(search)
        if low > high:
            yield Fault("/control_limit", "must hold a whole number between min and max on a chart of counts")
        elif low >= self.largest_count(size := int(self.sample_sizes(search).high)):
            yield Fault("/control_limit/min", f"must be below the largest sample ({size}), got {low:g}")

    def adaptive_faults(self) -> Iterable[Fault]:
        return ()

    def likely_statistics(self, sample_size: int) -> Floats:
        means = sample_size * self.item_means
        reach = LIKELY_SCORES[-1] * np.sqrt(means) + _SKEW_ROOM
        counts: Floats = np.union1d(*map(np.arange, np.floor(means - reach), means + reach)).astype(float)
        return np.asarray(counts[(counts >= 0) & (counts <= self.largest_count(sample_size))])

    def score(self, reading: Reading) -> Floats:
        return reading.values

    def side(self, reading: Reading) -> int:
        """The median count is on neither side, or a good line would seem to run low on its zeros."""
        counts = reading.values.item() - np.array([1, 0])
        at_least, above = self.false_alarm_probability({"sample_size": reading.size, "control_limit": counts})
        return int(at_least <= 0.5) - int(above >= 0.5)

    def limits(self, setting: Setting) -> list[Limits]:
        center, limit = setting["sample_size"] * self.item_means[IN_CONTROL], setting["control_limit"]
        return [
            Limits(statistic="count", in_plant_units=True, center=center, lower_limit=None, upper_limit=limit)
        ]


def log_ratio(chances: Floats) -> float:
    """Of the second to the first."""
    return float(np.diff(np.log(np.maximum(chances, _LEAST_CHANCE))).item())


def _whole_bounds(search: ChartSearch) -> tuple[float, float]:
    bounds = search.control_limit
    return float(np.ceil(bounds.min or 0)), float(np.floor(bounds.greatest))
