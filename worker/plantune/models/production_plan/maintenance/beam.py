"""Picks promising sequences of levels where there are too many to list. This is a heuristic.

Under periodic inspection, what the rest of a period brings depends only on the slot and the machine's age. So
for given prices of (A, O, Q, C, level cost), a backward pass over a grid of ages gives the least cost still
to come, and a forward beam that ranks by it finds the cheapest sequences. It does not assume that younger is
better. The right prices are unknown, so a range of them is tried at once.

The best plan often has just the capacity that its lots need, and no set of prices makes such a plan the
cheapest. So the beam keeps only a few permutations of the same levels, which leaves room for sequences that
spend a little more or less.
"""

import itertools

import numpy as np

from plantune.arrays import Floats, Ints
from plantune.models.production_plan.arrays import Plant
from plantune.models.production_plan.maintenance.intervals import NO_LEVEL
from plantune.progress import Stopwatch

# Spaced evenly in the square root of age, since hazards may be steepest at 0.
_AGE_POINTS = 257
# Shares of the most that time and scrap can be worth to any product, and multiples of a level's cost.
_TIME_PRICES = np.array([0, 0.01, 0.05, 0.25, 1])
_SCRAP_PRICES = np.array([0, 0.01, 0.03, 0.1, 0.3, 1])
_SCRAP_GAINS = np.array([0.1, 0.3, 1])
_BUDGET_PRICES = np.array([0, 3])


def promising_sequences(plant: Plant, length: float, slots: int, width: int, watch: Stopwatch) -> Ints:
    """Up to `width` sequences for each set of prices; none if time runs out."""
    machine, interval = plant.machine, length / (slots + 1)
    choices = np.flatnonzero(machine.level_durations[:-1] < interval)
    if not len(choices) or watch.expired:
        return np.zeros((0, slots), np.int64)
    end_ages, costs = _tabulate(plant, np.append(choices, NO_LEVEL), interval, length)
    prices, choice = np.arange(len(costs))[:, None, None], np.arange(len(choices))[:, None]

    def read(table: Floats, rows: tuple[Ints, ...], age: Floats) -> Floats:
        position = np.sqrt(np.clip(age / length, 0, 1)) * (_AGE_POINTS - 1)
        left = np.minimum(position.astype(int), _AGE_POINTS - 2)
        share = position - left
        return np.asarray((1 - share) * table[(*rows, left)] + share * table[(*rows, left + 1)])

    to_come = [costs[:, -1]]
    for slot in range(slots - 1, 0, -1):
        age = machine.age_after_service(end_ages[:-1], choices[choice], slot)
        to_come.insert(0, (costs[:, :-1] + read(to_come[0], (prices,), age)).min(axis=1))

    # Sums of these tell apart the sequences that hold different numbers of each level.
    tags = np.random.default_rng(0).integers(2**48, size=len(choices))
    age, so_far, tag = np.zeros((len(costs), 1)), np.zeros((len(costs), 1)), np.zeros((len(costs), 1), int)
    sequences, row = np.zeros((len(costs), 1, 0), np.int64), prices[:, 0]
    for slot in range(slots):
        if watch.expired:
            return np.zeros((0, slots), np.int64)
        parent, level = np.divmod(np.arange(age.shape[1] * len(choices)), len(choices))
        so_far = so_far[:, parent] + read(costs, (row, level), age[:, parent])
        age = machine.age_after_service(read(end_ages, (level,), age[:, parent]), choices[level], slot)
        tag = tag[:, parent] + tags[level]
        kept = _best_and_varied(so_far + read(to_come[slot], (row,), age), tag, width)
        sequences = np.dstack([sequences[row, parent[kept]], choices[level[kept]]])
        age, so_far, tag = age[row, kept], so_far[row, kept], tag[row, kept]
    return np.unique(sequences.reshape(-1, slots), axis=0)


def _tabulate(plant: Plant, levels: Ints, interval: float, length: float) -> tuple[Floats, Floats]:
    """The age at an interval's end by level and starting age, and its cost by prices, level and age."""
    machine, shape = plant.machine, (len(levels), _AGE_POINTS)
    age = np.tile(length * np.linspace(0, 1, _AGE_POINTS) ** 2, len(levels))
    level = levels.repeat(_AGE_POINTS)
    running = machine.running_time(age, interval - machine.level_durations[level])
    part = machine.summarize(
        np.zeros(len(age), bool), level[:, None], machine.run(age[:, None], running[:, None])
    )
    # The costs that are the same for all, such as the renewal, are counted in every interval, to no effect.
    figures = [part.available_time, part.out_of_control_time, part.sorted_time, part.cost, part.level_cost]
    return (age + running).reshape(shape), (_prices(plant) @ np.array(figures)).reshape(-1, *shape)


def _prices(plant: Plant) -> Floats:
    """Rows of costs per unit of (A, O, Q, C, level cost)."""
    market = plant.market
    worth = market.price + market.backorder_cost.sum(axis=1, keepdims=True) + market.processing_cost
    scrap_rate = market.rate * market.nonconforming_fraction
    gain = (scrap_rate * market.scrap_selling.worth).max()
    grid = itertools.product(
        -(market.rate * worth).max() * _TIME_PRICES,
        np.append((scrap_rate * worth).max() * _SCRAP_PRICES, -gain * _SCRAP_GAINS),
        [(market.rate * market.separation_cost).mean()],
        [1],
        [0] if plant.scenario.search.max_maintenance_cost is None else _BUDGET_PRICES,
    )
    # Whatever it costs: the most time, the most good output, and the least spent on levels.
    extremes = [(-1, 0, 0, 0, 0), (-1, market.nonconforming_fraction.mean(), 0, 0, 0), (0, 0, 0, 0, 1)]
    return np.unique([*grid, (0, 0, 0, 1, 0), *extremes], axis=0)


def _best_and_varied(costs: Floats, tags: Ints, width: int) -> Ints:
    """For each row, the `width` cheapest columns, with no more than about √width / 2 for one tag."""
    order = np.lexsort((costs, tags))
    tags, costs = np.take_along_axis(tags, order, 1), np.take_along_axis(costs, order, 1)
    most = int(np.ceil(np.sqrt(width) / 2))
    costs[:, most:][tags[:, most:] == tags[:, :-most]] = np.inf
    return np.take_along_axis(order, np.argsort(costs, axis=1)[:, :width], 1)
