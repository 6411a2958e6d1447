"""What evaluating or optimising periodic maintenance gives."""

from collections.abc import Mapping
from typing import Literal

from plantune.models.fixed_interval.result import ChartDesignResult
from plantune.models.periodic_maintenance.scenario import PeriodicMaintenancePlan
from plantune.schema.result import Alternative, Output, Simulated


class ShiftCauseMetrics(Output):
    """How often one cause shifts the process, and how soon the chart finds it. Null is "never"."""

    shift_rate: float
    """Shifts per unit of running time in control (1 / time)."""
    arl_out_of_control: float | None
    """The mean number of samples from a shift to its signal."""
    time_to_signal: float | None
    """The mean time from a shift to the taking of the sample that signals (time)."""
    nonconforming_fraction: float
    """The share of items outside the specification while the shift lasts."""


class PeriodicMaintenanceMetrics(Output):
    """How the machine and the chart behave. Null is "never", or that there is no chart or no such cause."""

    failure_rate: float
    """The machine's failures of both kinds, per unit of running time (1 / time)."""
    breakdown_rate: float
    """Those of them that stop it (1 / time)."""
    availability: float
    """The share of all time in which the line runs."""
    out_of_control_share: float
    """The share of running time that is out of control."""
    nonconforming_fraction: float
    """The share of all items that are outside the specification."""
    arl_in_control: float | None
    """The mean number of samples to a false alarm."""
    arl_out_of_control: float | None
    """The mean number of samples from a shift to its signal, for the cause that is found most slowly."""
    time_to_signal: float | None
    """The mean time from a shift to the taking of the sample that signals, for that cause (time)."""
    machine_shift: ShiftCauseMetrics | None
    """Shifts that come from the machine's failures."""
    external_shift: ShiftCauseMetrics | None
    """Shifts that come from outside."""


class PeriodicMaintenanceAlternative(Alternative):
    """Another plan to compare with."""

    plan: PeriodicMaintenancePlan
    """Its decisions."""


class PeriodicMaintenanceResult(ChartDesignResult):
    """A service interval with a chart's design, and their cost."""

    model: Literal["periodic_maintenance"] = "periodic_maintenance"
    """Names the model."""
    plan: PeriodicMaintenancePlan
    """The decisions."""
    metrics: PeriodicMaintenanceMetrics
    """What an engineer checks."""
    alternatives: Mapping[str, PeriodicMaintenanceAlternative]
    """From optimising: `separate` and `chart_only` where they have a finite cost and meet the chart's
    constraints; `run_to_failure`, the same as `chart_only`, where nothing can shift; `rounded`, in round
    numbers; and `current` if the scenario has a `plan`."""
    simulated: Simulated | None = None
    """The plan's cost rate in seeded runs, when `approximate_model` warns that the formula is poor; else, or
    if a run is too long to simulate, null (money / time)."""
