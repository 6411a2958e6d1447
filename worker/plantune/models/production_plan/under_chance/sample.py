"""The runs that the search judges designs on. They are drawn once, so that the mean profit is a function.

Each option's period is played many times and thinned to a few runs whose running time, share out of control
and sorted share each keep their quantiles. The runs are in order of the share out of control, and a period
shuffles them in one way for all its options: a bad run is bad under each, and options compare closely.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from plantune.arrays import Floats
from plantune.models.production_plan.arrays import Plant
from plantune.models.production_plan.machine_runs import run_period, seconds_per_run
from plantune.models.production_plan.under_chance.design import Option

_PLAYED_RUNS = (50, 48_000)
# Quantiles that a gamma demand is interpolated between, evenly spaced in the normal score.
_DEMAND_QUANTILES = 33


class MachineDraws(NamedTuple):
    """By run."""

    running_time: Floats
    out_of_control_share: Floats
    sorted_share: Floats
    cost: float
    """The mean of all the machine's own costs."""


class Sample:
    @staticmethod
    def small(plant: Plant, options: Sequence[Option]) -> "Sample":
        """For the search itself. `options` are one design's, to tell how many will have to be played."""
        size = int(np.clip(200_000 // plant.market.demand.size, 100, 500))
        return Sample(plant, size, min(0.015, 0.3 / len(set(options))), blur=0.01, seed=1)

    @staticmethod
    def large(plant: Plant, options: Sequence[Option]) -> "Sample":
        """For the last tuning."""
        size = int(np.clip(1_500_000 // plant.market.demand.size, 150, 4000))
        return Sample(plant, size, min(0.06, 0.8 / len(set(options))), blur=0.001, seed=2)

    def __init__(self, plant: Plant, size: int, seconds: float, blur: float, seed: int) -> None:
        """`size` runs are kept, of as many as can be played in about `seconds` for each option.

        Demand and running time get noise of about the share `blur`, which rounds the profit's corners where
        they are certain: L-BFGS would stall on them.
        """
        self.plant, self.size, self._seconds, self._seed = plant, size, seconds, seed
        rng, periods = np.random.default_rng(seed), len(plant.lengths)
        self._orders = [rng.permutation(size) for _ in range(periods)]
        self._time_noise = 1 + blur * rng.permutation(np.linspace(-1, 1, size))
        self._drawn: dict[tuple[object, ...], MachineDraws] = {}
        self.demand = self._draw_demand(blur, rng)
        """By period, product and run."""

    def machine(self, period: int, option: Option) -> MachineDraws:
        if option[:3] not in self._drawn:
            self._drawn[option[:3]] = self._draw_machine(option)
        time, out_of_control, sorted_share, cost = self._drawn[option[:3]]
        order = self._orders[period]
        return MachineDraws(time[order], out_of_control[order], sorted_share[order], cost)

    def _draw_machine(self, option: Option) -> MachineDraws:
        machine, intervals = self.plant.machine.spec, len(option.levels) + 1
        affordable = int(self._seconds / seconds_per_run(machine, intervals, option.failures))
        count, rng = int(np.clip(affordable, *_PLAYED_RUNS)), np.random.default_rng([self._seed, 1])
        runs = run_period(
            machine, option.levels, np.array(option.inspection_times), option.length, count, rng
        )
        figures = runs.running_time, runs.share(runs.out_of_control_time), runs.share(runs.sorted_time)
        quantiles = ((np.arange(self.size) + 0.5) * count / self.size).astype(int)
        kept = np.argsort(figures[1], kind="stable")[quantiles]
        time, out_of_control, sorted_share = (
            np.sort(values)[quantiles][values[kept].argsort().argsort()] for values in figures
        )
        cost = machine.renewal_cost + machine.inspection_cost * intervals + option.level_cost
        cost += machine.out_of_control_cost_rate * float(runs.out_of_control_time.mean())
        cost += machine.corrective.cost * float(runs.failures.mean())
        return MachineDraws(time * self._time_noise, out_of_control, sorted_share, cost)

    def _draw_demand(self, blur: float, rng: np.random.Generator) -> Floats:
        """Each demand's evenly spaced quantiles, in an order of its own."""
        market = self.plant.market
        mean, spread = market.new_demand.T, market.demand_std_dev.T
        demand = np.repeat(mean[..., None], self.size, axis=2)
        scores = special.ndtri((np.arange(self.size) + 0.5) / self.size)
        nodes = np.linspace(scores[0], scores[-1], _DEMAND_QUANTILES)
        for cell in zip(*np.nonzero((mean > 0) & (spread > 0)), strict=True):
            shape = np.clip((mean[cell] / spread[cell]) ** 2, 1e-3, 1e12)
            values = np.interp(scores, nodes, special.gammaincinv(shape, special.ndtr(nodes)))
            demand[cell] = rng.permutation(values * (mean[cell] / values.mean()))
        # The noise is on the demand so far, so that it does not build up from period to period.
        noise = rng.permuted(np.broadcast_to(np.linspace(-blur, blur, self.size), demand.shape), axis=2)
        noise *= mean.mean(axis=0)[:, None]
        return np.asarray(demand + np.diff(noise, axis=0, prepend=0))
