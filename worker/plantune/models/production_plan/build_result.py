"""Turns a plan into a result. Every figure is worked out anew from the plan, apart from any solver."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from plantune.arrays import Floats
from plantune.errors import UnsolvableError
from plantune.models.likely_mistakes import mistakes_first
from plantune.models.production_plan import warnings
from plantune.models.production_plan.arrays import Plant
from plantune.models.production_plan.figures import Figures, by_formula, by_simulation
from plantune.models.production_plan.maintenance.intervals import Intervals, MaintenancePlans
from plantune.models.production_plan.mistakes import late_deliveries, likely_mistakes
from plantune.models.production_plan.result import (
    InspectionInterval,
    ProductFlow,
    ProductionAlternative,
    ProductionMetrics,
    ProductionPeriod,
    ProductionPlanResult,
)
from plantune.models.production_plan.scenario import LevelMix, ProductionPlan
from plantune.progress import Stopwatch
from plantune.schema import warnings as notices
from plantune.schema.result import Notice, Objective, Solver


def nominal_result(
    plant: Plant,
    plan: ProductionPlan,
    solver: Solver,
    alternatives: Mapping[str, ProductionAlternative] | None = None,
    search_warnings: Sequence[Notice] = (),
    level_mix: LevelMix | None = None,
) -> ProductionPlanResult:
    """By the formula, with the simulated profit beside it. The plan has all its lots."""
    watch, formula, simulated = Stopwatch(), by_formula(plant, plan), None
    if plant.scenario.is_random:
        with contextlib.suppress(UnsolvableError):
            simulated = by_simulation(plant, plan, is_interim=solver.status == "interrupted")
    found = [*search_warnings, *warnings.of_formula(plant, formula, simulated)]
    solver = solver.model_copy(update={"seconds": solver.seconds + watch.elapsed})
    return _result(plant, formula, simulated, solver, alternatives or {}, found, level_mix)


def simulated_result(
    plant: Plant,
    figures: Figures,
    solver: Solver,
    alternatives: Mapping[str, ProductionAlternative] | None = None,
    search_warnings: Sequence[Notice] = (),
    level_mix: LevelMix | None = None,
) -> ProductionPlanResult:
    return _result(plant, figures, figures, solver, alternatives or {}, search_warnings, level_mix)


def objective_of(figures: Figures) -> Objective:
    simulated = figures.simulated
    return Objective(
        kind="profit", value=figures.profit, standard_error=simulated.standard_error if simulated else None
    )


def _result(
    plant: Plant,
    figures: Figures,
    simulated: Figures | None,
    solver: Solver,
    alternatives: Mapping[str, ProductionAlternative],
    other_warnings: Sequence[Notice],
    level_mix: LevelMix | None,
) -> ProductionPlanResult:
    plans, intervals = plant.maintenance(figures.plan)
    others = [*late_deliveries(plant, figures), *warnings.of_plan(plant, plans, figures), *other_warnings]
    found = mistakes_first(likely_mistakes(plant, figures), others)
    if solver.status == "time_limit":
        found.append(notices.time_limit_reached(plant.scenario.search.time_limit))
    return ProductionPlanResult(
        objective=objective_of(figures),
        plan=figures.plan,
        components={name: money + 0.0 for name, money in figures.components.items()},
        metrics=_metrics(plant, plans, figures, simulated, level_mix),
        periods=list(_periods(plant, plans, intervals, figures)),
        simulated=simulated.simulated if simulated else None,
        alternatives=dict(alternatives),
        solver=solver,
        warnings=found,
    )


def _machine_time(plant: Plant, figures: Figures) -> Floats:
    made = figures.units["good_output"] + figures.units["nonconforming_output"]
    return np.asarray(made / plant.market.rate + plant.market.setup_time * figures.setups)


def _metrics(
    plant: Plant,
    plans: MaintenancePlans,
    figures: Figures,
    simulated: Figures | None,
    level_mix: LevelMix | None,
) -> ProductionMetrics:
    units, available = figures.units, figures.available_time.sum()
    unmet, scrap = units["backlog"][:, -1].sum(), units["nonconforming_output"].sum()
    has_machine, low, high = plant.scenario.machine is not None, None, None
    if simulated and simulated.profits is not None:
        low, high = np.quantile(simulated.profits, [0.05, 0.95]).tolist()
    return ProductionMetrics(
        availability=available / plant.lengths.sum(),
        utilization=_machine_time(plant, figures).sum() / (available or 1),
        nonconforming_fraction=scrap / (scrap + units["good_output"].sum() or 1),
        fill_rate=max(0, 1 - unmet / (units["demand"].sum() + plant.market.initial_backlog.sum() or 1)),
        unmet_demand=unmet,
        expected_failures=figures.failures.sum(),
        inspections=int((plans.slots + 1).sum()) if has_machine else 0,
        setups=int(figures.setups.sum()),
        maintenance_cost=plans.level_cost.sum(),
        level_mix=level_mix if has_machine else None,
        on_time_rate=figures.on_time_rate,
        expected_shortfall=units["shortfall"].sum(),
        simulated_on_time_rate=simulated.on_time_rate if simulated and simulated is not figures else None,
        profit_p05=low,
        profit_p95=high,
    )


def _periods(
    plant: Plant, plans: MaintenancePlans, intervals: Intervals, figures: Figures
) -> Iterator[ProductionPeriod]:
    plan, machine_time = figures.plan, _machine_time(plant, figures)
    yields = plant.market.good_share(plans.out_of_control_share)
    columns = {
        **figures.units,
        "setup": figures.setups,
        "machine_time": machine_time,
        "expected_yield": yields,
    }
    columns["demand"] = plant.market.new_demand
    if plant.scenario.planning != "nominal":
        targets = plant.given_targets(plan)
        targets = np.where(np.isnan(targets), plant.planned_targets(figures.units["lot"] * yields), targets)
        columns["target_stock"] = np.where(figures.setups, targets, np.array(None))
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
            available_time=figures.available_time[index],
            used_time=machine_time[:, index].sum(),
            out_of_control_time=figures.out_of_control_time[index],
            expected_failures=figures.failures[index],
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
