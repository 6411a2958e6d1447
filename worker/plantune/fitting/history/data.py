"""A checked log: each machine's failures and services by running age."""

from collections.abc import Iterable
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field

from plantune.arrays import Bools, Floats, Ints
from plantune.errors import Fault
from plantune.fitting.history.by_asset import is_first
from plantune.fitting.history.options import RestorationModel
from plantune.fitting.lifetime.data import TimeUnit
from plantune.inputs.tables.sheet import MAX_ROWS
from plantune.schema.base import Flag, NonNegative
from plantune.schema.result import Notice, Output
from plantune.schema.scenario import Request


class MeanStops(Output):
    """How long a machine stands for each kind of event."""

    failure: NonNegative | None = None
    """The mean stop for a failure (time); null where the log does not say."""
    service: NonNegative | None = None
    """The mean stop for a service (time); null where the log does not say."""


class EventWord(Output):
    """One of the words in the column of events."""

    word: str
    """As the table spells it."""
    meaning: Literal["failure", "service", "end", "start", "ignored"]
    """How it was read."""
    rows: int
    """The number of rows that hold it."""


class Events(NamedTuple):
    """`asset`, `age` and `failed` are by event, in order; an event that is no failure is a service. `entry`
    and `end` are by asset: the ages between which it was watched."""

    asset: Ints
    age: Floats
    failed: Bools
    entry: Floats
    end: Floats

    @property
    def counted(self) -> Bools:
        """A failure at the entry opens the record, and is no outcome of it."""
        return self.failed & (self.age > self.entry[self.asset])

    @property
    def running_time(self) -> float:
        return float((self.end - self.entry).sum())

    @property
    def gaps(self) -> Floats:
        """The running time before each event."""
        return self.age - np.where(is_first(self.asset), self.entry[self.asset], np.roll(self.age, 1))

    @property
    def last_ages(self) -> Floats:
        """Each asset's age at its last event, or else at its entry."""
        ages = self.entry.copy()
        np.maximum.at(ages, self.asset, self.age)
        return ages

    def comparable(self) -> Self:
        """What all three explanations can judge. Under renewal no failure follows another at once, and a
        machine that enters late has no known age until its first event."""
        repeats = self.failed & (self.gaps == 0) & ~is_first(self.asset)
        if not repeats.any() and not self.entry.any():
            return self
        first_ages = self.end.copy()
        np.minimum.at(first_ages, self.asset, self.age)
        entry = np.where(self.entry > 0, first_ages, 0.0)
        return type(self)(self.asset[~repeats], self.age[~repeats], self.failed[~repeats], entry, self.end)


class HistoryData(Request):
    """A checked log, as `read_history` gives it: asset after asset, and by age within each."""

    assets: Annotated[list[str], Field(min_length=1, max_length=MAX_ROWS)]
    """The label of each asset."""
    entry: list[NonNegative]
    """Each asset's age when its record begins (running time)."""
    end: list[NonNegative]
    """Each asset's age when its record ends (running time)."""
    event_counts: list[Annotated[int, Field(strict=True, ge=0, le=MAX_ROWS)]]
    """The number of each asset's events."""
    age: Annotated[list[NonNegative], Field(max_length=MAX_ROWS)]
    """The asset's age at each event (running time)."""
    failed: list[Flag]
    """True for a failure, false for a service. At one age, failures come first."""
    mean_stop: MeanStops = MeanStops()
    """How long a machine stands for each kind of event."""
    restoration: RestorationModel | None = None
    """How a service acts on the virtual age; null for the likelier."""
    time_unit: TimeUnit | None = None
    """The unit of the ages, where it is known."""
    columns: dict[str, str] = Field(default_factory=dict)
    """The column that each field was read from."""
    words: list[EventWord] = Field(default_factory=list)
    """How the words in the column of events were read."""
    warnings: list[Notice] = Field(default_factory=list)
    """What the reader assumed or left out."""

    def events(self) -> Events:
        asset = np.repeat(np.arange(len(self.assets)), self.event_counts)
        failed = np.array(self.failed, dtype=bool)
        return Events(asset, np.array(self.age), failed, np.array(self.entry), np.array(self.end))

    def _faults(self) -> Iterable[Fault]:
        if not len(self.assets) == len(self.entry) == len(self.end) == len(self.event_counts):
            yield Fault("", "must have one entry for each asset in entry, end and event_counts")
        elif not sum(self.event_counts) == len(self.age) == len(self.failed):
            yield Fault("", "must have one entry for each event in age and failed")
        elif ((events := self.events()).gaps < 0).any() or (events.last_ages > events.end).any():
            yield Fault("/age", "must rise from entry to end within each asset")
        elif not events.counted.any():
            yield Fault("/failed", "must hold a failure after an asset's entry")
