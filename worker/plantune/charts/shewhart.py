"""Charts that judge each sample alone. A run length is then 1 / the chance that one sample signals."""

from abc import abstractmethod
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from plantune.arrays import Bools, Floats, Ints
from plantune.charts.base import (
    IN_CONTROL,
    TEXTBOOK_FALSE_ALARM,
    TEXTBOOK_SAMPLE_SIZE,
    Chart,
    Reading,
    Setting,
)
from plantune.charts.run_lengths import run_length_for
from plantune.errors import Fault
from plantune.optimization.decisions import Decision
from plantune.schema.search_bounds import Bounds, ChartSearch

# By default the limit stops where false alarms are this rare: a wider one only hides shifts.
RAREST_FALSE_ALARM = 1e-15
# Standard errors about a mean, finely enough to interpolate a tail to about 1e-5.
LIKELY_SCORES = np.linspace(-8, 8, 1025)


class ShewhartChart(Chart):
    """By default it plots its one score, and signals when that is above the control limit."""

    @abstractmethod
    def signal_probability(self, setting: Setting, state: int) -> Floats:
        """The chance that one sample signals."""

    @abstractmethod
    def limit_for(self, sample_size: ArrayLike, false_alarm_probability: ArrayLike) -> Floats:
        """The narrowest control limit with no more false alarms than that."""

    def false_alarm_probability(self, setting: Setting) -> Floats:
        return self.signal_probability(setting, IN_CONTROL)

    def setting_for(
        self, sample_size: ArrayLike, false_alarm_probability: ArrayLike, search: ChartSearch
    ) -> Setting:
        """The most powerful setting with those false alarms, or the nearest within the search's limits."""
        limit = self.limit_for(sample_size, false_alarm_probability)
        return {"sample_size": sample_size, "control_limit": within(search.control_limit, limit)}

    def limit_decisions(self, search: ChartSearch, current: Setting) -> list[Decision]:
        sizes = self.sample_sizes(search)
        default = self.least_limit, float(self.limit_for([sizes.low, sizes.high], RAREST_FALSE_ALARM).max())
        limit, possible = current.get("control_limit"), (0, self.greatest_limit)
        return [Decision.within("control_limit", search.control_limit, default, limit, 1, possible)]

    def starts(self, sample_size: Floats, arl_in_control: Floats, search: ChartSearch) -> Setting:
        return self.setting_for(sample_size, 1 / arl_in_control, search)

    def textbook(self) -> Setting:
        limit = float(self.limit_for(TEXTBOOK_SAMPLE_SIZE, TEXTBOOK_FALSE_ALARM))
        return {"sample_size": TEXTBOOK_SAMPLE_SIZE, "control_limit": limit}

    def run_length(self, setting: Setting, state: int) -> Floats:
        return run_length_for(self.signal_probability(setting, state))

    def update(self, setting: Setting, memory: Floats, scores: Floats) -> Floats:
        return scores

    def signals(self, setting: Setting, memory: Floats) -> Bools:
        return np.asarray(memory[0] > setting["control_limit"])

    def resized(self, setting: Setting, sample_size: int) -> Setting:
        resized, planned = super().resized(setting, sample_size), self.false_alarm_probability(setting)
        if sample_size < self.least_sample_size or self.false_alarm_probability(resized) == planned:
            return resized
        return {**resized, "control_limit": float(self.limit_for(sample_size, planned))}

    def is_rarer_than(self, reading: Reading, probability: float) -> bool:
        setting = self.setting_for(reading.size, probability, ChartSearch())
        return bool(self.signals(setting, self.score(reading))[0])

    def plotted(self, memory: Floats, reading: Reading) -> list[float]:
        return [float(memory[0, 0])]

    # For an adaptive plan, which needs one shift, and a likelihood ratio that rises with one statistic

    def adaptive_faults(self) -> Iterable[Fault]:
        """Why it has no such ratio. A chart that has one gives no fault, and has the two methods below."""
        yield Fault("/type", f'must be xbar, chi_square, np or c for an adaptive plan, got "{self.type}"')

    def log_likelihood_ratio(self, sample_size: Ints | int, scores: Floats) -> Floats:
        """The logarithm of how much likelier each sample is after the shift than in control."""
        raise NotImplementedError

    def likely_statistics(self, sample_size: int) -> Floats:
        """Rising values of the statistic that cover its distribution finely, in both states."""
        raise NotImplementedError


def within(bounds: Bounds, values: ArrayLike) -> Floats:
    return np.asarray(np.minimum(np.maximum(values, bounds.min or 0.0), bounds.greatest))
