"""A production plan's worth, and the figures of each period that an ERP can load. All are expected values."""

from collections.abc import Mapping
from typing import Literal

from plantune.models.production_plan.scenario import LevelMix, ProductionPlan, Schedule
from plantune.schema.result import Alternative, Cell, Output, PlanResult, Table

_PERIOD_COLUMNS = ("available_time", "expected_failures", "schedule")


class InspectionInterval(Output):
    """The machine runs, is inspected, and then gets a level's service."""

    start_time: float
    """When the machine starts to run, from the start of the first period (time)."""
    inspection_time: float
    """When it is inspected, from the start of the first period (time)."""
    level: str | None
    """The service after the inspection; null at the end of the period, where the machine is renewed."""
    age_at_start: float
    """The machine's age at `start_time` (time)."""
    age_at_inspection: float
    """Its age at the inspection, before the service (time)."""
    age_after_service: float
    """Its age after the service; 0 after the renewal (time)."""
    shift_probability: float
    """The chance that the inspection finds it out of control."""
    expected_failures: float
    """Breakdowns in the interval."""


class ProductFlow(Output):
    """What happens to one product in one period."""

    name: str
    """The product."""
    demand: float
    """Good units wanted in this period (units)."""
    lot: float
    """The quantity made, nonconforming units included (units)."""
    setup: bool
    """Whether the machine is set up for it."""
    machine_time: float
    """What the lot takes of the available time, its set-up included (time)."""
    good_output: float
    """The good part of the lot (units)."""
    nonconforming_output: float
    """The rest of the lot (units)."""
    sales: float
    """Good units delivered (units)."""
    nonconforming_sales: float
    """Units sold on the second market (units)."""
    stock: float
    """Good units in stock at the end of the period (units)."""
    nonconforming_stock: float
    """Nonconforming units kept for a better price (units)."""
    backlog: float
    """Demand still unmet at the end of the period (units)."""


class ProductionPeriod(Output):
    """One period of the plan."""

    period: int
    """Its number, counted from 1."""
    start_time: float
    """When it starts, from the start of the first period (time)."""
    length: float
    """Its calendar length (time)."""
    schedule: Schedule
    """The rule that times its inspections."""
    available_time: float
    """Its capacity: the length less services and repairs (time)."""
    used_time: float
    """What the lots and their set-ups take of that (time)."""
    out_of_control_time: float
    """The part of the available time spent out of control (time)."""
    expected_failures: float
    """Breakdowns in the period."""
    maintenance_cost: float
    """The cost of its levels (money)."""
    intervals: list[InspectionInterval]
    """Its inspections and services, in order; empty with no machine."""
    products: list[ProductFlow]
    """Each product's lot, sales and stocks, in the scenario's order."""


class ProductionMetrics(Output):
    """The plan over all periods."""

    availability: float
    """Available time over calendar time."""
    utilization: float
    """The time that lots and set-ups take, over available time."""
    nonconforming_fraction: float
    """Nonconforming units over all units made; 0 if none are made."""
    fill_rate: float
    """The share of demand delivered by the end of the last period; 1 if there is none."""
    unmet_demand: float
    """Backlog left at the end, over all products (units)."""
    expected_failures: float
    """Breakdowns."""
    inspections: int
    """Inspections, the one that ends each period included."""
    setups: int
    """Lots above zero."""
    maintenance_cost: float
    """The cost of all levels, which is what `search.max_maintenance_cost` limits (money)."""
    level_mix: LevelMix | None
    """The mix of levels that was searched; null when a given plan was evaluated, or with no machine."""


class ProductionAlternative(Alternative):
    """Another production plan to compare with."""

    plan: ProductionPlan
    """Its decisions."""


class ProductionPlanResult(PlanResult):
    """A production plan and its profit over all periods."""

    model: Literal["production_plan"] = "production_plan"
    """Names the model."""
    plan: ProductionPlan
    """The decisions, with every lot."""
    metrics: ProductionMetrics
    """What an engineer checks."""
    alternatives: Mapping[str, ProductionAlternative]
    """`no_maintenance` (no slots), `separate` (the maintenance plan that costs least, then the lots) and
    `current` (the scenario's plan). One that cannot meet the backlog rule is left out."""
    periods: list[ProductionPeriod]
    """Inspections, services, lots and stocks, period by period."""

    def table(self) -> Table:
        """One row for each period and product. A period's inspection times and levels are joined by `;`."""
        flow_columns = [name for name in ProductFlow.model_fields if name != "name"]
        rows: list[list[Cell]] = []
        for period in self.periods:
            shared: list[Cell] = [getattr(period, name) for name in _PERIOD_COLUMNS]
            shared.append("; ".join(f"{interval.inspection_time:.10g}" for interval in period.intervals))
            shared.append("; ".join(interval.level for interval in period.intervals if interval.level))
            rows += [
                [period.period, flow.name, *(getattr(flow, name) for name in flow_columns), *shared]
                for flow in period.products
            ]
        return Table(
            ["period", "product", *flow_columns, *_PERIOD_COLUMNS, "inspection_times", "levels"], rows
        )
