"""The maintenance that the search may choose, and a short list of what is worth simulating.

An option's simulated worth is first guessed from the formula's means, at the prices that the present design
puts on running time and on scrap. The guess ignores the variance and that prices move, so the list also holds
the best at higher and lower prices, the best of each level and schedule, and the present plan's neighbours.
"""

import itertools
from typing import NamedTuple

import numpy as np

from plantune.arrays import Bools, Floats, Ints
from plantune.models.production_plan.arrays import Plant
from plantune.models.production_plan.maintenance.candidates import Candidates
from plantune.models.production_plan.maintenance.intervals import NO_LEVEL, MaintenancePlans
from plantune.models.production_plan.simulate import MAX_FAILURES
from plantune.models.production_plan.under_chance.design import Option
from plantune.progress import Stopwatch

_PRICE_MULTIPLES = (0.4, 1, 2.5)
# Multiples of a level's cost that stand for the worth of a scarce budget.
_BUDGET_PRICES = (0, 1, 4, 1000)
_SLOT_STEPS = (-4, -2, -1, 1, 2, 4)
_BEST_GUESSES = 4


class Prices(NamedTuple):
    """What the profit gains per unit of a period's mean running time, and of its two mean shares."""

    available_time: float
    out_of_control_share: float
    sorted_share: float


def timed_options(plant: Plant, lengths: Floats, constant_hazard: Bools, levels: Ints) -> tuple[Option, ...]:
    """Of plans that are known to fit their periods, one to a row."""
    intervals = plant.machine.intervals(lengths, constant_hazard, levels)[0]
    plans = plant.machine.summarize(constant_hazard, levels, intervals)
    times = plant.machine.inspection_times(levels, intervals)
    return tuple(
        Option(
            length=float(lengths[row]),
            constant_hazard=bool(constant_hazard[row]),
            levels=tuple(levels[row, :slots].tolist()),
            inspection_times=tuple(times[row, :slots].tolist()),
            available_time=float(plans.available_time[row]),
            out_of_control_share=float(plans.out_of_control_share[row]),
            sorted_share=float(plans.sorted_time[row] / plans.available_time[row]),
            failures=float(intervals.failures[row].sum()),
            cost=float(plans.cost[row]),
            level_cost=float(plans.level_cost[row]),
        )
        for row, slots in enumerate(plans.slots.tolist())
    )


def options_of(plant: Plant, plans: MaintenancePlans) -> tuple[Option, ...]:
    """Of one plan for each period."""
    return timed_options(plant, plant.lengths, plans.constant_hazard, plans.levels)


class Menus:
    def __init__(self, plant: Plant, candidates: Candidates) -> None:
        self._plant, self._candidates = plant, candidates
        self.budget = candidates.budget
        self._timed: dict[tuple[float, bool, tuple[int, ...]], Option] = {}

    def short_list(self, period: int, present: Option, prices: Prices, watch: Stopwatch) -> list[Option]:
        """The most promising first."""
        menu = self._candidates.with_all_uniform(period, watch)
        rows = self._promising(menu, present, prices)
        keys = {
            (present.length, bool(menu.constant_hazard[row]), tuple(levels[levels != NO_LEVEL].tolist())): row
            for row, levels in zip(rows, menu.levels[rows], strict=True)
        }
        keys.pop(present[:3], None)
        if new := [row for key, row in keys.items() if key not in self._timed]:
            lengths = np.full(len(new), present.length)
            options = timed_options(self._plant, lengths, menu.constant_hazard[new], menu.levels[new])
            self._timed |= {option[:3]: option for option in options}
        most_failures = MAX_FAILURES * present.length / self._plant.lengths.sum()
        return [x for key in keys if (x := self._timed[key]).failures <= max(most_failures, present.failures)]

    def _promising(self, menu: MaintenancePlans, present: Option, prices: Prices) -> Ints:
        time = prices.available_time * menu.available_time
        quality = prices.out_of_control_share * menu.out_of_control_share
        rest = prices.sorted_share * menu.sorted_time / menu.available_time - menu.cost
        guess = time + quality + rest
        budget_prices = _BUDGET_PRICES if np.isfinite(self.budget) else (0,)
        rows = [*np.argsort(-guess)[:_BEST_GUESSES]]
        for a, b, c in itertools.product(_PRICE_MULTIPLES, _PRICE_MULTIPLES, budget_prices):
            rows.append((a * time + b * quality + rest - c * menu.level_cost).argmax())
        commonest = max(present.levels, key=present.levels.count, default=0)
        levels = np.pad(menu.levels, ((0, 0), (0, 1)), constant_values=NO_LEVEL)
        is_uniform = ((levels == levels[:, :1]) | (levels == NO_LEVEL)).all(axis=1)
        groups = [
            is_uniform & (levels[:, 0] == level) & (menu.constant_hazard == constant_hazard)
            for level in range(len(self._plant.scenario.level_names))
            for constant_hazard in (False, True)
        ]
        for step in _SLOT_STEPS:
            near = menu.slots == len(present.levels) + step
            groups += [near, near & is_uniform & (levels[:, 0] == commonest)]
        rows += [np.where(group, guess, -np.inf).argmax() for group in groups if group.any()]
        chosen = np.unique(rows)
        return np.asarray(chosen[np.argsort(-guess[chosen])])
