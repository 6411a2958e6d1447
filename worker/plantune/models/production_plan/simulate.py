"""Plays a plan against drawn shifts, breakdowns and demand, and keeps the books of each run.

A period's lots are the plan's own, or are worked out from its target stocks and the run's stock. Each product
is spread over the whole running time of its period, and when that is too short for the lots, all are cut in
proportion. Units are sold in the periods in which the plan would sell them, and demand that cannot be met
waits, whatever the backlog rule. No search uses this book-keeping, so it checks them.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from plantune.arrays import Bools, Floats
from plantune.errors import UnsolvableError
from plantune.models.interface import Cycles, Simulator
from plantune.models.production_plan.arrays import Plant
from plantune.models.production_plan.lots.ledger import TOLERANCE
from plantune.models.production_plan.machine_runs import CHUNK, Runs, run_period, seconds_per_run
from plantune.models.production_plan.scenario import ProductionPlan, ProductionPlanScenario

# With more breakdowns than this in one cycle, even the first few hundred cycles would take too long.
MAX_FAILURES = 10_000
# Seconds for each product and period of a run, as measured on one core.
_SECONDS_PER_LOT, _SECONDS_PER_DEMAND_DRAW = 4e-8, 3e-8

_APPROXIMATION = (
    "The formula takes expected capacity, scrap and demand as certain. Here they vary while the lots stay "
    "fixed: a bad period leaves demand waiting or lost, and the extra units of a good one may never be sold. "
    'To plan for that, set "planning" to "fixed_lots" or "corrected_lots".'
)
_PUBLISHED = " The published equations also understate the time out of control."

# Gives the random numbers of a period: those of the machine, and those of demand.
Streams = Callable[[int], tuple[np.random.Generator, np.random.Generator]]


class PlayedPeriod(NamedTuple):
    runs: Runs
    units: dict[str, Floats]
    """By product and run, under the names of a result's fields. One column stands for all runs."""
    money: dict[str, Floats | float]
    """By run, signed as profit, under the names of a result's components."""


def simulator(scenario: ProductionPlanScenario) -> Simulator:
    assert scenario.plan is not None
    player, approximation = Player(Plant.of(scenario), scenario.plan), None
    if scenario.is_random and scenario.planning == "nominal":
        approximation = _APPROXIMATION + (_PUBLISHED if scenario.equations == "published" else "")
    horizon = float(player.plant.lengths.sum())
    return Simulator(player.play, horizon, approximation, largest_chunk=int(0.5 / player.seconds_per_run))


def refuse_many_breakdowns(failures: float) -> None:
    if failures > MAX_FAILURES:
        raise UnsolvableError(
            f"The plan meets about {failures:.3g} breakdowns, and at most {MAX_FAILURES:,} can be simulated. "
            "Check the unit of the time to failure.",
            "/machine/time_to_failure",
        )


def run_seconds(plant: Plant, intervals: float, failures: float) -> float:
    """About what one run of a plan with that many intervals and breakdowns takes."""
    market = plant.market
    books = (
        _SECONDS_PER_LOT * market.demand.size + _SECONDS_PER_DEMAND_DRAW * (market.demand_std_dev > 0).sum()
    )
    return float(books + seconds_per_run(plant.machine.spec, intervals, failures))


class Player:
    """The plan gives every product a lot or a target stock in every period."""

    def __init__(self, plant: Plant, plan: ProductionPlan) -> None:
        self.plant, self._machine = plant, plant.machine.spec
        plans, intervals = plant.maintenance(plan)
        refuse_many_breakdowns(failures := intervals.failures.sum())
        self._lots, self._targets = np.nan_to_num(plant.given_lots(plan)), plant.given_targets(plan)
        self.setups: Bools = (self._lots > 0) | ~np.isnan(self._targets)
        self._yields = plant.market.good_share(plans.out_of_control_share)
        self._levels = [row[:slots].tolist() for row, slots in zip(plans.levels, plans.slots, strict=True)]
        self._inspection_times = plant.machine.inspection_times(plans.levels, intervals)
        self.seconds_per_run = run_seconds(plant, (plans.slots + 1).sum(), failures)

    def chunks(self, count: int) -> list[int]:
        size = CHUNK // len(self._lots)
        return [min(size, count - done) for done in range(0, count, size)]

    def play(self, count: int, rng: np.random.Generator) -> Cycles:
        parts = [self._play_chunk(size, rng) for size in self.chunks(count)]
        money, met = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))
        return Cycles(money, np.ones(count), dict(zip(self.plant.scenario.product_names, met, strict=True)))

    def _play_chunk(self, count: int, rng: np.random.Generator) -> tuple[Floats, Bools]:
        """The profit of each cycle, and by product and cycle whether demand was met as the rule asks."""
        market = self.plant.market
        money, met = np.zeros(count), np.ones((len(market.rate), count), bool)
        rounding = TOLERANCE * market.demand.cumsum(axis=1)
        for period, played in enumerate(self.periods(count, lambda period: (rng, rng))):
            money += sum(played.money.values())
            if market.backorders == "forbidden" or period == len(self._levels) - 1:
                met &= played.units["backlog"] <= rounding[:, period, None]
        return money, met

    def periods(self, count: int, streams: Streams) -> Iterator[PlayedPeriod]:
        market = self.plant.market
        stock, backlog = (x + np.zeros(count) for x in (market.initial_inventory, market.initial_backlog))
        scrap = np.zeros(stock.shape)
        for period, (levels, length) in enumerate(zip(self._levels, self.plant.lengths, strict=True)):
            machine_rng, demand_rng = streams(period)
            runs = run_period(
                self._machine, levels, self._inspection_times[period], length, count, machine_rng
            )
            lots = self._start_lots(period, stock, backlog)
            made = self._make(period, lots, runs)
            bad = made * market.nonconforming_fraction * runs.share(runs.out_of_control_time)
            good, demand = made - bad, self._draw_demand(period, count, demand_rng)
            stock, scrap, backlog = stock + good, scrap + bad, backlog + demand
            sold = np.minimum(stock, backlog) * market.selling.at_once[:, period, None]
            scrap_sold = scrap * market.scrap_selling.at_once[:, period, None]
            stock, scrap, backlog = stock - sold, scrap - scrap_sold, backlog - sold
            units = {"demand": demand, "lot": lots, "good_output": good, "nonconforming_output": bad}
            units |= {"sales": sold, "nonconforming_sales": scrap_sold, "backlog": backlog}
            units |= {"stock": stock, "nonconforming_stock": scrap}
            # The oldest demand is served first.
            units["shortfall"] = np.minimum(backlog, demand)
            yield PlayedPeriod(runs, units, self._money(period, runs, made, units))

    def _start_lots(self, period: int, stock: Floats, backlog: Floats) -> Floats:
        lots, targets = self._lots[:, period, None], self._targets[:, period, None]
        if np.isnan(targets).all():
            return lots
        # fmax gives 0 where there is no target.
        return np.asarray(lots + np.fmax(targets - stock + backlog, 0) / self._yields[:, period, None])

    def _make(self, period: int, lots: Floats, runs: Runs) -> Floats:
        market = self.plant.market
        needed = (lots / market.rate).sum(axis=0)
        room = np.maximum(runs.running_time - market.setup_time[self.setups[:, period]].sum(), 0)
        enough = room + TOLERANCE * runs.running_time >= needed
        return np.asarray(lots * np.divide(room, needed, out=np.ones(len(room)), where=~enough))

    def _draw_demand(self, period: int, count: int, rng: np.random.Generator) -> Floats:
        mean, spread = (
            x[:, period, None] for x in (self.plant.market.new_demand, self.plant.market.demand_std_dev)
        )
        if not (varies := (mean[:, 0] > 0) & (spread[:, 0] > 0)).any():
            return mean
        demand, shape = mean + np.zeros(count), (mean[varies] / spread[varies]) ** 2
        demand[varies] = rng.gamma(shape, mean[varies] / shape, (len(shape), count))
        return demand

    def _money(
        self, period: int, runs: Runs, made: Floats, units: dict[str, Floats]
    ) -> dict[str, Floats | float]:
        market, machine, levels = self.plant.market, self._machine, self._levels[period]
        holding_cost = market.holding_cost[:, period]
        return {
            "sales": market.price[:, period] @ units["sales"],
            "nonconforming_sales": market.nonconforming_price[:, period] @ units["nonconforming_sales"],
            "processing": -market.processing_cost[:, period] @ made,
            "separation": -(market.separation_cost[:, 0] @ made) * runs.share(runs.sorted_time),
            "setup": -market.setup_cost[self.setups[:, period], period].sum(),
            "holding": -holding_cost @ units["stock"] - holding_cost @ units["nonconforming_stock"],
            "backorder": -market.backorder_cost[:, period] @ units["backlog"],
            "inspection": -machine.inspection_cost * (len(levels) + 1),
            "preventive": -sum(machine.maintenance_levels[level].cost for level in levels),
            "restoration": -machine.out_of_control_cost_rate * runs.out_of_control_time,
            "corrective": -machine.corrective.cost * runs.failures,
            "renewal": -machine.renewal_cost,
        }
