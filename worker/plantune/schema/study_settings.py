"""The blocks of a scenario that set up a simulation and a sensitivity study."""

from collections.abc import Iterable
from typing import Annotated, Literal

from pydantic import Field

from plantune.errors import Fault
from plantune.schema.base import WHOLE, Label, Number, Positive, Real, Schema
from plantune.schema.search_bounds import MAX_TIME_LIMIT

MAX_CYCLES = 1_000_000_000
MAX_RUNS = 1000
MAX_SCREENING_RUNS = 48
MAX_FACTORS = 100


class SimulationSettings(Schema):
    """How long to simulate, and with which random numbers."""

    seed: Annotated[int, Field(strict=True, ge=0, le=2**63 - 1), WHOLE] = 0
    """The same seed gives the same numbers."""
    cycles: Annotated[int, Field(strict=True, ge=2, le=MAX_CYCLES), WHOLE] | None = None
    """Play this many cycles; with `relative_error`, at most this many."""
    relative_error: Annotated[Real, Field(ge=1e-5, le=1)] | None = None
    """Stop once the standard error is this share of the mean: 0.001 unless `cycles` is given."""
    horizon: Positive | None = None
    """The span over which the spread of the outcome is given (time). By default it follows from the model."""
    time_limit: Annotated[Real, Field(gt=0, le=MAX_TIME_LIMIT)] = 60
    """Stop after this long and give what has been played (seconds on the clock)."""


class Factor(Schema):
    """A number in the scenario to vary."""

    path: Label
    """A JSON Pointer to the number, such as "/chart/shift"."""


class SweepFactor(Factor):
    """A number in the scenario, and the values to try for it."""

    values: Annotated[list[Number], Field(min_length=1, max_length=MAX_RUNS)]
    """The values, in that number's own unit."""


class TwoLevelFactor(Factor):
    """A number in the scenario, and a low and a high value for it."""

    low: Number
    """The low value, in that number's own unit."""
    high: Number
    """The high value, in that number's own unit."""

    def _faults(self) -> Iterable[Fault]:
        if self.low >= self.high:
            yield Fault("/low", f"must be less than high ({self.high:g}), got {self.low:g}")


class Sweep(Schema):
    """Runs every combination of the values, the last factor changing fastest."""

    method: Literal["sweep"]
    """Names the method."""
    factors: Annotated[list[SweepFactor], Field(min_length=1, max_length=MAX_FACTORS)]
    """What to vary."""


class Tornado(Schema):
    """Moves one factor at a time to its low and its high value."""

    method: Literal["tornado"]
    """Names the method."""
    factors: Annotated[list[TwoLevelFactor], Field(min_length=1, max_length=MAX_FACTORS)]
    """What to vary."""


class PlackettBurman(Schema):
    """Screens many factors in few runs, with an orthogonal two-level design."""

    method: Literal["plackett_burman"]
    """Names the method."""
    factors: Annotated[list[TwoLevelFactor], Field(min_length=1, max_length=MAX_SCREENING_RUNS - 1)]
    """What to vary."""
    runs: Annotated[int, Field(strict=True, ge=4, le=MAX_SCREENING_RUNS), WHOLE] | None = None
    """A multiple of 4 above the number of factors. The default leaves spare columns to judge significance."""

    def _faults(self) -> Iterable[Fault]:
        if self.runs is not None and (self.runs % 4 or self.runs <= len(self.factors)):
            detail = f"must be a multiple of 4 above the {len(self.factors)} factors, got {self.runs}"
            yield Fault("/runs", detail)


SensitivitySettings = Annotated[Sweep | Tornado | PlackettBurman, Field(discriminator="method")]
