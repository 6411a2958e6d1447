"""The X-bar and S charts together: a sample signals when either does.

A shift moves the mean by δ and multiplies sigma by r. The mean's score is then normal about δ√n with a spread
of r, and (n - 1) s² / (r σ)² is chi-square with n - 1 degrees of freedom. The two are independent.
"""

import math
from collections.abc import Iterable
from typing import Annotated, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field
from scipy import special

from plantune.arrays import Bools, Floats, Ints
from plantune.charts.base import TEXTBOOK_LIMIT, TEXTBOOK_SAMPLE_SIZE, Limits, Reading, Setting, Write
from plantune.charts.mean import MeanChart, standardized
from plantune.charts.shewhart import RAREST_FALSE_ALARM, ShewhartChart, within
from plantune.errors import Fault
from plantune.optimization.decisions import Decision
from plantune.schema.base import Real
from plantune.schema.result import Notice
from plantune.schema.search_bounds import Bounds, ChartSearch

_GREATEST_PLAUSIBLE_RATIO = 20
# Either chart keeps at least this share of the false alarms, so that its limit stays finite.
_LEAST_SHARE = 1e-9
# Each pass narrows the range of the best spread limit eight times.
_PASSES, _POINTS = 5, np.linspace(0, 1, 17)


class XbarSChart(MeanChart, ShewhartChart):
    """Plots each sample's mean and its standard deviation, and signals when either passes its limit."""

    type: Literal["xbar_s"]
    """Names the chart."""
    shift: Annotated[Real, Field(ge=0, le=1000)] | None = None
    """How far the mean moves when the process goes out of control, in standard deviations of one item; 0 if
    only the spread grows. Give this or `shifts`."""
    sigma_ratio: Annotated[Real, Field(ge=1, le=1000)]
    """Sigma after a shift over sigma in control; 1 if only the mean moves. No unit."""

    own_decisions: ClassVar[tuple[str, ...]] = ("spread_limit",)
    least_sample_size: ClassVar[int] = 2

    def _faults(self) -> Iterable[Fault]:
        yield from super()._faults()
        if self.shift is not None and max(self.shift, self.sigma_ratio - 1) < 0.001:
            yield Fault("/sigma_ratio", "must be more than 1 where shift is 0, or there is nothing to find")

    def likely_mistakes(self) -> Iterable[Notice]:
        if self.sigma_ratio > _GREATEST_PLAUSIBLE_RATIO:
            yield Notice(
                code="shift_implausible",
                message=f"chart.sigma_ratio says that a shift makes the spread {self.sigma_ratio:g} times as "
                "wide. It is a ratio, not a percentage: give 1.5 for a spread that grows by half.",
            )
        elif self.sigma_ratio == 1 or self.means.max() > 1:
            yield from super().likely_mistakes()

    def signal_probability(self, setting: Setting, state: int) -> Floats:
        ratio, moved = self.sigma_ratio if state else 1.0, self.mean_score(setting, state)
        by_mean = self.passing_probability(np.divide(setting["control_limit"], ratio), moved / ratio)
        by_spread = _spread_probability(setting["sample_size"], np.divide(setting["spread_limit"], ratio))
        return np.asarray(by_mean + by_spread * (1 - by_mean))

    def limit_for(self, sample_size: ArrayLike, false_alarm_probability: ArrayLike) -> Floats:
        """That of the mean, if it had all the false alarms."""
        return self.normal_limit(false_alarm_probability)

    def setting_for(
        self, sample_size: ArrayLike, false_alarm_probability: ArrayLike, search: ChartSearch
    ) -> Setting:
        """Shares the false alarms between the two limits so that a shift's mean run length is least."""
        size, total = (
            np.asarray(a, np.float64)[..., None]
            for a in np.broadcast_arrays(sample_size, false_alarm_probability)
        )
        means, spreads = search.control_limit, _spread_bounds(search)

        def rest(used: Floats) -> Floats:
            return np.maximum((total - used) / np.maximum(1 - used, 1e-300), _LEAST_SHARE * total)

        def sharing(spread_limit: Floats) -> Setting:
            limit = within(means, self.normal_limit(rest(_spread_probability(size, spread_limit))))
            return {"sample_size": size, "control_limit": limit, "spread_limit": spread_limit}

        # The spread limit is searched by the logarithm of its distance from the one with all false alarms.
        alone = _spread_limit(size, total)
        used = self.passing_probability(np.array([means.greatest, means.min or 0.0]), 0.0)
        ends = within(spreads, _spread_limit(size, rest(used)))
        low, high = np.split(np.log(np.maximum(ends - alone, _LEAST_SHARE)), 2, axis=-1)
        for _ in range(_PASSES):
            points = low + (high - low) * _POINTS
            after_shift = self.arl_out_of_control(sharing(within(spreads, alone + np.exp(points))))
            best = after_shift.argmin(axis=-1, keepdims=True)
            low, high = (
                np.take_along_axis(points, np.clip(best + side, 0, len(_POINTS) - 1), -1) for side in (-1, 1)
            )
        found = sharing(within(spreads, alone + np.exp(np.take_along_axis(points, best, -1))))
        return {name: values[..., 0] for name, values in found.items()}

    def limit_decisions(self, search: ChartSearch, current: Setting) -> list[Decision]:
        default = self.least_limit, float(_spread_limit(self.sample_sizes(search).low, RAREST_FALSE_ALARM))
        spread = Decision.within(
            "spread_limit", _spread_bounds(search), default, current.get("spread_limit"), 1
        )
        return [*super().limit_decisions(search, current), spread]

    def textbook(self) -> Setting:
        """Both limits are three standard errors out."""
        mean = _mean_spread(TEXTBOOK_SAMPLE_SIZE)
        spread_limit = mean + TEXTBOOK_LIMIT * math.sqrt(1 - mean**2)
        return {
            "sample_size": TEXTBOOK_SAMPLE_SIZE,
            "control_limit": TEXTBOOK_LIMIT,
            "spread_limit": spread_limit,
        }

    def start(self, count: int = 1) -> Floats:
        return np.zeros((2, count))

    def draw(self, rng: np.random.Generator, sample_size: Ints | int, states: Ints | Bools) -> Floats:
        """The mean's score, and s / σ."""
        sigma, freedom = np.where(states, self.sigma_ratio, 1.0), np.subtract(sample_size, 1)
        mean = sigma * rng.standard_normal(states.shape) + self.means.take(states) * np.sqrt(sample_size)
        return np.array([mean, sigma * np.sqrt(rng.chisquare(freedom, states.shape) / freedom)])

    def signals(self, setting: Setting, memory: Floats) -> Bools:
        return np.asarray(
            self.passes(setting["control_limit"], memory[0]) | (memory[1] > setting["spread_limit"])
        )

    def resized(self, setting: Setting, sample_size: int) -> Setting:
        """One item shows no spread, and keeps the plan's line."""
        if sample_size in (1, setting["sample_size"]):
            return {**setting, "sample_size": sample_size}
        false_alarms = max(
            float(_spread_probability(setting["sample_size"], setting["spread_limit"])), 1e-300
        )
        return {
            **setting,
            "sample_size": sample_size,
            "spread_limit": float(_spread_limit(sample_size, false_alarms)),
        }

    def score(self, reading: Reading) -> Floats:
        spread = standardized(np.array([[_standard_deviation(reading)]]), self.sigma or 1.0)
        return np.vstack([super().score(reading), spread])

    def plotted(self, memory: Floats, reading: Reading) -> list[float]:
        return [float(reading.values.mean()), _standard_deviation(reading)]

    def limits(self, setting: Setting) -> list[Limits]:
        size, sigma = setting["sample_size"], self.sigma or 1.0
        spread = Limits(
            statistic="sample_standard_deviation",
            in_plant_units=self.sigma is not None,
            center=sigma * _mean_spread(max(size, 2)),
            lower_limit=None,
            upper_limit=sigma * setting["spread_limit"],
        )
        half_width = setting["control_limit"] * self.standard_error(size)
        return [self.limits_around("sample_mean", self.mean or 0.0, half_width), spread]

    def signal_rule(self, setting: Setting, write: Write) -> str:
        limit = self.limits(setting)[1].upper_limit
        spread = write(limit, limit) + ("" if self.sigma else " times that of the process")
        return (
            f"a sample's mean is {self.outside(setting, write)}, or its standard deviation is above {spread}"
        )


def _spread_bounds(search: ChartSearch) -> Bounds:
    return getattr(search, "spread_limit", Bounds())


def _spread_probability(sample_size: ArrayLike, limit: ArrayLike) -> Floats:
    """That s / σ is above the limit."""
    freedom = np.subtract(sample_size, 1)
    return np.asarray(special.chdtrc(freedom, freedom * np.square(limit)))


def _spread_limit(sample_size: ArrayLike, probability: ArrayLike) -> Floats:
    freedom = np.subtract(sample_size, 1)
    return np.asarray(np.sqrt(special.chdtri(freedom, probability) / freedom))


def _mean_spread(sample_size: float) -> float:
    """The constant c4: the mean of s / σ."""
    half = (sample_size - 1) / 2
    return float(special.poch(half, 0.5) / math.sqrt(half))


def _standard_deviation(reading: Reading) -> float:
    return float(reading.values.std(ddof=1)) if reading.size > 1 else 0.0
