"""What a fit of counts takes: the query parameters, the JSON body, and the checked data."""

from collections.abc import Iterable
from typing import Annotated, Literal

from pydantic import Field

from plantune.errors import Fault
from plantune.inputs.tables import TableOptions
from plantune.inputs.tables.sheet import MAX_ROWS
from plantune.schema.base import Flag, Label, Number, Real
from plantune.schema.result import Notice
from plantune.schema.scenario import Request

# Whole numbers up to this, and their sums over any table, are exact in a double.
MAX_COUNT = 10**9
LEAST_SIZE = 1e-9

CountKind = Literal["defective", "defects"]


class CountsOptions(TableOptions):
    """How to read a table of counts. A column with a usual name is found without being named."""

    inspected: Label | None = None
    """The column of the number of items in each sample. For defects it may be a fraction, as of an area."""
    sample_size: Annotated[float, Field(ge=LEAST_SIZE, le=MAX_COUNT)] | None = None
    """In place of `inspected`: the number of items in every row."""
    defective: Label | None = None
    """The column of the number of items that failed; or, with a row for each item, of pass and fail."""
    defects: Label | None = None
    """In place of `defective`: the column of the number of defects, of which an item may have several."""
    failed_value: Annotated[list[Label], Field(max_length=100)] = Field(default_factory=list)
    """With a row for each item, what marks a defective one; all else is good. May be repeated."""
    sample: Label | None = None
    """The column that labels the samples. Rows with one label are added up; `none` keeps them apart."""
    exclude: Annotated[list[Label], Field(max_length=10_000)] = Field(default_factory=list)
    """A sample to leave out, as `out_of_control` names it. Repeat it, or list several with commas."""
    rows: Literal["samples", "cumulative", "tally"] | None = None
    """`samples` overrules a doubt that each row is a sample. `cumulative`: the numbers are running totals.
    `tally`: `inspected` is the number of samples that had each count, or of items that had each verdict."""

    def _faults(self) -> Iterable[Fault]:
        yield from super()._faults()
        if self.defective and self.defects:
            yield Fault("/defects", "cannot be given with defective: count either the items or their defects")
        if self.inspected and self.sample_size and self.rows != "tally":
            yield Fault("/sample_size", "cannot be given with inspected, which says how large each sample is")
        if self.failed_value and self.defects:
            yield Fault("/failed_value", "cannot be given with defects; name its column with defective")


class CountRecords(Request):
    """Counts as JSON."""

    records: Annotated[list[dict[str, Number | str | Flag | None]], Field(min_length=1, max_length=MAX_ROWS)]
    """The rows of a table, each from column name to cell, such as {"inspected": 200, "defective": 9}."""


class CountsData(Request):
    """Checked counts, as `read_counts` gives them. Entry i of each list is one sample."""

    kind: CountKind
    """What was counted: defective items, or defects."""
    samples: Annotated[list[str], Field(min_length=1, max_length=MAX_ROWS)]
    """The label of each sample."""
    inspected: list[Annotated[Real, Field(ge=LEAST_SIZE, le=MAX_COUNT * MAX_ROWS)]]
    """The number of items in each sample."""
    counts: list[Annotated[int, Field(strict=True, ge=0, le=MAX_COUNT * MAX_ROWS)]]
    """The defective items, or the defects, in each sample."""
    columns: dict[str, str] = Field(default_factory=dict)
    """The column that each field was read from."""
    excluded: list[str] = Field(default_factory=list)
    """The samples that the caller left out."""
    warnings: list[Notice] = Field(default_factory=list)
    """What the reader assumed or left out."""

    def _faults(self) -> Iterable[Fault]:
        if not len(self.samples) == len(self.inspected) == len(self.counts):
            yield Fault("", "must have one entry for each sample in inspected and counts")
        elif self.kind == "defective" and any(map(float.__lt__, map(float, self.inspected), self.counts)):
            yield Fault("/counts", "must not exceed the items inspected")
