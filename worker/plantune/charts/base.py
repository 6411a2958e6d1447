"""What every chart provides: its decisions, its run lengths, its lines, and its moves from sample to sample.

A setting gives the chart's decisions by name. Its values may be arrays, which broadcast, so that a search
values many settings at once. The state of the process is a whole number: 0 in control, and k after the k-th
of the shifts that the chart is to find.
"""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Field

from plantune.arrays import Bools, Floats, Ints
from plantune.errors import Fault
from plantune.optimization.decisions import Decision
from plantune.schema.base import LARGEST_NUMBER, Number, Schema
from plantune.schema.result import Notice, Plan
from plantune.schema.search_bounds import ChartSearch

IN_CONTROL = 0
MAX_DIMENSION = 100
# The chance of a false alarm on a two-sided chart with the textbook's limits, at three standard errors.
TEXTBOOK_FALSE_ALARM = 0.002699796063260186
TEXTBOOK_LIMIT = 3.0
TEXTBOOK_SAMPLE_SIZE = 5

Setting = Mapping[str, Any]
"""`sample_size`, `control_limit` and the chart's own decisions, each a number or an array."""
Write = Callable[[float, float], str]
"""Writes a number with the digits that tell it from one that is the second argument away."""
Vector = Annotated[list[Number], Field(min_length=1, max_length=MAX_DIMENSION)]


class Limits(Schema):
    """Where to draw the chart's lines."""

    statistic: Literal["sample_mean", "ewma", "cusum", "chi_square", "count", "sample_standard_deviation"]
    """What is plotted."""
    in_plant_units: bool
    """True for a count, and when the chart's `mean` and `sigma` were given. Otherwise an item has mean 0 and
    sigma 1."""
    center: float | None
    """The centre line, in the statistic's unit; null on a chi-square chart."""
    lower_limit: float | None
    """A statistic below this signals; null where only the upper side is watched."""
    upper_limit: float
    """A statistic above this signals."""


class Reading(NamedTuple):
    """One real sample."""

    size: int
    values: Floats
    """A row an item, and a column a characteristic. A chart of counts has the count alone."""


class Chart(Schema):
    """A type of control chart, and the shift that it is to find."""

    has_memory: ClassVar[bool] = False
    """Whether it carries its statistic from one sample to the next."""
    plots_counts: ClassVar[bool] = False
    """Whether a sample gives a count, and not measurements. The control limit is then a whole number."""
    own_decisions: ClassVar[tuple[str, ...]] = ()
    """Those that it has besides `sample_size` and `control_limit`."""
    least_sample_size: ClassVar[int] = 1
    """The fewest items in a plan's sample, for a chart of their spread. A real sample may be smaller."""
    least_limit: ClassVar[float] = 0.001
    """A control limit at which it practically always signals, or 0 if that is a limit like any other."""
    greatest_limit: ClassVar[float] = LARGEST_NUMBER
    if TYPE_CHECKING:
        type: str

    def likely_mistakes(self) -> Iterable[Notice]:
        """Warnings that its shift looks like a slip."""
        return ()

    # Its decisions

    def decisions(self, search: ChartSearch, current: Setting) -> list[Decision]:
        """The sample size, the control limit and its own. Default bounds make room for `current`."""
        return [self.sample_sizes(search), *self.limit_decisions(search, current)]

    def sample_sizes(self, search: ChartSearch) -> Decision:
        bounds, least = search.sample_size, self.least_sample_size
        sizes = Decision.sample_size(bounds.model_copy(update={"min": max(bounds.min, least)}))
        return sizes._replace(natural=(max(least, bounds.step), math.inf))

    @abstractmethod
    def limit_decisions(self, search: ChartSearch, current: Setting) -> list[Decision]:
        """The control limit, and then its own decisions."""

    @abstractmethod
    def starts(self, sample_size: Floats, arl_in_control: Floats, search: ChartSearch) -> Setting:
        """Settings from which to search, with about these run lengths. Both arguments end in an axis of
        length 1, along which a chart may spread a decision of its own."""

    @abstractmethod
    def textbook(self) -> Setting:
        """The setting that is taught, as a baseline."""

    def completed(self, setting: Setting) -> Setting:
        """With the defaults of the decisions that a plan may leave out."""
        return setting

    def setting_faults(self, setting: Setting) -> Iterable[Fault]:
        for name in self.own_decisions:
            if name not in self.completed(setting):
                yield Fault(f"/{name}", f'is required for a chart of type "{self.type}"')
        yield from self._size_faults("/sample_size", setting["sample_size"])
        yield from self._limit_faults("/control_limit", setting["control_limit"])

    def search_faults(self, search: ChartSearch) -> Iterable[Fault]:
        yield from self._size_faults("/sample_size/max", search.sample_size.largest)
        for side, limit in search.control_limit:
            yield from self._limit_faults(f"/control_limit/{side}", limit or 0)

    def _size_faults(self, pointer: str, size: int) -> Iterable[Fault]:
        if size < self.least_sample_size:
            rule = f"must be {self.least_sample_size} or more, since this chart sees no spread in fewer items"
            yield Fault(pointer, f"{rule}; got {size}")

    def _limit_faults(self, pointer: str, limit: float) -> Iterable[Fault]:
        if limit > self.greatest_limit:
            rule = f"must be {self.greatest_limit:g} or less (standard errors) for this chart"
            yield Fault(pointer, f"{rule}, got {limit:g}")

    # Its run lengths

    @property
    def shift_probabilities(self) -> Floats:
        """The chance that a shift leads to state 1, 2 and so on."""
        return np.ones(1)

    @abstractmethod
    def run_length(self, setting: Setting, state: int) -> Floats:
        """The mean number of samples to a signal, from a new chart."""

    def run_lengths_after_shift(self, setting: Setting) -> list[Floats]:
        return [self.run_length(setting, state + 1) for state in range(len(self.shift_probabilities))]

    def arl_out_of_control(self, setting: Setting) -> Floats:
        """The mean run length after a shift, over its sizes."""
        return np.tensordot(self.shift_probabilities, self.run_lengths_after_shift(setting), 1)

    # Sample by sample. A score is a sample in standard form, and a memory is what the chart carries on. Both
    # have a row for each number, so that the other axes can hold many charts. A new chart's memory is zero.

    def start(self, count: int = 1) -> Floats:
        """The memory of that many new charts."""
        return np.zeros((1, count))

    @abstractmethod
    def draw(self, rng: np.random.Generator, sample_size: Ints | int, states: Ints | Bools) -> Floats:
        """The scores of a random sample in each state, with the rows as a first axis before those of
        `states`. It shares no formula with `run_length`."""

    def draw_shifts(self, rng: np.random.Generator, count: int) -> Ints:
        """The states that so many shifts lead to."""
        chances = self.shift_probabilities
        return (
            1 + rng.choice(len(chances), count, p=chances) if len(chances) > 1 else np.ones(count, np.int64)
        )

    @abstractmethod
    def update(self, setting: Setting, memory: Floats, scores: Floats) -> Floats:
        """The memory after one more sample."""

    @abstractmethod
    def signals(self, setting: Setting, memory: Floats) -> Bools:
        """The signal rule."""

    # On the shop floor

    @property
    def characteristics(self) -> int:
        """The numbers measured on one item."""
        return 1

    def largest_count(self, sample_size: Any) -> Any:
        return math.inf

    def plotting_faults(self) -> Iterable[Fault]:
        """What it lacks to plot real samples."""
        return ()

    def resized(self, setting: Setting, sample_size: int) -> Setting:
        """For a sample of another size than planned, with no more false alarms."""
        return {**setting, "sample_size": sample_size}

    @abstractmethod
    def score(self, reading: Reading) -> Floats:
        """One column of scores, for a sample of any size from 1."""

    @abstractmethod
    def plotted(self, memory: Floats, reading: Reading) -> list[float]:
        """The points that this sample adds, in the unit of `limits`. `memory` has taken it in."""

    def side(self, reading: Reading) -> int:
        """1 or -1 for a sample in the upper or the lower half of those in control, else 0."""
        return 0

    def is_rarer_than(self, reading: Reading, probability: float) -> bool:
        """Whether this sample alone signals on a chart with so few false alarms."""
        return False

    def spread_probability(self, reading: Reading) -> float:
        """The chance that items in control differ among themselves as much as these."""
        return 1.0

    @abstractmethod
    def limits(self, setting: Setting) -> list[Limits]:
        """One for each plotted statistic."""

    @abstractmethod
    def signal_rule(self, setting: Setting, write: Write) -> str:
        """In words, to follow "when": "a sample's mean is above 251"."""


def setting_of(chart: Chart, plan: Plan) -> Setting:
    """The chart's decisions in a plan, with their defaults. Empty if the plan takes no samples."""
    values = {
        name: getattr(plan, name, None) for name in ("sample_size", "control_limit", *chart.own_decisions)
    }
    if values["sample_size"] is None or values["control_limit"] is None:
        return {}
    return chart.completed({name: value for name, value in values.items() if value is not None})
