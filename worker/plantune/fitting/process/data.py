"""What a process fit takes: the query parameters, the JSON body, and the checked data."""

from collections.abc import Iterable
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from plantune.charts.base import MAX_DIMENSION
from plantune.errors import Fault
from plantune.fitting.process.moments import Moments
from plantune.inputs.tables import TableOptions
from plantune.inputs.tables.sheet import MAX_CELLS, MAX_ROWS
from plantune.schema.base import LARGEST_NUMBER, Flag, Label, Number
from plantune.schema.result import Notice
from plantune.schema.scenario import Request

SigmaMethod = Literal["pooled", "range", "std_dev"]
Layout = Literal["long", "wide"]


def _as_limits(value: object) -> object:
    """One limit needs no list, and an empty one stands for a characteristic that has none."""
    limits = value if isinstance(value, list | tuple) else [] if value is None else [value]
    return [None if limit in ("", "none") else limit for limit in limits]


_Limit = Annotated[float, Field(ge=-LARGEST_NUMBER, le=LARGEST_NUMBER)]
SpecLimits = Annotated[list[_Limit | None], Field(max_length=MAX_DIMENSION), BeforeValidator(_as_limits)]


class ProcessOptions(TableOptions):
    """How to read a table of measurements, and how to estimate sigma."""

    value: Annotated[list[Label], Field(max_length=5_000)] = Field(default_factory=list)
    """The column of measurements. Repeat it for several characteristics, or for the items of a wide table."""
    sample: Label | None = None
    """The column that says which sample each row belongs to. Without one, samples are numbered from 1."""
    sample_size: Annotated[int, Field(ge=1, le=MAX_ROWS)] | None = None
    """In place of `sample`: each run of this many rows is one sample. 1 gives single items."""
    layout: Layout | None = None
    """`long`: a row is one item, and a column one characteristic. `wide`: a row is one sample, and a column
    one of its items."""
    sigma_method: SigmaMethod = "pooled"
    """How sigma is estimated within samples. Single items always use their moving range."""
    exclude: Annotated[list[Label], Field(max_length=10_000)] = Field(default_factory=list)
    """A sample to leave out, as `out_of_control` names it. Repeat it, or list several with commas."""
    count: Label | None = None
    """For a tally, the column that says how many items had each row's value."""
    lsl: SpecLimits = Field(default_factory=list)
    """The lower specification limit, for Cp, Cpk, Pp and Ppk (the unit of the measurement). For several
    characteristics repeat it in their order, with `none` for one that has no such limit."""
    usl: SpecLimits = Field(default_factory=list)
    """The upper specification limit, likewise. Either may be given alone."""

    def _faults(self) -> Iterable[Fault]:
        yield from super()._faults()
        if self.sample_size and (self.sample or self.layout == "wide"):
            yield Fault(
                "/sample_size", "cannot be given with sample or layout=wide, which say what a sample is"
            )
        if self.count and (self.sample_size or self.layout == "wide"):
            yield Fault(
                "/count", "cannot be given with sample_size or layout=wide: a tally has a row a value"
            )
        for lower, upper in zip(self.lsl, self.usl, strict=False):
            if lower is not None and upper is not None and lower >= upper:
                yield Fault("/usl", f"must be above lsl, got {upper:g} and {lower:g}")
        if self.layout != "wide" and len(self.value) > MAX_DIMENSION:
            yield Fault("/value", f"must name at most {MAX_DIMENSION} characteristics, got {len(self.value)}")


class MeasurementRecords(Request):
    """Measurements as JSON."""

    records: Annotated[list[dict[str, Number | str | Flag | None]], Field(min_length=1, max_length=MAX_ROWS)]
    """The rows of a table, each from column name to cell, such as {"sample": 1, "volume": 500.2}."""


class ProcessData(Request):
    """Checked measurements, as `read_measurements` gives them: no gaps, and sample after sample."""

    characteristics: Annotated[list[str], Field(min_length=1, max_length=MAX_DIMENSION)]
    """The name of each characteristic."""
    values: list[Annotated[list[Number], Field(max_length=MAX_CELLS)]]
    """For each characteristic, the measurement of each item (the unit of the measurement)."""
    samples: Annotated[list[str], Field(min_length=1, max_length=MAX_ROWS)]
    """The label of each sample."""
    sample_sizes: list[Annotated[int, Field(strict=True, ge=1, le=MAX_CELLS)]]
    """The number of items in each sample."""
    sigma_method: SigmaMethod = "pooled"
    """How sigma is to be estimated within samples."""
    layout: Layout = "long"
    """How the table was read."""
    sample_column: str | None = None
    """The column that labelled the samples."""
    excluded: list[str] = Field(default_factory=list)
    """The samples that the caller left out."""
    lsl: list[Number | None] = Field(default_factory=list)
    """Each characteristic's lower specification limit, or none at all (the unit of the measurement)."""
    usl: list[Number | None] = Field(default_factory=list)
    """Each characteristic's upper specification limit, or none at all (the unit of the measurement)."""
    warnings: list[Notice] = Field(default_factory=list)
    """What the reader assumed or left out."""

    def moments(self) -> Moments:
        return Moments(np.array(self.values), np.array(self.sample_sizes))

    def _faults(self) -> Iterable[Fault]:
        if len(self.sample_sizes) != len(self.samples):
            yield Fault("/sample_sizes", f"must have one entry for each of the {len(self.samples)} samples")
        elif list(map(len, self.values)) != [sum(self.sample_sizes)] * len(self.characteristics):
            yield Fault("/values", "must have a list for each characteristic, with a number for each item")
        elif {len(self.lsl), len(self.usl)} - {0, len(self.characteristics)}:
            yield Fault("", "must have no lsl and usl, or one for each characteristic")
        elif flaw := self.moments().flaw(self.characteristics):
            yield Fault("/values", flaw.detail)
