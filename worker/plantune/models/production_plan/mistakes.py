"""Signs that a production scenario is not what its author meant: a cost left out, or a wrong unit.

Each is judged by what the plan does, so that a zero or an odd number that changes nothing stays quiet.
"""

import math
from collections.abc import Iterator

import numpy as np

from plantune.arrays import Bools
from plantune.models.likely_mistakes import cost_missing, duration_implausible, low_availability
from plantune.models.production_plan.arrays import Plant
from plantune.models.production_plan.figures import Figures
from plantune.models.production_plan.maintenance.candidates import slot_counts
from plantune.schema.result import Notice

LEAST_ON_TIME_RATE, LEAST_UTILIZATION = 0.95, 0.05
_MOST_SPREAD, _MOST_OPENING_STOCK = 3, 10
_NAMED_PRODUCTS = 3
# The field behind each part of the profit that a wrong unit can blow up, and the part in words.
_COSTS = {
    "processing": ("processing_cost", "Making the lots"),
    "separation": ("separation_cost", "Sorting"),
    "setup": ("setup_cost", "Setting up"),
    "holding": ("holding_cost", "Holding stock"),
    "backorder": ("backorder_cost", "The backlog"),
    "inspection": ("machine.inspection_cost", "Inspecting"),
    "preventive": ("the cost of machine.maintenance_levels", "Servicing"),
    "restoration": ("machine.out_of_control_cost_rate", "Running out of control"),
    "corrective": ("machine.corrective.cost", "Repairing breakdowns"),
    "renewal": ("machine.renewal_cost", "Renewing the machine"),
}


def likely_mistakes(plant: Plant, figures: Figures) -> list[Notice]:
    return [
        *_free_for_products(plant, figures),
        *_free_for_machine(plant, figures),
        *(list(_low_availability(plant, figures)) or _long_repair(plant)),
        *_low_utilization(plant),
        *_huge_quantities(plant),
        *_huge_cost(plant, figures),
    ]


def late_deliveries(plant: Plant, figures: Figures) -> Iterator[Notice]:
    """That may well be the best plan, and then its owner has to know. A lower service level is a choice."""
    least, market = plant.scenario.search.min_on_time_rate, plant.market
    if figures.on_time_rate >= (LEAST_ON_TIME_RATE if least is None else least):
        return
    worst = figures.units["shortfall"].sum(axis=1) > (1 - LEAST_ON_TIME_RATE) * market.new_demand.sum(axis=1)
    available = figures.available_time.sum()
    yields = market.good_share(figures.out_of_control_time.sum() / (available or 1))
    to_make = np.maximum(market.demand.sum(axis=1, keepdims=True) - market.initial_inventory, 0)
    setup_time = market.setup_time[:, 0] @ np.maximum(figures.setups.sum(axis=1), to_make[:, 0] > 0)
    if (needed := (to_make / market.rate / yields).sum() + setup_time) > available:
        advice = (
            f"With scrap and set-ups, demand needs {_time(plant, needed)} of machine time, and the plan has "
            f"{_time(plant, available)}. If that is a surprise, check the units of rate, demand, setup_time "
            "and the machine's lifetimes."
        )
    elif plant.scenario.planning == "nominal":
        advice = 'If that will not do, raise backorder_cost or set "backorders": "forbidden".'
    else:
        advice = "If that will not do, raise backorder_cost or set search.min_on_time_rate."
    whose = f", and the shortfall is worst for {_names(plant, worst)}" if 0 < worst.sum() < len(worst) else ""
    share = math.floor(1000 * figures.on_time_rate) / 1000
    message = f"Only {share:.1%} of demand is delivered in its own period{whose}. {advice}"
    yield Notice(code="late_deliveries", message=message)


def _free_for_products(plant: Plant, figures: Figures) -> Iterator[Notice]:
    market, units = plant.market, figures.units
    demand, peak = market.demand.sum(axis=1), market.demand.max(axis=1)
    late, slack = units["shortfall"].sum(axis=1), (1 - LEAST_ON_TIME_RATE) * demand
    built_up = units["stock"] - market.initial_inventory
    # A service level stands in for the cost of a backlog.
    is_free = ~market.backorder_cost.any(axis=1) & (plant.scenario.search.min_on_time_rate is None)
    if (which := is_free & (late > slack)).any():
        share = late[which].sum() / demand[which].sum()
        yield cost_missing(
            f"With no backorder_cost, {_names(plant, which)} can be late for free, and {share:.0%} of that "
            "demand waits",
            "Give what a unit of backlog costs you in a period",
        )
    is_unmet = units["backlog"][:, -1] > slack
    if (which := ~market.price.any(axis=1) & (is_unmet | market.nonconforming_price.any(axis=1))).any():
        effect = "demand is left unmet for good" if is_unmet[which].any() else "scrap is worth more"
        yield cost_missing(
            f"With no price, selling {_names(plant, which)} earns nothing, and {effect}",
            "Give what a good unit sells for",
        )
    if (which := ~market.holding_cost.any(axis=1) & (built_up.max(axis=1) > 2 * peak)).any():
        yield cost_missing(
            f"With no holding_cost, stock of {_names(plant, which)} is free, and is made far ahead of demand",
            "Give what it costs to keep a unit for a period",
        )
    if (which := ~market.processing_cost.any(axis=1) & (built_up[:, -1] > peak / 2)).any():
        yield cost_missing(
            f"With no processing_cost, making {_names(plant, which)} is free, and much is never sold",
            "Give what it costs to make a unit",
        )


def _free_for_machine(plant: Plant, figures: Figures) -> Iterator[Notice]:
    machine, market, periods = plant.machine.spec, plant.market, figures.plan.periods
    levels = list(zip(machine.maintenance_levels, machine.age_reductions, strict=True))
    if machine.time_to_failure and not machine.corrective.cost and any(level.cost for level, _ in levels):
        yield cost_missing(
            "With no machine.corrective.cost, a breakdown is repaired for free while a service costs money, "
            "so the plan may service too little",
            "Give what a repair costs",
        )
    losses = (market.nonconforming_fraction, market.separation_cost, machine.out_of_control_cost_rate)
    if machine.time_to_shift and not any(np.any(loss) for loss in losses):
        yield cost_missing(
            "Nothing is lost while the machine is out of control, so no inspection can pay",
            "Give the products a nonconforming_fraction, or give machine.out_of_control_cost_rate",
        )
    used = {name for period in periods for name in period.levels}
    for level, reduction in levels:
        without_cost = f'The service "{level.name}" in machine.maintenance_levels has no cost'
        if not level.cost and reduction and level.name in used:
            yield cost_missing(f"{without_cost}, so the plan uses it freely", "Give what it costs")
        elif not level.cost and level.duration and level.age_reduction is None:
            finding = f"{without_cost}, so it is taken to do nothing for the machine's age"
            yield cost_missing(finding, "Give what it costs, or its age_reduction")
    counts = slot_counts(plant.scenario)
    takes_all = len(counts) > 1 and any(len(period.levels) == counts[-1] for period in periods)
    if takes_all and machine.time_to_shift and not machine.inspection_cost:
        yield cost_missing(
            "With no machine.inspection_cost, inspections are free, and the plan takes all that it may",
            "Give what one costs",
        )


def _low_availability(plant: Plant, figures: Figures) -> Iterator[Notice]:
    machine, total, available = plant.machine.spec, plant.lengths.sum(), figures.available_time.sum()
    lives = {"period_length": float(plant.lengths.mean())}
    used = {name for period in figures.plan.periods for name in period.levels}
    stops = [
        (f'The duration of "{x.name}"', x.duration) for x in machine.maintenance_levels if x.name in used
    ]
    repairs = machine.corrective.duration * figures.failures.sum()
    if machine.time_to_failure and (repairs > (total - available) / 2 or not stops):
        stops = [("machine.corrective.duration", machine.corrective.duration)]
        lives = {"machine.time_to_failure": machine.time_to_failure.mean_life}
    if stops:
        longest = max(stops, key=lambda stop: stop[1])
        yield from low_availability(available / total, longest, lives, plant.scenario.time_unit)


def _long_repair(plant: Plant) -> Iterator[Notice]:
    """The search services often to avoid such a repair, so the plan's availability may not show it."""
    machine = plant.machine.spec
    if machine.time_to_failure:
        yield from duration_implausible(
            {"machine.corrective.duration": machine.corrective.duration},
            ("machine.time_to_failure", machine.time_to_failure.mean_life),
            plant.scenario.time_unit,
        )


def _low_utilization(plant: Plant) -> Iterator[Notice]:
    share = (plant.market.demand / plant.market.rate).sum() / plant.lengths.sum()
    if plant.scenario.machine and 0 < share < LEAST_UTILIZATION:
        yield Notice(
            code="low_utilization",
            message=f"All demand takes only {100 * share:.2g}% of the time to make, yet the machine wears "
            f"through all of it. Check that rate, demand and period_length "
            f"({_time(plant, plant.lengths.mean())}) are in the same units.",
        )


def _huge_quantities(plant: Plant) -> Iterator[Notice]:
    demand = plant.market.new_demand
    for field, size, most, words in (
        ("demand_std_dev", demand.max(axis=1), _MOST_SPREAD, "the largest demand of a period"),
        ("initial_inventory", demand.sum(axis=1), _MOST_OPENING_STOCK, "the demand of all periods"),
    ):
        if (which := (getattr(plant.market, field).max(axis=1) > most * size) & (size > 0)).any():
            yield Notice(
                code="quantity_implausible",
                message=f"The {field} of {_names(plant, which)} is over {most} times {words}. Check that it "
                "is in the same unit as demand.",
            )


def _huge_cost(plant: Plant, figures: Figures) -> Iterator[Notice]:
    market = plant.market
    revenue, part = (market.price * market.demand).sum(), min(_COSTS, key=figures.components.__getitem__)
    # With prices left out, the scenario only minimises costs, and there is nothing to judge them by.
    if market.price.any(axis=1).all() and 0 < revenue < (cost := -figures.components[part]):
        field, words = _COSTS[part]
        yield Notice(
            code="cost_implausible",
            message=f"{words} alone costs {cost / revenue:,.1f} times what all demand sells for. Check the "
            f"units of {field}, of what it is paid for, and of the prices.",
        )


def _names(plant: Plant, which: Bools) -> str:
    names = [name for name, is_named in zip(plant.scenario.product_names, which, strict=True) if is_named]
    if len(names) > _NAMED_PRODUCTS:
        names = [*names[: _NAMED_PRODUCTS - 1], f"{len(names) - _NAMED_PRODUCTS + 1} other products"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _time(plant: Plant, value: float) -> str:
    number = f"{value:,.0f}" if 100 <= value < 1e12 else f"{value:.3g}"
    return f"{number} {plant.scenario.time_unit or ''}".rstrip()
