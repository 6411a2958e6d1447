"""A production plan's worth, and the figures of each period that an ERP can load. All are expected values."""

from collections.abc import Mapping, Sequence
from typing import Literal

from plantune.models.production_plan.scenario import LevelMix, ProductionPlan, Schedule
from plantune.schema.result import Alternative, Cell, Output, PlanResult, Simulated, Table

_PERIOD_COLUMNS = ("available_time", "expected_failures", "schedule")
# They follow the period's columns, so that a sheet that reads the others by position keeps working.
_LAST_COLUMNS = ("shortfall", "target_stock", "expected_yield")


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
    """The quantity to make, nonconforming units included; for a corrected lot, its mean (units)."""
    setup: bool
    """Whether the machine is set up for it."""
    machine_time: float
    """What the lot takes of the available time, its set-up included (time)."""
    good_output: float
    """The good units made (units)."""
    nonconforming_output: float
    """The nonconforming ones. Under chance the two can fall short of the lot, if time runs out (units)."""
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
    shortfall: float | None = None
    """The part of this period's own demand that is not delivered in it (units)."""
    target_stock: float | None = None
    """The stock, less any backlog, that the lot is to bring it up to before this period's demand is taken
    out (units). Null with no set-up, and in a nominal plan."""
    expected_yield: float | None = None
    """The share of good units that a lot is sized for. A corrected lot is the target stock, less the stock
    and plus the backlog when the period starts, over this share."""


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
    on_time_rate: float | None = None
    """The share of demand that is delivered in its own period; 1 if there is none."""
    expected_shortfall: float | None = None
    """The demand that is delivered late or never, over all products and periods (units)."""
    simulated_on_time_rate: float | None = None
    """For a nominal plan, the share delivered on time when it is simulated; otherwise null."""
    profit_p05: float | None = None
    """5% of simulated runs earn less (money). Null where nothing was simulated."""
    profit_p95: float | None = None
    """5% of simulated runs earn more (money). Null where nothing was simulated."""


class ProductionAlternative(Alternative):
    """Another production plan to compare with."""

    plan: ProductionPlan
    """Its decisions."""
    gain_uncertainty: float | None = 0
    """How much smaller the gain over it may really be (money): the most that better lots could add to it and,
    under chance, two standard errors of the difference. Null if time ran out before that was known."""


class ProductionPlanResult(PlanResult):
    """A production plan and its profit over all periods."""

    model: Literal["production_plan"] = "production_plan"
    """Names the model."""
    plan: ProductionPlan
    """The decisions, with a lot or a target stock for every product and period."""
    metrics: ProductionMetrics
    """What an engineer checks."""
    alternatives: Mapping[str, ProductionAlternative]
    """`no_maintenance` (no slots), `separate` (the maintenance plan that costs least, then the lots) and
    `current` (the scenario's plan); under chance also `nominal`, at its simulated worth. One that cannot meet
    the backlog rule is left out."""
    periods: list[ProductionPeriod]
    """Inspections, services, lots and stocks, period by period."""
    simulated: Simulated | None = None
    """What the plan earns on average when chance plays its part; under chance, that is the objective. Null
    for a nominal plan where nothing is random, or with too many breakdowns to simulate."""

    def table(self) -> Table:
        """One row for each period and product. A period's inspection times and levels are joined by `;`."""
        flow_columns = [name for name in ProductFlow.model_fields if name not in ("name", *_LAST_COLUMNS)]
        rows: list[list[Cell]] = []
        for period in self.periods:
            shared: list[Cell] = [getattr(period, name) for name in _PERIOD_COLUMNS]
            shared.append("; ".join(f"{interval.inspection_time:.10g}" for interval in period.intervals))
            shared.append("; ".join(interval.level for interval in period.intervals if interval.level))
            rows += [
                [period.period, flow.name, *_cells(flow, flow_columns), *shared, *_cells(flow, _LAST_COLUMNS)]
                for flow in period.products
            ]
        period_columns = [*_PERIOD_COLUMNS, "inspection_times", "levels"]
        return Table(["period", "product", *flow_columns, *period_columns, *_LAST_COLUMNS], rows)


def _cells(flow: ProductFlow, names: Sequence[str]) -> list[Cell]:
    return [getattr(flow, name) for name in names]
