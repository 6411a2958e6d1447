"""The query parameters of a history fit, and its JSON body."""

from collections.abc import Iterable
from typing import Annotated, Literal

from pydantic import Field

from plantune.errors import Fault
from plantune.fitting.lifetime.data import TimeUnit
from plantune.inputs.tables import TableOptions
from plantune.inputs.tables.event_column import word
from plantune.inputs.tables.sheet import MAX_ROWS
from plantune.inputs.validation import quote
from plantune.schema.base import Flag, Label, Number
from plantune.schema.scenario import Request

RestorationModel = Literal["kijima_1", "kijima_2"]
Words = Annotated[list[Label], Field(max_length=1_000)]

# In place of a column's name: do not look for one.
NO_COLUMN = "none"
FIRST_EVENT = "first_event"


class HistoryOptions(TableOptions):
    """How to read a log of events. A column with a usual name is found unasked; `none` stops the search."""

    asset: Label | None = None
    """The column that names the machine. Without one, all rows are one machine's."""
    asset_value: Words = Field(default_factory=list)
    """A machine to fit; the others are left out. May be repeated."""
    time: Label | None = None
    """The column of dates, or meter readings, at which each event happened."""
    resumed: Label | None = None
    """The column of dates at which the machine ran again. A stop does not age it."""
    downtime: Label | None = None
    """In place of `resumed`: the column of each stop's length, in its header's unit or else `time_unit`."""
    installed: Label | None = None
    """When the machine was new: a column, or one date or reading for all. A meter starts at 0."""
    event: Label | None = None
    """The column that says what happened. Without one, each row is a failure."""
    failed_value: Words = Field(default_factory=list)
    """What marks a failure in that column, such as `PM01`, beside the usual words. May be repeated."""
    service_value: Words = Field(default_factory=list)
    """What marks a preventive service, such as `PM02`. May be repeated."""
    end_value: Words = Field(default_factory=list)
    """What marks the end of a machine's record. May be repeated."""
    ignored_value: Words = Field(default_factory=list)
    """What marks a row to leave out, such as `inspection`. May be repeated."""
    part: Label | None = None
    """The column that names the part, or the mode of failure."""
    part_value: Words = Field(default_factory=list)
    """The part to fit. Work on other parts only stops the machine. May be repeated."""
    order: Label | None = None
    """The column of work order numbers. Neighbouring rows of one order are one event."""
    observed_from: Label | None = None
    """When the log began, if the machines are older: a column, one date or reading, or `first_event`."""
    observed_until: Label | None = None
    """When the log ends: a column, or one date or reading. By default, each machine's `end` row or else its
    last event."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year, where a date such as 03/04/2025 could be read either way."""
    time_unit: TimeUnit | None = None
    """For dates, the unit of the fitted times: s, min, h (default), d, week or year. For a meter, a label."""
    restoration: RestorationModel | None = None
    """How a service acts on the virtual age. By default, the likelier of the two."""
    rows: Literal["events", "gaps"] | None = None
    """`events` overrules a doubt that the table is a log. `gaps`: each number is the running time since the
    machine's row before."""
    meter_reset: Literal["new_meter", "new_asset"] | None = None
    """What a reading below the one before means: the meter started again from 0, or the machine did."""
    simultaneous: Literal["count", "merge"] | None = None
    """Whether failures with no running time between them count each (the default) or as one."""

    def _faults(self) -> Iterable[Fault]:
        yield from super()._faults()
        if {self.resumed, self.downtime}.isdisjoint({None, NO_COLUMN}):
            yield Fault("/downtime", "cannot be given with resumed: take the stops from one or the other")
        if self.rows == "gaps" and self.meter_reset:
            yield Fault("/meter_reset", "cannot be given with rows=gaps, which reads no meter")
        meanings: dict[str, str] = {}
        for parameter in ("failed_value", "service_value", "end_value", "ignored_value"):
            for value in getattr(self, parameter):
                if (other := meanings.setdefault(word(value), parameter)) != parameter:
                    yield Fault(f"/{parameter}", f"must differ from {other}, got {quote(value)} for both")


class EventRecords(Request):
    """A log of events as JSON."""

    records: Annotated[list[dict[str, Number | str | Flag | None]], Field(min_length=1, max_length=MAX_ROWS)]
    """The rows of a table, each from column name to cell, such as {"asset": "P1", "time": 410, "event":
    "failed"}."""
