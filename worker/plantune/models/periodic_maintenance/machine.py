"""The parts of a scenario that describe the machine and what it makes."""

import math
from collections.abc import Iterable
from typing import Annotated

from pydantic import Field

from plantune.charts.mean import Shift
from plantune.errors import Fault
from plantune.models.fixed_interval.scenario import Duration
from plantune.reliability.lifetimes import Lifetime
from plantune.reliability.virtual_age import Restoration
from plantune.schema.base import NonNegative, Number, Positive, Real, Schema, Share
from plantune.schema.scenario import Action


class FailureCount(Schema):
    """A fitted number of failures over the horizon: coefficient × maintenance_interval^exponent."""

    coefficient: Annotated[Real, Field(gt=0)]
    """Failures over the horizon at an interval of one time unit (1 / time^exponent)."""
    exponent: Annotated[Real, Field(ge=0, le=20)]
    """No unit. At 0, service does nothing."""


class ServicedMachine(Schema):
    """How the machine fails. Give exactly one of time_to_failure and failure_count."""

    time_to_failure: Lifetime | None = None
    """The first failure of a new machine. Repairs are minimal: they leave its age as it was."""
    restoration: Restoration | None = None
    """What a service does to the age, with `time_to_failure`. Without it, a service renews the machine."""
    failure_count: FailureCount | None = None
    """In place of a lifetime, a regression of failures on the service interval."""
    breakdown_share: Share
    """The share of failures that stop the machine. The rest shift the process mean."""
    shift: Shift | None = None
    """How far such a failure raises the mean, in standard deviations of one item."""

    def _faults(self) -> Iterable[Fault]:
        yield from self._exactly_one("time_to_failure", "failure_count")
        if self.failure_count and self.restoration:
            yield Fault("/restoration", "cannot be given with failure_count, whose fit already includes it")
        if self.breakdown_share < 1 and self.shift is None:
            yield Fault(
                "/shift", f"is required when breakdown_share is below 1, got {self.breakdown_share:g}"
            )

    @property
    def service_effect(self) -> Restoration:
        return self.restoration or Restoration(factor=1)


class ExternalCause(Schema):
    """Shifts that do not come from the machine, such as a wrong tool or a bad batch of material."""

    mean_time_to_shift: Duration
    """The mean running time between them; the time itself is exponential (time)."""
    shift: Shift
    """How far one raises the mean, in standard deviations of one item."""
    reset: Action = Action()
    """Removing the cause, which stops the line. Its cost is the whole cost, lost output included."""


class Specification(Schema):
    """The measured characteristic, which is normal, and its tolerance. All in the unit of the measurement."""

    lower: Number | None = None
    """An item below this is rejected."""
    upper: Number | None = None
    """An item above this is rejected."""
    mean: Number = 0
    """The in-control mean, which is also the target."""
    sigma: Duration = 1
    """The standard deviation of one item."""

    def _faults(self) -> Iterable[Fault]:
        if self.lower is not None and self.upper is not None and self.lower >= self.upper:
            yield Fault("/lower", f"must be less than upper ({self.upper:g}), got {self.lower:g}")
        elif "mean" not in self.model_fields_set and not self.in_sigmas[0] <= 0 <= self.in_sigmas[1]:
            yield Fault("/mean", "is required, with sigma: its default, 0, lies outside the limits")

    @property
    def in_sigmas(self) -> tuple[float, float]:
        """The limits' distances from the mean; infinite where there is none."""
        lower = -math.inf if self.lower is None else self.lower
        upper = math.inf if self.upper is None else self.upper
        return (lower - self.mean) / self.sigma, (upper - self.mean) / self.sigma


class Production(Schema):
    """What the machine makes, and what poor or lost output costs."""

    rate: Positive
    """Items made while the machine runs (items / time)."""
    lost_unit_cost: NonNegative = 0
    """Per item not made during a service or a repair (money)."""
    reject_cost: NonNegative = 0
    """Per item outside the specification (money)."""
    taguchi_coefficient: NonNegative = 0
    """An accepted item costs this times its squared distance from the mean (money / measurement²)."""
    specification: Specification = Specification()
    """The characteristic and its limits. With no limits, nothing is rejected."""
