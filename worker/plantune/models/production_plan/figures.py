"""A plan's expected flows and money, by the formula or as means over simulated runs.

The runs have seeds of their own, one for each period's machine and one for its demand. So no search has seen
them, a plan always gets the same figures, and two plans differ only where their decisions do.
"""

import functools
import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from plantune.arrays import Bools, Floats
from plantune.models.production_plan.arrays import Plant
from plantune.models.production_plan.lots.ledger import settle
from plantune.models.production_plan.scenario import ProductionPlan
from plantune.models.production_plan.simulate import Player, run_seconds
from plantune.schema.result import Simulated

RUNS = 16_000
# A small plant's profit varies most, and where the simulated mean is the promise it gets more runs.
_SMALL_PLANT_RUNS, _SMALL_PLANT_LOTS = 48_000, 30
# A very large plant gets as many runs as take about this long, and a running job's best plan fewer still.
_MOST_SECONDS, _MOST_INTERIM_SECONDS, _FEWEST_RUNS = 2.0, 0.15, 50
_SEED = 0x706C616E
_LEDGER_FIELDS = ("good_output", "nonconforming_output", "sales", "nonconforming_sales")
_LEDGER_STOCKS = ("stock", "nonconforming_stock", "backlog")


@dataclass(frozen=True)
class Figures:
    plan: ProductionPlan
    units: dict[str, Floats]
    """By product and period, under the names of a result's fields."""
    setups: Bools
    components: dict[str, float]
    available_time: Floats
    """By period, as are the next two."""
    out_of_control_time: Floats
    failures: Floats
    profits: Floats | None = None
    """Of each run, where the plan was simulated."""

    @property
    def profit(self) -> float:
        return sum(self.components.values())

    @property
    def on_time_rate(self) -> float:
        return max(0.0, 1 - float(self.units["shortfall"].sum() / (self.units["demand"].sum() or 1)))

    @property
    def simulated(self) -> Simulated | None:
        if self.profits is None:
            return None
        return Simulated(mean=self.profit, standard_error=_standard_error(self.profits))

    def error_of_gain_over(self, other: "Figures") -> float:
        """The standard error of the difference between two simulated plans, run by run."""
        assert self.profits is not None
        assert other.profits is not None
        shared = min(len(self.profits), len(other.profits))
        return _standard_error(self.profits[:shared] - other.profits[:shared])


def by_formula(plant: Plant, plan: ProductionPlan) -> Figures:
    """The plan has all its lots."""
    (plans, intervals), demand = plant.maintenance(plan), plant.market.new_demand
    ledger = settle(plant.market, plans, plant.given_lots(plan))
    costs = {name: 0.0 - float(x.sum()) for name, x in plant.machine.costs(plans.levels, intervals).items()}
    units = {name: getattr(ledger, name) for name in _LEDGER_FIELDS + _LEDGER_STOCKS}
    units |= {"demand": demand, "lot": ledger.lots, "shortfall": np.minimum(ledger.backlog, demand)}
    times = plans.available_time, plans.out_of_control_time, intervals.failures.sum(axis=1)
    return Figures(plan, units, ledger.lots > 0, ledger.components | costs, *times)


def by_simulation(plant: Plant, plan: ProductionPlan, is_interim: bool = False) -> Figures:
    """Raises UnsolvableError if the plan meets too many breakdowns."""
    player, shape = Player(plant, plan), plant.market.demand.shape
    count = _run_count(plant, player.seconds_per_run, _MOST_INTERIM_SECONDS if is_interim else _MOST_SECONDS)
    units: dict[str, Floats] = defaultdict(lambda: np.zeros(shape))
    components: dict[str, float] = defaultdict(float)
    times, profits = np.zeros((3, shape[1])), []
    for chunk, size in enumerate(player.chunks(count)):
        profit, weight = np.zeros(size), size / count
        for period, played in enumerate(player.periods(size, functools.partial(_streams, chunk))):
            runs = played.runs
            for row, values in enumerate((runs.running_time, runs.out_of_control_time, runs.failures)):
                times[row, period] += weight * values.mean()
            for name, values in played.units.items():
                units[name][:, period] += weight * values.mean(axis=1)
            for name, money in played.money.items():
                components[name] += weight * float(np.mean(money))
                profit += money
        profits.append(profit)
    # A fixed lot is given as it is, without the rounding of a mean.
    given = plant.given_lots(plan)
    units["lot"] = np.where(np.isnan(given), units["lot"], given)
    available, out_of_control, failures = times
    return Figures(
        plan,
        dict(units),
        player.setups,
        dict(components),
        available,
        out_of_control,
        failures,
        np.concatenate(profits),
    )


def simulation_seconds(plant: Plant, slots: float) -> float:
    """About how long `by_simulation` takes for a plan with that many slots a period."""
    seconds = run_seconds(plant, (slots + 1) * len(plant.lengths), 0)
    return seconds * _run_count(plant, seconds, _MOST_SECONDS)


def _run_count(plant: Plant, seconds_per_run: float, seconds: float) -> int:
    is_small = plant.scenario.planning != "nominal" and plant.market.demand.size <= _SMALL_PLANT_LOTS
    return max(_FEWEST_RUNS, min(_SMALL_PLANT_RUNS if is_small else RUNS, int(seconds / seconds_per_run)))


def _streams(chunk: int, period: int) -> tuple[np.random.Generator, np.random.Generator]:
    machine, demand = np.random.default_rng([_SEED, chunk, period]).spawn(2)
    return machine, demand


def _standard_error(values: Floats) -> float:
    # Taken about one of them, so that equal values give exactly 0.
    return float(np.std(values - values[0], ddof=1)) / math.sqrt(len(values))
