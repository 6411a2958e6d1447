"""A plan, and the samples taken under it."""

from collections.abc import Iterable
from typing import Annotated

from pydantic import Discriminator, Field, Tag

from plantune.charts.base import Vector
from plantune.errors import Fault
from plantune.models.registry import AnyScenario, missing_plan
from plantune.schema.base import NonNegative, Number, Schema

MAX_SAMPLES = 100_000
MAX_ITEMS = 100_000

Item = Annotated[
    Annotated[Number, Tag("number")] | Annotated[Vector, Tag("list")],
    Discriminator(lambda item: "list" if isinstance(item, list) else "number"),
]


class Sample(Schema):
    """The items measured at one time."""

    time: NonNegative
    """When it was taken, in running time since the last renewal or service (time)."""
    values: Annotated[list[Item], Field(min_length=1, max_length=MAX_ITEMS)]
    """One measurement for each item; for a chi-square chart, one list of characteristics for each item
    (the unit of the measurement). Their number need not be the plan's sample size."""


class CheckRequest(Schema):
    """A plan, and what has been measured since the line was last renewed or serviced."""

    scenario: AnyScenario
    """A scenario with a `plan`, and with the chart's in-control mean and spread."""
    samples: Annotated[list[Sample], Field(max_length=MAX_SAMPLES)]
    """Every sample since the last renewal or service, oldest first. It may be empty."""
    time: NonNegative | None = None
    """The running time now (time). By default, that of the last sample."""

    def _faults(self) -> Iterable[Fault]:
        yield from (fault.under("/scenario") for fault in missing_plan(self.scenario))
        times = [sample.time for sample in self.samples]
        for index in range(1, len(times)):
            if times[index] < times[index - 1]:
                detail = f"must not be before the sample above ({times[index - 1]:g}), got {times[index]:g}"
                yield Fault(
                    f"/samples/{index}/time", f"{detail}; send only the samples since the last renewal"
                )
                break
        if times and self.time is not None and self.time < times[-1]:
            yield Fault("/time", f"must not be before the last sample ({times[-1]:g}), got {self.time:g}")
