"""What a lifetime fit takes: the query parameters, the JSON body, and the checked data."""

from collections.abc import Iterable
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from plantune.arrays import Bools, Floats
from plantune.errors import Fault
from plantune.inputs.tables import TableOptions
from plantune.inputs.tables.sheet import MAX_ROWS
from plantune.schema.base import WHOLE, Flag, Label, NonNegative, Schema
from plantune.schema.result import Notice
from plantune.schema.scenario import Request

MAX_COUNT = 10**9
# The least time scale that a scenario's distribution may have.
SHORTEST_AGE = 1e-30
# Failures that agree to a part in a thousand call for a narrower distribution than any family's range holds.
_TIED = 1.001

Count = Annotated[int, Field(strict=True, ge=1, le=MAX_COUNT)]
TimeUnit = Annotated[str, Field(max_length=40)]


class LifetimeOptions(TableOptions):
    """How to read a table of lifetimes. A column with a usual name is found without being named."""

    time: Label | None = None
    """The column of ages at the failure, or at the end of observation."""
    failed: Label | None = None
    """The column that says whether each life ended in the event."""
    censored: Label | None = None
    """The column that says the opposite: whether each unit was still good."""
    failed_value: Annotated[list[Label], Field(max_length=100)] = Field(default_factory=list)
    """What marks a failure in that column, such as `bearing`; all else is a survivor. May be repeated."""
    count: Label | None = None
    """The column that says how many units each row stands for."""
    entry: Label | None = None
    """The column of ages, or dates, at which observation began."""
    last_ok: Label | None = None
    """The column of ages, or dates, at which a failed unit was last seen good."""
    start: Label | None = None
    """The column of dates, or meter readings, at which each life began. With `end`, in place of `time`."""
    end: Label | None = None
    """The column of dates, or meter readings, at which each life ended. Empty for a unit still running."""
    inspected: Label | None = None
    """The column of the numbers of units inspected at each age. `failed` then counts the failed ones."""
    asset: Label | None = None
    """The column that says which machine or tool each row is of."""
    rows: Literal["lives", "last_row", "inspected_once", "life_table"] | None = None
    """What a row is, where the table leaves a doubt. `lives`: a life from new. `last_row`: a cycle or a
    round, of which each asset's last ends its life. For numbers failed at each age, `inspected_once`: other
    units at each age; `life_table`: the same units, with the failures since the age before."""
    observed_from: Label | None = None
    """The date on which the log began, where units that failed before it are missing from it."""
    observed_until: Label | None = None
    """The date on which the log ends, for units with no `end`."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year, where a date such as 03/04/2025 could be read either way."""
    time_unit: TimeUnit | None = None
    """For dates, the unit of the fitted times: s, min, h (default), d, week or year. For ages, a label."""

    def _faults(self) -> Iterable[Fault]:
        yield from super()._faults()
        if self.time and (self.start or self.end):
            yield Fault("/time", "cannot be given with start or end: take the ages from one or the other")
        if self.inspected and self.count:
            yield Fault("/inspected", "cannot be given with count: each says how many units a row stands for")


class LifetimeRecord(Schema):
    """One life, or several alike."""

    time: NonNegative
    """The age at the failure, or at which a survivor was last seen (time)."""
    failed: Flag = True
    """False for a survivor: a unit that was still good at `time`."""
    count: Annotated[Count, WHOLE] = 1
    """How many units this record stands for."""
    entry: NonNegative = 0
    """The age at which observation began: had the unit failed earlier, it would not be on record (time)."""
    last_ok: NonNegative | None = None
    """For a failure known only to lie between this age and `time`, as a shift between two samples (time)."""


class LifetimeRecords(Request):
    """Lifetimes as JSON. A record may also have the other columns of a table, such as `start` and `end`."""

    records: Annotated[list[LifetimeRecord], Field(min_length=1, max_length=MAX_ROWS)]
    """The lives."""


class Lives(NamedTuple):
    """Each unit was watched from `entry`, was good at `last_ok` and, if it `failed`, did so by `time`."""

    time: Floats
    failed: Bools
    weight: Floats
    entry: Floats
    last_ok: Floats

    def why_no_maximum(self) -> str | None:
        """Why these lives can settle no distribution, if that shows without a search."""
        if not self.failed.any():
            return "has no failure, so any long enough lifetime fits; add records of units that failed"
        first_failure = self.time[self.failed].min()
        known_good = self.last_ok[self.last_ok > self.entry]
        if not known_good.size:
            return "never shows a unit good after its entry, so any short enough lifetime fits; add survivors"
        if known_good.max() <= first_failure * _TIED:
            return (
                "has no finite maximum of the likelihood: all failures may be tied, to 0.1%, at the age "
                f"{first_failure:g}, and no unit is known to have outlived it; add failures at other ages, "
                "or older survivors"
            )
        return None


class LifetimeData(Request):
    """Checked lifetimes by column, as `read_lifetimes` gives them. Entry i of each list is one record."""

    time: Annotated[list[NonNegative], Field(min_length=1, max_length=MAX_ROWS)]
    """The age at the failure, or at which a survivor was last seen (time)."""
    failed: list[Flag]
    """False for a survivor."""
    count: list[Count] | None = None
    """How many units each record stands for; null for one each."""
    entry: list[NonNegative] | None = None
    """The age at which observation began (time); null for 0 throughout."""
    last_ok: list[NonNegative] | None = None
    """The age at which each unit was last seen good (time); null where that is `time` throughout."""
    time_unit: TimeUnit | None = None
    """The unit of the ages, where it is known."""
    columns: dict[str, str] = Field(default_factory=dict)
    """The column that each field was read from."""
    warnings: list[Notice] = Field(default_factory=list)
    """What the reader assumed or left out."""

    def lives(self) -> Lives:
        time = np.array(self.time)
        return Lives(
            time=time,
            failed=np.array(self.failed),
            weight=np.ones(time.size) if self.count is None else np.array(self.count, dtype=np.float64),
            entry=np.zeros(time.size) if self.entry is None else np.array(self.entry),
            last_ok=time if self.last_ok is None else np.array(self.last_ok),
        )

    def _faults(self) -> Iterable[Fault]:
        columns = (self.failed, self.count, self.entry, self.last_ok)
        if any(column is not None and len(column) != len(self.time) for column in columns):
            yield Fault("", "must have one entry for each time in failed, count, entry and last_ok")
            return
        time, failed, _, entry, last_ok = lives = self.lives()
        in_order = (entry <= last_ok) & (last_ok <= time) & np.where(failed, entry < time, last_ok == time)
        if not in_order.all():
            rule = (
                "entry <= last_ok <= time, with entry < time for a failure and last_ok = time for a survivor"
            )
            yield Fault(f"/time/{np.argmin(in_order)}", f"must have {rule}")
        elif reason := lives.why_no_maximum():
            yield Fault("", reason)
