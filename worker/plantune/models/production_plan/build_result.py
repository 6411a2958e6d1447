"""Turns a plan into a result. Every figure is worked out anew from the plan, apart from any solver."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from plantune.arrays import Floats
from plantune.models.production_plan.arrays import Plant
from plantune.models.production_plan.lots.ledger import TOLERANCE, Ledger, settle
from plantune.models.production_plan.lots.problem import LotProblem
from plantune.models.production_plan.lots.shortage import list_units
from plantune.models.production_plan.maintenance.intervals import Intervals, MaintenancePlans
from plantune.models.production_plan.result import (
    InspectionInterval,
    ProductFlow,
    ProductionAlternative,
    ProductionMetrics,
    ProductionPeriod,
    ProductionPlanResult,
)
from plantune.models.production_plan.scenario import LevelMix, ProductionPlan
from plantune.schema import warnings as notices
from plantune.schema.result import Notice, Objective, Solver


def build_result(
    plant: Plant,
    plan: ProductionPlan,
    solver: Solver,
    alternatives: Mapping[str, ProductionAlternative],
    warnings: Sequence[Notice] = (),
    level_mix: LevelMix | None = None,
) -> ProductionPlanResult:
    """The plan has all its lots."""
    plans, intervals = plant.maintenance(plan)
    ledger = settle(plant.market, plans, plant.given_lots(plan))
    costs = plant.machine.costs(plans.levels, intervals)
    components = ledger.components | {name: 0.0 - float(cost.sum()) for name, cost in costs.items()}
    warnings = [*_plan_warnings(plant, plans, ledger), *warnings, *_model_warnings(plant)]
    if solver.status == "time_limit":
        warnings.append(notices.time_limit_reached(plant.scenario.search.time_limit))
    return ProductionPlanResult(
        objective=Objective(kind="profit", value=sum(components.values())),
        plan=plan,
        components=components,
        metrics=_metrics(plant, plans, intervals, ledger, level_mix),
        periods=list(_periods(plant, plan, plans, intervals, ledger)),
        alternatives=dict(alternatives),
        solver=solver,
        warnings=warnings,
    )


def _metrics(
    plant: Plant, plans: MaintenancePlans, intervals: Intervals, ledger: Ledger, level_mix: LevelMix | None
) -> ProductionMetrics:
    available, unmet = plans.available_time.sum(), ledger.backlog[:, -1].sum()
    has_machine = plant.scenario.machine is not None
    return ProductionMetrics(
        availability=available / plant.lengths.sum(),
        utilization=plant.market.machine_time(ledger.lots).sum() / available,
        nonconforming_fraction=ledger.nonconforming_output.sum() / (ledger.lots.sum() or 1),
        fill_rate=max(0, 1 - unmet / (plant.market.demand.sum() or 1)),
        unmet_demand=unmet,
        expected_failures=intervals.failures.sum(),
        inspections=int((plans.slots + 1).sum()) if has_machine else 0,
        setups=int((ledger.lots > 0).sum()),
        maintenance_cost=plans.level_cost.sum(),
        level_mix=level_mix if has_machine else None,
    )


def _periods(
    plant: Plant, plan: ProductionPlan, plans: MaintenancePlans, intervals: Intervals, ledger: Ledger
) -> Iterator[ProductionPeriod]:
    machine_time = plant.market.machine_time(ledger.lots)
    columns = {"demand": plant.market.demand, "lot": ledger.lots, "setup": ledger.lots > 0}
    columns["machine_time"] = machine_time
    columns |= {name: getattr(ledger, name) for name in ProductFlow.model_fields if hasattr(ledger, name)}
    starts = np.append(0, plant.lengths.cumsum())
    for index, period in enumerate(plan.periods):
        flows = zip(
            plant.scenario.product_names, *(x[:, index].tolist() for x in columns.values()), strict=True
        )
        own = Intervals(*(values[index, : len(period.levels) + 1] for values in intervals))
        durations = plant.machine.level_durations[plans.levels[index, : len(period.levels)]]
        yield ProductionPeriod(
            period=index + 1,
            start_time=starts[index],
            length=plant.lengths[index],
            schedule=period.schedule,
            available_time=plans.available_time[index],
            used_time=machine_time[:, index].sum(),
            out_of_control_time=plans.out_of_control_time[index],
            expected_failures=own.failures.sum(),
            maintenance_cost=plans.level_cost[index],
            intervals=_intervals(plant, period.levels, own, durations, starts[index : index + 2]),
            products=[ProductFlow(**dict(zip(("name", *columns), flow, strict=True))) for flow in flows],
        )


def _intervals(
    plant: Plant, levels: list[str], intervals: Intervals, durations: Floats, span: Floats
) -> list[InspectionInterval]:
    if not plant.scenario.machine:
        return []
    calendar_time = plant.machine.calendar_time(intervals)
    starts = span[0] + np.append(0, (calendar_time[:-1] + durations).cumsum())
    inspections = np.append((starts + calendar_time)[:-1], span[1])
    ages_after = np.append(intervals.start_age[1:], 0)
    return [
        InspectionInterval(
            start_time=starts[k],
            inspection_time=inspections[k],
            level=level,
            age_at_start=intervals.start_age[k],
            age_at_inspection=intervals.start_age[k] + intervals.running_time[k],
            age_after_service=ages_after[k],
            shift_probability=intervals.shift_probability[k],
            expected_failures=intervals.failures[k],
        )
        for k, level in enumerate([*levels, None])
    ]


def _plan_warnings(plant: Plant, plans: MaintenancePlans, ledger: Ledger) -> Iterator[Notice]:
    names, noise = plant.scenario.product_names, TOLERANCE * plant.market.demand.sum(axis=1)
    if (unmet := ledger.backlog[:, -1] * (ledger.backlog[:, -1] > noise)).any():
        yield Notice(
            code="unmet_demand",
            message=f"Demand is still unmet at the end: {list_units(names, unmet)}. If it must be met, set "
            '"backorders": "cleared_by_end", or raise those products\' backorder_cost.',
        )
    problem = LotProblem.of_lots(plant.market, plans)
    scrap_paid = (ledger.good_output * (problem.surplus_worth > problem.unit_cost)).sum(axis=1)
    surplus = np.minimum(ledger.stock[:, -1], scrap_paid)
    if (surplus := surplus * (surplus > noise)).any():
        yield Notice(
            code="scrap_made_on_purpose",
            message=f"The plan makes good units that are never sold ({list_units(names, surplus)}), because "
            "the nonconforming units made with them pay for the lot. Check nonconforming_price, and that the "
            "second market really takes any quantity.",
        )


def _model_warnings(plant: Plant) -> Iterator[Notice]:
    if plant.scenario.machine and plant.scenario.equations == "published":
        yield notices.published_equations(
            "the time out of control is multiplied by the chance of a shift twice"
        )
    if plant.scenario.output_is_random:
        yield Notice(
            code="approximate_model",
            message="The plan takes expected capacity and scrap as certain. Both vary, and a shortfall "
            "usually costs more than a surplus earns: simulate the plan to see its real profit and the "
            "chance of meeting demand.",
        )
