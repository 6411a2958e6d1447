"""The charts that the search allows, each known by its sample size and its width.

A width is a false alarm probability α written as the limit of a two-sided X-bar chart that has it:
α = 2Φ(-width). The chart supplies its most powerful setting for that size and α. A chart of counts has only a
few widths at each size, one for each whole limit.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from plantune.arrays import Bools, Floats, Ints
from plantune.charts.base import Setting
from plantune.charts.shewhart import RAREST_FALSE_ALARM, ShewhartChart
from plantune.errors import UnsolvableError
from plantune.optimization.decisions import SAME_TIME, Decision
from plantune.optimization.roots import find_roots
from plantune.schema.search_bounds import ChartSearch

# Keeps a run length on the right side of its constraint after rounding.
_MARGIN = 1e-10
# Rarer false alarms than this are all one to the cost.
_LEAST_FALSE_ALARM = 1e-200
_TEXTBOOK_WIDTH = 3.0
# Beside a chart of counts, the search looks at these many sizes on either side, and at these widths.
_COUNT_SIZES, _COUNT_WIDTHS = 12, np.array([-0.5, -0.15, -0.04, 0, 0.04, 0.15, 0.5])


class NearbyCharts(NamedTuple):
    """Charts side by side, each with the range over which its width may move."""

    sizes: Floats
    widths: Floats
    narrowest: Floats
    widest: Floats


class AllowedCharts:
    """Raises UnsolvableError if no chart meets the search's run lengths."""

    def __init__(self, chart: ShewhartChart, search: ChartSearch) -> None:
        self.chart, self.search = chart, search
        decision = chart.sample_sizes(search)
        self.step = int(decision.step or 1)
        sizes = np.arange(decision.low, decision.high + 1, self.step, dtype=np.float64)
        narrowest = chart.setting_for(sizes, (1 - _MARGIN) / search.min_arl_in_control, search)
        false_alarms = np.broadcast_to(chart.false_alarm_probability(narrowest), sizes.shape)
        allowed = self._feasible(narrowest, false_alarms)
        self.sizes, self._narrowest = sizes[allowed], _width(false_alarms[allowed])
        self._widest = np.full(len(self.sizes), np.nan)

    def _feasible(self, narrowest: Setting, false_alarms: Floats) -> Bools:
        """By size. The narrowest chart that is allowed is also the quickest to signal."""
        search = self.search
        if not (allowed := false_alarms * search.min_arl_in_control <= 1 + SAME_TIME).any():
            raise UnsolvableError(
                f"no limits within the search's bounds give an in-control run length of "
                f"{search.min_arl_in_control:g}; the longest is {1 / false_alarms.min():.6g}",
                "/search/min_arl_in_control",
            )
        allowed &= narrowest["control_limit"] < self.chart.largest_count(narrowest["sample_size"])
        if not allowed.any():
            raise UnsolvableError(
                "no sample this small can signal and keep search.min_arl_in_control; allow larger ones",
                "/search/sample_size/max",
            )
        if (longest := search.max_arl_out_of_control) is None:
            return allowed
        run_lengths = np.where(allowed, self.chart.arl_out_of_control(narrowest), np.inf)
        if run_lengths.min() > longest:
            raise UnsolvableError(
                f"no chart signals within {longest:g} samples of a shift: the shortest run length is "
                f"{run_lengths.min():.6g}, with {narrowest['sample_size'][run_lengths.argmin()]:g} items. "
                "Allow larger samples or a narrower limit.",
                "/search/max_arl_out_of_control",
            )
        return run_lengths <= longest

    def setting(self, sizes: ArrayLike, widths: ArrayLike) -> Setting:
        return self.chart.setting_for(sizes, 2 * special.ndtr(np.negative(widths)), self.search)

    def plan_setting(self, size: int, width: float) -> Setting:
        """With a bound that it sits on given exactly."""
        setting = self.setting(size, width)
        limits = (
            Decision.as_stated(name, getattr(self.search, name)) for name in setting if name != "sample_size"
        )
        return {
            "sample_size": size,
            **{limit.name: limit.snap(float(setting[limit.name])) for limit in limits},
        }

    def width_of(self, setting: Setting) -> Floats:
        return _width(self.chart.false_alarm_probability(setting))

    def shifted_width(self, sizes: ArrayLike) -> Floats:
        """About the width at which half of the shifted samples signal."""
        setting = self.chart.setting_for(sizes, 2 * special.ndtr(-_TEXTBOOK_WIDTH), ChartSearch())
        power = np.clip(1 / self.chart.arl_out_of_control(setting), 1e-3, 1 - 1e-15)
        return np.asarray(_TEXTBOOK_WIDTH + special.ndtri(power))

    def places(self, sizes: ArrayLike) -> Ints:
        """Among the allowed sizes: that of each size, or of the next above."""
        return np.asarray(np.minimum(self.sizes.searchsorted(np.asarray(sizes)), len(self.sizes) - 1))

    def nearest(self, sizes: ArrayLike, widths: ArrayLike) -> NearbyCharts:
        """The allowed charts nearest to these. The arguments broadcast."""
        places, widths = np.broadcast_arrays(self.places(sizes), widths)
        sizes, narrowest = self.sizes[places], self._narrowest[places]
        if not self.chart.plots_counts:
            widest = self._widest_at(places)
            return NearbyCharts(sizes, np.clip(widths, narrowest, widest), narrowest, widest)
        return self._whole(self.setting(sizes, np.maximum(widths, narrowest)))

    def _whole(self, setting: Setting) -> NearbyCharts:
        """Charts of counts. One that breaks a constraint gives way to the narrowest of its size."""
        sizes, limits = np.broadcast_arrays(setting["sample_size"], setting["control_limit"])
        narrowest, widths = self._narrowest[self.places(sizes)], self.width_of(setting)
        allowed = (widths > narrowest) & (limits < self.chart.largest_count(sizes))
        allowed &= limits <= self.search.control_limit.greatest
        if longest := self.search.max_arl_out_of_control:
            allowed &= self.chart.arl_out_of_control(setting) <= longest
        widths = np.where(allowed, widths, narrowest)
        return NearbyCharts(sizes, widths, widths, widths)

    def around(self, size: int, width: float, stride: int) -> NearbyCharts:
        """This chart first, and then its neighbours: `stride` places away among the sizes, or none if 0."""
        offsets = np.array([0, -stride, stride] if stride else [0])
        if self.chart.plots_counts and stride:
            offsets = np.round(np.arange(-_COUNT_SIZES, _COUNT_SIZES + 1) * max(1, stride / _COUNT_SIZES))
        return self.at_offsets(size, width, offsets.astype(np.int64))

    def at_offsets(self, size: int, width: float, offsets: Ints) -> NearbyCharts:
        """This chart first, and then those that lie these many places from it among the sizes."""
        places = np.unique(np.clip(self.places(size) + offsets, 0, len(self.sizes) - 1))
        sizes = np.append(size, self.sizes[places][self.sizes[places] != size])
        if not self.chart.plots_counts:
            charts = self.nearest(sizes, width)
            # A chart that sits on the constraint on detection is likely to at the next size too.
            is_widest = width >= charts.widest[0] > charts.narrowest[0]
            return charts._replace(widths=charts.widest) if is_widest else charts
        moves = _COUNT_WIDTHS if offsets.any() else np.zeros(1)
        limits = self.setting(sizes[:, None], width + moves)["control_limit"]
        own = limits[:, moves == 0]
        limits = np.hstack([own, limits, np.maximum(own - 1, 0), own + 1] if offsets.any() else [own])
        found = self._whole({"sample_size": sizes[:, None], "control_limit": limits})
        distinct = np.sort(np.unique(found.sizes + 1j * found.widths, return_index=True)[1])
        return NearbyCharts(*(column.ravel()[distinct] for column in found))

    def _widest_at(self, places: Ints) -> Floats:
        """Worked out on first use, since a search looks at few of its sizes."""
        if len(new := np.unique(places[np.isnan(self._widest[places])])):
            sizes, narrowest = self.sizes[new], self._narrowest[new]
            rarest = _LEAST_FALSE_ALARM if self.search.control_limit.max else RAREST_FALSE_ALARM
            widest = np.maximum(self.width_of(self.chart.setting_for(sizes, rarest, self.search)), narrowest)
            if longest := self.search.max_arl_out_of_control:
                shortest = np.log(self.chart.arl_out_of_control(self.setting(sizes, narrowest)))
                room = np.maximum(math.log(longest) - _MARGIN - shortest, 1e-300)

                def excess(move: Floats, which: Ints) -> Floats:
                    reached = self.chart.arl_out_of_control(
                        self.setting(sizes[which], narrowest[which] + move)
                    )
                    used = np.log(reached) - shortest[which] - room[which]
                    return np.asarray(np.where(np.abs(used) < _MARGIN / 2, 0, used / room[which]))

                widest = narrowest + find_roots(excess, widest - narrowest)
            self._widest[new] = widest
        return self._widest[places]


def _width(false_alarm_probability: Floats) -> Floats:
    return np.asarray(-special.ndtri(np.maximum(false_alarm_probability, _LEAST_FALSE_ALARM) / 2))
