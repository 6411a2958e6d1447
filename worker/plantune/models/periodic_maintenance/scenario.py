"""A machine that wears, the chart that watches its output, and what each event costs."""

import math
from collections.abc import Iterable
from typing import Literal

from pydantic import model_validator
from pydantic_core import PydanticCustomError

from plantune.errors import Fault
from plantune.models.fixed_interval.scenario import (
    Duration,
    FixedSamplingSearch,
    TimedSampling,
    interval_faults,
)
from plantune.models.periodic_maintenance.machine import ExternalCause, Production, ServicedMachine
from plantune.schema.base import NonNegative, Positive, Schema
from plantune.schema.result import Plan
from plantune.schema.scenario import Action, Scenario
from plantune.schema.search_bounds import IntervalBounds, SampleSize

# Failures are summed service by service until the virtual age settles, and this many bounds that work.
MAX_UNSETTLED_SERVICES = 20_000
MAX_SERVICES = 1_000_000_000
# With a smaller factor the settled age is so many intervals that rounding decides the failures in one.
_LEAST_STEADY_FACTOR = 1e-6
# Stands for a scenario with no `production`: output then costs nothing, whatever its rate.
_COSTLESS_PRODUCTION = Production(rate=1)


class FalseAlarmCost(Schema):
    """The search for a cause that is not there. The line runs meanwhile."""

    cost: NonNegative = 0
    """What it costs each time (money)."""


class DiagnosisTime(Schema):
    """Finding the cause after a true signal. The line runs meanwhile."""

    duration: NonNegative = 0
    """How long it takes each time (time)."""


class PeriodicMaintenancePlan(Plan):
    """A service interval, and the design of a two-sided X-bar chart."""

    maintenance_interval: Duration | None
    """Running time between services (time); null for never."""
    sample_size: SampleSize | None = None
    """Items in a sample; null where nothing can shift."""
    sampling_interval: Duration | None = None
    """Running time between samples (time); null where nothing can shift."""
    control_limit: Positive | None = None
    """The limits' distance from the centre, in standard errors of the mean; null where nothing can shift."""

    def _faults(self) -> Iterable[Fault]:
        if 0 < len(self.chart) < len(CHART_FIELDS):
            absent = (name for name in CHART_FIELDS if getattr(self, name) is None)
            yield from (Fault(f"/{name}", "is required with the chart's other decisions") for name in absent)

    @property
    def chart(self) -> list[float]:
        """The chart's three decisions, or none."""
        return [value for name in CHART_FIELDS if (value := getattr(self, name)) is not None]


CHART_FIELDS = ("sample_size", "sampling_interval", "control_limit")


class PeriodicMaintenanceSearch(FixedSamplingSearch):
    """Bounds and constraints on the plan. Those on detection hold for each cause of a shift."""

    maintenance_interval: IntervalBounds = IntervalBounds()
    """Bounds on the time between services (time). A `max` rules out never servicing."""
    max_time_to_signal: Positive | None = None
    """The greatest mean time from a shift to the sample that signals it (time). By default, half the mean
    time between shifts."""

    def _faults(self) -> Iterable[Fault]:
        yield from super()._faults()
        yield from (
            fault.under("/maintenance_interval") for fault in interval_faults(self.maintenance_interval)
        )
        if self.control_limit.max == 0:
            yield Fault("/control_limit/max", "must be more than 0, got 0")


class PeriodicMaintenanceScenario(Scenario):
    """A chart and a service interval together, when repairs are minimal and service is imperfect."""

    model: Literal["periodic_maintenance"]
    """Names the model."""
    machine: ServicedMachine
    """How the machine fails, and what a service does for it."""
    external: ExternalCause | None = None
    """Shifts that do not come from the machine."""
    production: Production | None = None
    """What the machine makes. Without it, poor and lost output cost nothing."""
    sampling: TimedSampling = TimedSampling()
    """What a sample costs, and how long its result takes."""
    false_alarm: FalseAlarmCost = FalseAlarmCost()
    """The search for a cause that is not there."""
    diagnosis: DiagnosisTime = DiagnosisTime()
    """Finding the cause after a true signal."""
    preventive: Action = Action()
    """A service. Lost output and labour for its duration are added to its cost."""
    corrective: Action = Action()
    """The minimal repair of any failure. Lost output and labour for its duration are added to its cost."""
    labor_rate: NonNegative = 0
    """What the crew costs during a service or a repair (money / time)."""
    horizon: Duration | None = None
    """The running time to plan for, starting with a new machine (time). Without it, the steady state."""
    equations: Literal["corrected", "published"] = "corrected"
    """`published` keeps the faults of the paper's printed equations, for comparison with it."""
    plan: PeriodicMaintenancePlan | None = None
    """The plan to evaluate or simulate. Optimising compares the best plan with it."""
    search: PeriodicMaintenanceSearch = PeriodicMaintenanceSearch()
    """Read by optimisation alone."""

    @model_validator(mode="before")
    @classmethod
    def _refuse_chart(cls, given: object) -> object:
        """The other models have this field, so people look for it here."""
        if isinstance(given, dict) and "chart" in given:
            fault = Fault(
                "/chart",
                "cannot be chosen in periodic_maintenance, whose chart is always a two-sided X-bar: give "
                "the shifts as machine.shift and external.shift, and the mean and sigma in "
                "production.specification. For another chart, use control_chart or inspection_cycle",
            )
            raise PydanticCustomError("faults", "{summary}", {"summary": str(fault), "faults": [fault]})
        return given

    def _faults(self) -> Iterable[Fault]:
        yield from super()._faults()
        if self.horizon is None and (reason := self._why_horizon_is_needed()):
            yield Fault("/horizon", f"is required {reason}")
        if self.equations == "published" and self.machine.shift is None:
            yield Fault(
                "/machine/shift", "is required by the published equations, in which every failure shifts"
            )
        if self.plan and not self.plan.chart and self.can_shift(self.plan.maintenance_interval):
            detail = "is required, because the process can shift and only the chart finds that"
            yield from (Fault(f"/plan/{name}", detail) for name in CHART_FIELDS)
        intervals = {
            "/plan/maintenance_interval": self.plan and self.plan.maintenance_interval,
            "/search/maintenance_interval/min": self.search.maintenance_interval.min,
            "/search/maintenance_interval/max": self.search.maintenance_interval.max,
        }
        for pointer, interval in intervals.items():
            if interval and interval < self.shortest_interval:
                limit = f"the horizon can hold at most {self._most_services:,} services"
                yield Fault(
                    pointer, f"must be {self.shortest_interval:g} or more ({limit}), got {interval:g}"
                )

    def _why_horizon_is_needed(self) -> str | None:
        lifetime, effect = self.machine.time_to_failure, self.machine.service_effect
        if lifetime is None:
            return "with machine.failure_count, which counts failures over it"
        if effect.factor == 0:
            endless = math.isinf(lifetime.hazard(math.inf))
            return (
                "when service removes no age from a machine whose hazard rises for ever" if endless else None
            )
        if effect.model == "kijima_1" and effect.factor < 1:
            return "with kijima_1, whose virtual age grows for ever and has no steady state"
        if effect.factor < _LEAST_STEADY_FACTOR:
            return f"when the restoration factor is below {_LEAST_STEADY_FACTOR:g}"
        return None

    @property
    def _most_services(self) -> int:
        settles = self.machine.service_effect.services_to_settle <= MAX_UNSETTLED_SERVICES
        return MAX_SERVICES if settles else MAX_UNSETTLED_SERVICES

    @property
    def shortest_interval(self) -> float:
        """The shortest service interval that can be priced."""
        return (self.horizon or 0) / self._most_services

    @property
    def output(self) -> Production:
        return self.production or _COSTLESS_PRODUCTION

    @property
    def idle_cost(self) -> float:
        """Per unit of time in a service or a repair."""
        return self.output.rate * self.output.lost_unit_cost + self.labor_rate

    def full_cost(self, action: Action) -> float:
        return action.cost + self.idle_cost * action.duration

    @property
    def shifting_share(self) -> float:
        """The share of the machine's failures that the equations count as shifts."""
        return 1.0 if self.equations == "published" else 1 - self.machine.breakdown_share

    def can_shift(self, maintenance_interval: float | None) -> bool:
        """Whether shifts go on arriving. With no horizon, a hazard that fades with age leaves none."""
        lifetime = self.machine.time_to_failure
        ages_for_ever = self.horizon is None and (
            maintenance_interval is None or self.machine.service_effect.factor == 0
        )
        fades = ages_for_ever and lifetime is not None and lifetime.hazard(math.inf) == 0
        return self.external is not None or (self.shifting_share > 0 and not fades)
