"""What to know of a production plan and of its search. Likely slips in the scenario are in `mistakes`."""

from collections.abc import Iterator

import numpy as np

from plantune.models.production_plan.arrays import Plant
from plantune.models.production_plan.figures import Figures
from plantune.models.production_plan.lots.ledger import TOLERANCE
from plantune.models.production_plan.lots.problem import LotProblem
from plantune.models.production_plan.lots.shortage import list_units
from plantune.models.production_plan.maintenance.candidates import slot_counts
from plantune.models.production_plan.maintenance.intervals import MaintenancePlans
from plantune.models.production_plan.scenario import MAX_SLOTS, ProductionPlan
from plantune.schema import warnings as notices
from plantune.schema.result import Notice

# Chance always leaves some demand unmet on average, so under chance it takes this share of a product's.
_UNMET_SHARE_UNDER_CHANCE = 0.05
_ALTERNATIVES = {
    "current": "today's plan",
    "no_maintenance": "the plan with no maintenance slots",
    "separate": "the plan with the cheapest maintenance",
}


def of_plan(plant: Plant, plans: MaintenancePlans, figures: Figures) -> Iterator[Notice]:
    names, demand, units = plant.scenario.product_names, plant.market.demand.sum(axis=1), figures.units
    is_nominal = plant.scenario.planning == "nominal"
    noise = (TOLERANCE if is_nominal else _UNMET_SHARE_UNDER_CHANCE) * demand
    if (unmet := units["backlog"][:, -1] * (units["backlog"][:, -1] > noise)).any():
        remedy = 'set "backorders": "cleared_by_end"' if is_nominal else "set search.min_on_time_rate"
        yield Notice(
            code="unmet_demand",
            message=f"Demand is still unmet at the end{'' if is_nominal else ', on average'}: "
            f"{list_units(names, unmet)}. If it must be met, {remedy}, or raise their backorder_cost.",
        )
    problem = LotProblem.of_lots(plant.market, plans)
    scrap_paid = (units["good_output"] * (problem.surplus_worth > problem.unit_cost)).sum(axis=1)
    surplus = np.minimum(units["stock"][:, -1], scrap_paid)
    if (surplus := surplus * (surplus > noise)).any():
        yield Notice(
            code="scrap_made_on_purpose",
            message=f"The plan makes good units that are never sold ({list_units(names, surplus)}), because "
            "the nonconforming units made with them pay for the lot. Check nonconforming_price, and that the "
            "second market really takes any quantity.",
        )


def of_search(plant: Plant, plan: ProductionPlan, budget_binds: bool, is_thorough: bool) -> Iterator[Notice]:
    scenario, counts = plant.scenario, slot_counts(plant.scenario)
    for side, bound in ("min", counts[0]), ("max", counts[-1]):
        if len(counts) > 1 and 0 < bound < MAX_SLOTS and any(len(x.levels) == bound for x in plan.periods):
            yield notices.at_search_bound("maintenance_slots", side, bound)
    reductions = zip(scenario.level_names, plant.machine.spec.age_reductions, strict=True)
    services = {name for name, reduction in reductions if reduction}
    if budget_binds:
        yield notices.constraint_binds("max_maintenance_cost", scenario.search.max_maintenance_cost or 0)
    elif is_thorough and counts[-1] and services and all(services.isdisjoint(x.levels) for x in plan.periods):
        yield notices.maintenance_never_pays()


def of_formula(plant: Plant, formula: Figures, simulated: Figures | None) -> Iterator[Notice]:
    if plant.scenario.machine and plant.scenario.equations == "published":
        yield notices.published_equations(
            "the time out of control is multiplied by the chance of a shift twice"
        )
    if plant.scenario.is_random:
        outcome = "It meets too many breakdowns to be simulated."
        if simulated:
            outcome = f"Simulated, it earns {_amount(simulated.profit)} and not {_amount(formula.profit)}."
        yield Notice(
            code="approximate_model",
            message=f"The plan takes expected capacity, scrap and demand as certain, and a shortfall usually "
            f'costs more than a surplus earns. {outcome} To plan for chance, set "planning" to "fixed_lots", '
            'or to "corrected_lots" if each period\'s lots can follow the real stock.',
        )


def alternative_understated(name: str, gap: float | None = None) -> Notice:
    amount = "more" if gap is None else f"up to {gap:.1%} more"
    return Notice(
        code="alternative_understated",
        message=f"Time ran out while choosing the lots of {_ALTERNATIVES[name]}, which may be worth "
        f"{amount}. Raise search.time_limit, or evaluate it without its lots, before relying on the gain.",
    )


def mixing_skipped() -> Notice:
    return Notice(
        code="search_narrowed",
        message="Mixed levels are too many for a plant of this size, so only plans with one level throughout "
        'a period were searched, and any proven gap covers only those. Set search.level_mix to "any" to try '
        "mixed levels too.",
    )


def listing_narrowed() -> Notice:
    return Notice(
        code="search_narrowed",
        message="Not every maintenance plan could be listed, so a heuristic chose among them and no gap is "
        'proven. For a proof, lower search.maintenance_slots.max or set search.level_mix to "uniform".',
    )


def _amount(money: float) -> str:
    return f"{money:,.0f}" if 100 <= abs(money) < 1e12 else f"{money:.3g}"
