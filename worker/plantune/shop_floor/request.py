"""A plan, and the samples taken under it."""

import re
from collections.abc import Iterable
from datetime import datetime
from typing import Annotated

from pydantic import Discriminator, Field, PlainSerializer, PlainValidator, StrictInt, Tag, WithJsonSchema

from plantune.charts.base import Vector
from plantune.errors import Fault
from plantune.inputs.validation import quote
from plantune.models.registry import AnyScenario, missing_plan
from plantune.schema.base import WHOLE, Label, NonNegative, Number, Schema

MAX_SAMPLES = 100_000
MAX_ITEMS = 100_000
MAX_STOPS = 10_000
SECONDS_IN = {"s": 1, "min": 60, "h": 3600, "d": 86_400}

_RFC_3339 = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(?P<offset>Z|[+-]\d\d:?\d\d)?", re.ASCII)


def _clock_time(value: object) -> datetime:
    """A time with no offset is refused: summer time would make it an hour wrong twice a year."""
    text = value.isoformat() if isinstance(value, datetime) else value
    if not isinstance(text, str) or not (match := _RFC_3339.fullmatch(text.upper())):
        hint = "; write numbers without quotes" * bool(
            re.fullmatch(r"[\d.]+", str(value)) and value == str(value)
        )
        raise ValueError(f'must be a time such as "2026-03-02T06:00:00Z", got {quote(value)}{hint}')
    if not match["offset"]:
        raise ValueError(f"must end in Z or in its offset from UTC, such as +01:00, got {quote(text)}")
    try:
        moment = datetime.fromisoformat(match[0])
    except ValueError as error:
        raise ValueError(f"is no real time ({error}), got {quote(text)}") from None
    if not 1970 <= moment.year < 3000:
        raise ValueError(f"must lie in the years 1970 to 2999, got {quote(text)}")
    return moment


ClockTime = Annotated[
    datetime,
    PlainValidator(_clock_time),
    PlainSerializer(datetime.isoformat),
    WithJsonSchema({"type": "string", "format": "date-time"}),
]
Time = Annotated[
    Annotated[NonNegative, Tag("number")] | Annotated[ClockTime, Tag("clock")],
    Discriminator(lambda time: "clock" if isinstance(time, str | datetime) else "number"),
]
Item = Annotated[
    Annotated[Number, Tag("number")] | Annotated[Vector, Tag("list")],
    Discriminator(lambda item: "list" if isinstance(item, list) else "number"),
]
SampleId = Annotated[
    Annotated[StrictInt, Tag("number")] | Annotated[Label, Tag("text")],
    Discriminator(lambda name: "number" if type(name) is int else "text"),
]


class Sample(Schema):
    """The items measured, or counted, at one time."""

    time: Time
    """When it was taken: the running time since the last renewal or service (time), or with `renewed_at`, a
    clock time."""
    values: Annotated[list[Item], Field(min_length=1, max_length=MAX_ITEMS)] | None = None
    """One measurement for each item; for a chi-square chart, one list of characteristics for each item
    (the unit of the measurement). Their number need not be the plan's sample size."""
    count: Annotated[int, Field(strict=True, ge=0, le=10**12), WHOLE] | None = None
    """In place of `values` on a chart of counts: the defective items, or the defects."""
    sample_size: Annotated[int, Field(strict=True, ge=1, le=MAX_ITEMS), WHOLE] | None = None
    """With `count`: the items inspected (items)."""
    id: SampleId | None = None
    """Your own name or number for it, echoed in the answer."""

    def _faults(self) -> Iterable[Fault]:
        if self.values is None and self.count is None:
            yield Fault("/values", "is required, or count and sample_size on a chart of counts")
        elif self.values is not None and self.count is not None:
            yield Fault("/count", "cannot be given with values")
        elif self.values is None and self.sample_size is None:
            yield Fault("/sample_size", "is required with count: the number of items inspected")
        elif self.values is not None and self.sample_size not in (None, len(self.values)):
            yield Fault(
                "/sample_size", f"must be the number of values ({len(self.values)}), got {self.sample_size}"
            )


class Stop(Schema):
    """A stretch in which the line stood, and so did not age."""

    start: ClockTime
    """When it stopped."""
    end: ClockTime | None = None
    """When it ran again; null while it still stands."""

    def _faults(self) -> Iterable[Fault]:
        if self.end and self.end < self.start:
            yield Fault(
                "/end", f"must not be before start ({self.start.isoformat()}), got {self.end.isoformat()}"
            )


class CheckRequest(Schema):
    """A plan, and what has been measured since the line was last renewed or serviced."""

    scenario: AnyScenario
    """A scenario with a `plan`, and with the chart's in-control mean and spread."""
    samples: Annotated[list[Sample], Field(max_length=MAX_SAMPLES)]
    """Every sample since the last renewal or service, oldest first. It may be empty."""
    time: Time | None = None
    """Now, as a running time (time) or a clock time. By default, that of the last sample."""
    renewed_at: ClockTime | None = None
    """When the line last started after a renewal or service, as an RFC 3339 time. Other times may then be
    clock times too, and the scenario's `time_unit` must be s, min, h or d."""
    stops: Annotated[list[Stop], Field(max_length=MAX_STOPS)] = Field(default=[])
    """With `renewed_at`: when the line stood. Planned stops that are still to come move the clock times in
    the answer."""

    def _faults(self) -> Iterable[Fault]:
        yield from (fault.under("/scenario") for fault in missing_plan(self.scenario))
        times = [self.time, *(sample.time for sample in self.samples)]
        if self.renewed_at is None and (self.stops or any(isinstance(time, datetime) for time in times)):
            yield Fault("/renewed_at", "is required with clock times or stops, to count running time from")
        if self.renewed_at and (unit := self.scenario.time_unit) not in SECONDS_IN:
            detail = f"must be s, min, h or d to work with clock times, got {quote(unit)}"
            yield Fault("/scenario/time_unit", detail)
