"""The production paper's own method: one lot-sizing MILP for each maintenance strategy.

It follows Beheshti Fakher, Nourelfath and Gendreau, CIRRELT-2017-59, with every flow as a variable. It reads
a scenario document and shares no code with Plantune, so the tests use it as their truth.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import integrate, optimize, special

Document = dict[str, Any]
_FLOWS = ("lot", "setup", "sales", "scrap_sales", "stock", "scrap_stock", "backlog")


class Maintenance(NamedTuple):
    """One period's plan, and the paper's figures for it."""

    schedule: str
    levels: tuple[str, ...]
    available_time: float
    out_of_control_time: float
    sorted_time: float
    cost: float
    level_cost: float


def in_period(holder: Document, field: str, period: int) -> float:
    value = holder.get(field, 0)
    return value[period] if isinstance(value, list) else value


def cumulative_hazard(lifetime: Document | None) -> Callable[[float], float]:
    match lifetime:
        case None:
            return lambda age: 0.0
        case {"family": "weibull", "shape": shape, "coefficient": coefficient}:
            return lambda age: coefficient * age**shape
        case {"family": "weibull", "shape": shape, "scale": scale}:
            return lambda age: (age / scale) ** shape
        case {"family": "exponential", "mean": mean}:
            return lambda age: age / mean
        case {"family": "gamma", "shape": shape, "scale": scale}:
            return lambda age: -math.log(special.gammaincc(shape, age / scale))
        case {"family": "lognormal", "mu": mu, "sigma": sigma}:
            return lambda age: -float(special.log_ndtr((mu - math.log(age)) / sigma)) if age else 0.0
    raise ValueError(f"this form of lifetime is not read here: {lifetime}")


def maintenance(plant: Document, length: float, schedule: str, names: Sequence[str]) -> Maintenance | None:
    """None if the levels leave an interval no time to run."""
    machine = plant.get("machine", {})
    shifts, failures = (cumulative_hazard(machine.get(f"time_to_{event}")) for event in ("shift", "failure"))
    by_name = {level["name"]: level for level in machine.get("maintenance_levels", [])}
    levels, repair = [*(by_name[name] for name in names), {}], machine.get("corrective", {})
    highest = max((level.get("cost", 0) for level in by_name.values()), default=0) or 1
    durations = [level.get("duration", 0) for level in levels]

    def calendar(start: float, end: float) -> float:
        return end - start + repair.get("duration", 0) * (failures(end) - failures(start))

    def walk(end_of: Callable[[float, int], float]) -> list[tuple[float, float]]:
        ages, start = [], 0.0
        for k, level in enumerate(levels):
            ages.append((start, end_of(start, k)))
            reduction = level.get("age_reduction", level.get("cost", 0) / highest)
            start = ages[-1][1] * (1 - machine.get("imperfectness", 1) ** k * reduction)
        return ages

    def equal_lengths(start: float, k: int) -> float:
        return _root(lambda end: calendar(start, end) + durations[k] - length / len(levels), start, length)

    def equal_hazards(first: float) -> list[tuple[float, float]]:
        if "time_to_shift" not in machine:
            return walk(lambda start, k: start + first)
        return walk(
            lambda start, k: _root(lambda y: shifts(y) - shifts(start) - shifts(first), start, length)
        )

    def overrun(first: float) -> float:
        return sum(calendar(*pair) for pair in equal_hazards(first)) + sum(durations) - length

    if (max(durations) * len(levels) if schedule == "periodic" else sum(durations)) >= length:
        return None
    ages = walk(equal_lengths) if schedule == "periodic" else equal_hazards(_root(overrun, 0, length))
    out_of_control = sorted_time = 0.0
    for start, end in ages:

        def shifted(age: float, at_start: float = shifts(start)) -> float:
            return -math.expm1(at_start - shifts(age))

        time = integrate.quad(shifted, start, end, epsabs=1e-11 * length)[0]
        out_of_control += time * (shifted(end) if plant.get("equations") == "published" else 1)
        sorted_time += shifted(end) * (end - start)
    level_cost = sum(level.get("cost", 0) for level in levels)
    cost = level_cost + machine.get("renewal_cost", 0) + len(levels) * machine.get("inspection_cost", 0)
    cost += out_of_control * machine.get("out_of_control_cost_rate", 0)
    cost += repair.get("cost", 0) * sum(failures(end) - failures(start) for start, end in ages)
    available = sum(end - start for start, end in ages)
    return Maintenance(schedule, tuple(names), available, out_of_control, sorted_time, cost, level_cost)


def _root(increasing: Callable[[float], float], lower: float, width: float) -> float:
    """The upper end, if the function is still below 0 there."""
    if increasing(lower + width) <= 0:
        return lower + width
    return optimize.brentq(increasing, lower, lower + width, xtol=1e-14 * width)


def menus(plant: Document) -> list[list[Maintenance]]:
    """For each period, every plan that the search allows. The search must bound the slots, if any."""
    search = plant.get("search", {})
    names = [level["name"] for level in plant.get("machine", {}).get("maintenance_levels", [])]
    slots = search["maintenance_slots"] if names else {"max": 0}
    plans = [
        (schedule, levels)
        for count in range(slots.get("min", 0), slots["max"] + 1)
        for levels in itertools.product(names, repeat=count)
        if len(set(levels)) < 2 or search.get("level_mix") != "uniform"
        for schedule in (search.get("schedules", ["periodic", "constant_hazard"]) if count else ["periodic"])
    ]
    lengths = [in_period(plant, "period_length", period) for period in range(plant["period_count"])]
    timed = {length: [maintenance(plant, length, *plan) for plan in plans] for length in set(lengths)}
    return [[plan for plan in timed[length] if plan] for length in lengths]


def strategies(plant: Document) -> Iterator[tuple[Maintenance, ...]]:
    budget = plant.get("search", {}).get("max_maintenance_cost", math.inf)
    return (s for s in itertools.product(*menus(plant)) if sum(plan.level_cost for plan in s) <= budget)


def profit(
    plant: Document, strategy: Sequence[Maintenance], lots: Sequence[Document] = (), relaxed: bool = False
) -> float:
    """With the best lots, but for those given by period and name. -inf if demand cannot be met as it must."""
    products, periods, rule = plant["products"], len(strategy), plant.get("backorders", "allowed")
    index = np.arange(len(_FLOWS) * len(products) * periods).reshape(len(products), periods, len(_FLOWS))
    gain, lower, upper = np.zeros(index.size), np.zeros(index.size), np.full(index.size, np.inf)
    rows: list[tuple[dict[int, float], float, float]] = []
    for t, plan in enumerate(strategy):
        time: dict[int, float] = {}
        for p, product in enumerate(products):
            lot, setup, sales, scrap_sales, stock, scrap_stock, backlog = index[p, t]
            bad = product.get("nonconforming_fraction", 0) * plan.out_of_control_time / plan.available_time
            sorting = product.get("separation_cost", 0) * plan.sorted_time / plan.available_time
            gain[lot] = -in_period(product, "processing_cost", t) - sorting
            gain[setup], upper[setup] = -in_period(product, "setup_cost", t), 1
            gain[sales] = in_period(product, "price", t)
            gain[scrap_sales] = in_period(product, "nonconforming_price", t)
            gain[[stock, scrap_stock]] = -in_period(product, "holding_cost", t)
            gain[backlog] = -in_period(product, "backorder_cost", t)
            if rule == "forbidden" or (rule == "cleared_by_end" and t == periods - 1):
                upper[backlog] = 0
            if lots and product["name"] in lots[t]:
                lower[lot] = upper[lot] = lots[t][product["name"]]
            initial = 0 if t else product.get("initial_inventory", 0)
            for level, flows, constant in (
                (stock, {lot: bad - 1, sales: 1}, initial),
                (scrap_stock, {lot: -bad, scrap_sales: 1}, 0),
                (backlog, {sales: 1}, in_period(product, "demand", t)),
            ):
                carried = {level - len(_FLOWS): -1} if t else {}
                rows.append(({level: 1} | carried | flows, constant, constant))
            rows.append(({lot: 1, setup: -product["rate"] * plan.available_time}, -np.inf, 0))
            time |= {lot: 1 / product["rate"], setup: product.get("setup_time", 0)}
        rows.append(({key: used / plan.available_time for key, used in time.items()}, -np.inf, 1))
    matrix = np.zeros((len(rows), index.size))
    for row, (entries, _, _) in zip(matrix, rows, strict=True):
        row[list(entries)] = list(entries.values())
    found = optimize.milp(
        -gain,
        constraints=(matrix, [row[1] for row in rows], [row[2] for row in rows]),
        integrality=np.isin(index, index[..., 1]).ravel() & (not relaxed),
        bounds=(lower, upper),
        options={"mip_rel_gap": 1e-9},
    )
    return -found.fun - sum(plan.cost for plan in strategy) if found.success else -math.inf


def best_profit(plant: Document) -> float:
    """Over all strategies. To keep tests short, one whose linear relaxation cannot win gets no MILP."""
    best = -math.inf
    for bound, strategy in sorted((profit(plant, s, relaxed=True), s) for s in strategies(plant))[::-1]:
        if bound > best:
            best = max(best, profit(plant, strategy))
    return best
