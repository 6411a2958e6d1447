"""An adaptive plan: a table of risk bands by age. Ages and waits in the table count whole time steps."""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Annotated, Literal

from pydantic import Field

from plantune.errors import Fault
from plantune.schema.base import LARGEST_NUMBER, WHOLE, Flag, Real, Schema
from plantune.schema.result import Cell, Plan, Table
from plantune.schema.search_bounds import SampleSize

# Valuing a plan takes about half a millisecond a step.
MAX_STEPS = 10_000
MAX_BANDS = 2000
MAX_BANDS_AT_ONE_AGE = 40
RAREST_FALSE_ALARM = 1e-9

Steps = Annotated[int, Field(strict=True, ge=0, le=MAX_STEPS), WHOLE]
Time = Annotated[Real, Field(ge=1e-100, le=LARGEST_NUMBER)]


class RiskBand(Schema):
    """What to do after a renewal, a sample or a false alarm, over a range of ages and of risks."""

    from_step: Steps
    """The age at which the band starts to apply, until the next `from_step` in the table (time steps)."""
    from_risk: Annotated[Real, Field(ge=0, lt=1)]
    """The least risk in the band, which reaches to the next band of the same age. The risk is the chance that
    the line is out of control."""
    inspect: Flag = False
    """Whether to inspect if the sample just taken is past its control limit. An inspection that finds nothing
    makes the risk 0."""
    wait_steps: Steps
    """Otherwise, how long to run on (time steps)."""
    sample_size: SampleSize | None
    """The items to sample after that wait; null to maintain then (items)."""

    def _faults(self) -> Iterable[Fault]:
        if not self.wait_steps and self.sample_size:
            yield Fault("/wait_steps", "must be 1 or more before a sample, got 0")
        elif not self.wait_steps and not self.from_step and not self.from_risk:
            yield Fault("/wait_steps", "must be 1 or more in the first band, or the line never runs; got 0")


class InspectionCycleAdaptivePlan(Plan):
    """Looks up what to do next by the line's age and its risk."""

    schedule: Literal["adaptive"]
    """Names the schedule."""
    time_step: Time
    """The unit in which the bands count ages and waits (time)."""
    maintenance_time: Time
    """The running time by which to maintain, whatever the risk. No wait goes past it (time)."""
    maintenance_steps: Annotated[int, Field(strict=True, ge=1, le=MAX_STEPS), WHOLE] = 1
    """Earlier maintenance waits until the age is a multiple of this (time steps)."""
    longest_wait_steps: Annotated[int, Field(strict=True, ge=1, le=MAX_STEPS), WHOLE] | None = None
    """Where maintenance is further off than this, take a sample of the first band's size after this long
    instead (time steps)."""
    false_alarm_probability: Annotated[Real, Field(ge=RAREST_FALSE_ALARM, le=1)]
    """Sets the control limit for each sample size: the narrowest that a sample in control passes with no more
    than this chance."""
    bands: Annotated[list[RiskBand], Field(min_length=1, max_length=MAX_BANDS)]
    """In order of age, and within an age in order of risk. Both start from 0."""

    def _faults(self) -> Iterable[Fault]:
        if self.maintenance_time > self.time_step * MAX_STEPS * (1 + 1e-9):
            least = self.maintenance_time / MAX_STEPS
            rule = f"must be {least:g} or more, for at most {MAX_STEPS:,} steps to maintenance_time"
            yield Fault("/time_step", f"{rule}, got {self.time_step:g}")
        yield from itertools.islice(self._order_faults(), 1)
        if self.longest_wait_steps:
            if (longest := max(band.wait_steps for band in self.bands)) > self.longest_wait_steps:
                rule = f"must not be below any band's wait_steps ({longest})"
                yield Fault("/longest_wait_steps", f"{rule}, got {self.longest_wait_steps}")
            elif not self.bands[0].sample_size:
                yield Fault("/longest_wait_steps", "needs a sample_size in the first band, which has none")
        step, count = Counter(band.from_step for band in self.bands).most_common(1)[0]
        if count > MAX_BANDS_AT_ONE_AGE:
            rule = f"must have at most {MAX_BANDS_AT_ONE_AGE} bands at one age"
            yield Fault("/bands", f"{rule}, got {count} with from_step {step}")

    def _order_faults(self) -> Iterable[Fault]:
        if step := self.bands[0].from_step:
            yield Fault("/bands/0/from_step", f"must be 0, so that a new line has a band; got {step}")
        for index, band in enumerate(self.bands):
            before = self.bands[index - 1]
            if index and band.from_step < before.from_step:
                rule = f"must not be below that of the band before it ({before.from_step})"
                yield Fault(f"/bands/{index}/from_step", f"{rule}, got {band.from_step}")
            elif not index or band.from_step > before.from_step:
                if band.from_risk:
                    rule = "must be 0 in the first band of an age"
                    yield Fault(f"/bands/{index}/from_risk", f"{rule}, got {band.from_risk:g}")
            elif band.from_risk <= before.from_risk:
                rule = f"must be above that of the band before it ({before.from_risk:g})"
                yield Fault(f"/bands/{index}/from_risk", f"{rule}, got {band.from_risk:g}")

    def time(self, steps: int) -> float:
        return min(float(f"{steps * self.time_step:.14g}"), self.maintenance_time)

    def spans(self) -> Iterator[tuple[RiskBand, int, float]]:
        """Each band that a cycle can reach, with the step and the risk at which it ends."""
        starts = sorted({band.from_step for band in self.bands})
        ends = dict(zip(starts, [*starts[1:], MAX_STEPS + 1], strict=True))
        for band, after in zip(self.bands, [*self.bands[1:], self.bands[0]], strict=True):
            if self.time(band.from_step) < self.maintenance_time:
                yield band, ends[band.from_step], after.from_risk or 1.0

    def table(self) -> Table:
        """The bands, in time and not in steps."""
        rows: list[list[Cell]] = [
            [
                *map(self.time, (band.from_step, to_step)),
                *(band.from_risk, to_risk, band.inspect, self.time(band.wait_steps)),
                "sample" if band.sample_size else "maintain",
                band.sample_size,
            ]
            for band, to_step, to_risk in self.spans()
        ]
        rows.append([self.maintenance_time, None, 0.0, 1.0, False, 0.0, "maintain", None])
        return Table(
            ["from_age", "to_age", "from_risk", "to_risk", "inspect", "wait", "action", "sample_size"], rows
        )

    def decisions(self) -> dict[str, float | None]:
        """A table has no one interval or size, so a study follows those that start a cycle."""
        return {
            "first_interval": self.time(self.bands[0].wait_steps),
            "sample_size": self.bands[0].sample_size,
            "latest_maintenance_time": self.maintenance_time,
        }
