"""Plays a plan's fixed lots against drawn shifts and failures.

Inspections keep their planned calendar times; one that falls during a repair waits for it, and the renewal
ends any repair. The machine ages only while it runs, so its age at each service is random. Each product is
spread over the whole running time of its period, and when that is too short for the lots, all are cut in
proportion. Units are sold in the periods in which the plan would sell them, and demand that cannot be met
waits, whatever the backlog rule.
"""

from dataclasses import dataclass

import numpy as np

from plantune.arrays import Bools, Floats
from plantune.errors import UnsolvableError
from plantune.models.interface import Cycles, Simulator
from plantune.models.production_plan.arrays import Plant
from plantune.models.production_plan.lots.ledger import TOLERANCE
from plantune.models.production_plan.scenario import ProductionPlanScenario
from plantune.reliability.lifetimes import Lifetime

# With more breakdowns than this in one cycle, even the first few hundred cycles would take too long.
MAX_FAILURES = 10_000
# Products × cycles played at once, which keeps each array at 2 MB.
_CHUNK = 250_000

_APPROXIMATION = (
    "The analytic profit takes expected capacity and scrap as certain. Here they vary while the lots stay "
    "fixed: a bad period leaves demand waiting or lost, and the extra units of a good one may never be sold."
)
_PUBLISHED = " The published equations also understate the time out of control."


@dataclass
class _Run:
    """What the machine has done so far in one period, in each cycle."""

    clock: Floats
    age: Floats
    running_time: Floats
    out_of_control_time: Floats
    sorted_time: Floats
    failures: Floats


def simulator(scenario: ProductionPlanScenario) -> Simulator:
    player, approximation = _Player(scenario), None
    if scenario.output_is_random:
        approximation = _APPROXIMATION + (_PUBLISHED if scenario.equations == "published" else "")
    return Simulator(player.play, float(player.plant.lengths.sum()), approximation)


class _Player:
    def __init__(self, scenario: ProductionPlanScenario) -> None:
        assert scenario.plan is not None
        self.plant = plant = Plant.of(scenario)
        self._machine, self._lots = plant.machine.spec, np.nan_to_num(plant.given_lots(scenario.plan))
        plans, intervals = plant.maintenance(scenario.plan)
        if (failures := intervals.failures.sum()) > MAX_FAILURES:
            raise UnsolvableError(
                f"The plan meets about {failures:.3g} breakdowns, and at most {MAX_FAILURES:,} can be "
                "simulated. Check the unit of the time to failure.",
                "/machine/time_to_failure",
            )
        self._levels = [levels[:slots] for levels, slots in zip(plans.levels, plans.slots, strict=True)]
        services = np.pad(plant.machine.level_durations[plans.levels], ((0, 0), (1, 0)))
        self._inspection_times = (plant.machine.calendar_time(intervals) + services).cumsum(axis=1)

    def play(self, count: int, rng: np.random.Generator) -> Cycles:
        size = _CHUNK // len(self._lots)
        parts = [self._play_chunk(min(size, count - done), rng) for done in range(0, count, size)]
        money, met = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))
        return Cycles(money, np.ones(count), dict(zip(self.plant.scenario.product_names, met, strict=True)))

    def _play_chunk(self, count: int, rng: np.random.Generator) -> tuple[Floats, Bools]:
        """The profit of each cycle, and by product and cycle whether demand was met as the rule asks."""
        market = self.plant.market
        money, met = np.zeros(count), np.ones((len(market.rate), count), bool)
        stock = market.initial_inventory + np.zeros(count)
        scrap, backlog = np.zeros(met.shape), np.zeros(met.shape)
        for period, wanted_so_far in enumerate(market.demand.cumsum(axis=1).T):
            run = self._run_machine(period, count, rng)
            made, bad, making_cost = self._produce(period, run)
            stock, scrap, backlog = stock + made - bad, scrap + bad, backlog + market.demand[:, period, None]
            sold = np.minimum(stock, backlog) * market.selling.at_once[:, period, None]
            scrap_sold = scrap * market.scrap_selling.at_once[:, period, None]
            stock, scrap, backlog = stock - sold, scrap - scrap_sold, backlog - sold
            money += market.price[:, period] @ sold + market.nonconforming_price[:, period] @ scrap_sold
            money -= (
                market.holding_cost[:, period] @ (stock + scrap) + market.backorder_cost[:, period] @ backlog
            )
            money -= making_cost + self._machine_cost(period, run)
            if market.backorders == "forbidden" or period == len(self._levels) - 1:
                met &= backlog <= TOLERANCE * wanted_so_far[:, None]
        return money, met

    def _produce(self, period: int, run: _Run) -> tuple[Floats, Floats, Floats]:
        """The units made and the nonconforming ones, by product and cycle, and the cost of making them."""
        market, lots = self.plant.market, self._lots[:, period]
        needed = (lots / market.rate[:, 0]).sum()
        room = np.maximum(run.running_time - market.setup_time[lots > 0].sum(), 0)
        enough = room + TOLERANCE * run.running_time >= needed
        made = lots[:, None] * np.divide(room, needed, out=np.ones(len(room)), where=~enough)
        running = np.where(run.running_time > 0, run.running_time, 1)
        bad = made * market.nonconforming_fraction * (run.out_of_control_time / running)
        cost = market.processing_cost[:, period] @ made + market.setup_cost[lots > 0, period].sum()
        return made, bad, cost + (market.separation_cost[:, 0] @ made) * (run.sorted_time / running)

    def _machine_cost(self, period: int, run: _Run) -> Floats:
        machine, levels = self._machine, self._levels[period]
        planned = machine.renewal_cost + machine.inspection_cost * (len(levels) + 1)
        planned += sum(machine.maintenance_levels[level].cost for level in levels)
        restoration = machine.out_of_control_cost_rate * run.out_of_control_time
        return planned + restoration + machine.corrective.cost * run.failures

    def _run_machine(self, period: int, count: int, rng: np.random.Generator) -> _Run:
        machine, run = self._machine, _Run(*np.zeros((6, count)))
        for slot, level in enumerate(self._levels[period]):
            self._run_until(self._inspection_times[period, slot], run, rng)
            run.clock += machine.maintenance_levels[level].duration
            run.age -= run.age * machine.age_reductions[level] * machine.imperfectness**slot
        self._run_until(self.plant.lengths[period], run, rng)
        return run

    def _run_until(self, inspection_time: float, run: _Run, rng: np.random.Generator) -> None:
        start_age = run.age.copy()
        if self._machine.time_to_failure:
            self._break_down(self._machine.time_to_failure, inspection_time, run, rng)
        run.age += np.maximum(inspection_time - run.clock, 0)
        np.maximum(run.clock, inspection_time, out=run.clock)
        ran = run.age - start_age
        run.running_time += ran
        if self._machine.time_to_shift:
            shift_age = _next_events(self._machine.time_to_shift, start_age, 1, rng)[:, 0]
            run.out_of_control_time += np.maximum(run.age - shift_age, 0)
            run.sorted_time += ran * (shift_age < run.age)

    def _break_down(self, lifetime: Lifetime, until: float, run: _Run, rng: np.random.Generator) -> None:
        """Runs to the end of the repair of the last breakdown before a time, drawing ever more at once."""
        repair, going, draws = self._machine.corrective.duration, np.flatnonzero(run.clock < until), 1
        while len(going):
            age = run.age[going]
            ran = _next_events(lifetime, age, draws, rng) - age[:, None]
            happens = run.clock[going, None] + ran + repair * np.arange(draws) < until
            failures, to_last = happens.sum(axis=1), np.where(happens, ran, 0).max(axis=1)
            run.age[going] += to_last
            run.clock[going] += to_last + repair * failures
            run.failures[going] += failures
            going = going[failures == draws]
            draws = min(2 * draws, _CHUNK // max(len(going), 1))


def _next_events(lifetime: Lifetime, age: Floats, count: int, rng: np.random.Generator) -> Floats:
    """For each age, the ages of the next events, none of which changes the machine's age."""
    hazard = lifetime.cumulative_hazard(age)[:, None]
    ages = lifetime.age_at(hazard + rng.standard_exponential((len(age), count)).cumsum(axis=1))
    # Past the age at which the hazard overflows, the event comes at once.
    return np.where(np.isinf(hazard), age[:, None], np.maximum(ages, age[:, None]))
