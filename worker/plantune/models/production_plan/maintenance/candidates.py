"""The maintenance plans that the search chooses from: all that it allows, where they are few enough."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from plantune.arrays import Ints
from plantune.errors import UnsolvableError
from plantune.models.production_plan.arrays import Plant
from plantune.models.production_plan.lots.problem import LotProblem, within_budget
from plantune.models.production_plan.maintenance.beam import promising_sequences
from plantune.models.production_plan.maintenance.dominance import undominated
from plantune.models.production_plan.maintenance.intervals import (
    NO_LEVEL,
    MaintenancePlans,
    count_slots,
    stack_levels,
)
from plantune.models.production_plan.maintenance.sequences import all_sequences, neighbours, uniform_sequences
from plantune.models.production_plan.scenario import LevelMix, ProductionPlanScenario
from plantune.progress import Stopwatch

# Every mixed plan is listed up to this many intervals over all period lengths (a second or two), and up to
# this many pairs of a plan and a lot (some 100 MB).
_MOST_INTERVALS, _MOST_PAIRS = 800_000, 3_000_000
# A listing that takes this share of that is always worth its time.
SMALL_LISTING = 0.03
# With more lots than this, mixed levels are by default searched only where their listing is small.
_FEW_LOTS = 30
# The beam is narrow for every number of slots, and wide for those that the best plan uses.
_NARROW_BEAM, _WIDE_BEAM = 2, 48
# Intervals timed between two looks at the clock.
_BATCH = 20_000

# Gives blocks of level sequences for a length of period.
_Lister = Callable[[float, Stopwatch], Iterable[Ints]]


def slot_counts(scenario: ProductionPlanScenario) -> range:
    bounds = scenario.search.maintenance_slots
    return range(bounds.min, bounds.largest + 1) if scenario.level_names else range(1)


def listing_effort(scenario: ProductionPlanScenario, counts: range) -> float:
    """The work of listing every mixed plan with these slot counts, as a share of the most that is done."""
    lengths = len(set(scenario.period_length)) if isinstance(scenario.period_length, list) else 1
    plans = {m: len(set(scenario.search.schedules)) * float(len(scenario.level_names)) ** m for m in counts}
    intervals = lengths * sum(count * (m + 1) for m, count in plans.items())
    pairs = len(scenario.products) * scenario.period_count * sum(plans.values())
    return max(intervals / _MOST_INTERVALS, pairs / _MOST_PAIRS)


def can_mix(scenario: ProductionPlanScenario) -> bool:
    """Whether the levels and the slots leave room for any plan that is not uniform."""
    return len(scenario.level_names) > 1 and slot_counts(scenario)[-1] > 1


def chosen_level_mix(scenario: ProductionPlanScenario) -> LevelMix:
    tractable = (
        not can_mix(scenario)
        or len(scenario.products) * scenario.period_count <= _FEW_LOTS
        or listing_effort(scenario, slot_counts(scenario)) <= SMALL_LISTING
    )
    return scenario.search.level_mix or ("any" if tractable else "uniform")


class Candidates:
    """Keeps a menu of undominated plans for each period, which each listing adds to.

    Plans beyond the budget stay on the menus, to tell whether the budget binds.
    """

    def __init__(self, plant: Plant) -> None:
        self._plant, scenario = plant, plant.scenario
        self._counts, self._level_count = slot_counts(scenario), len(scenario.level_names)
        self._schedules = sorted({schedule == "constant_hazard" for schedule in scenario.search.schedules})
        budget = scenario.search.max_maintenance_cost
        self.budget = np.inf if budget is None else budget
        self.level_mix = chosen_level_mix(scenario)
        self.narrowed = False
        """Whether some plans of `level_mix` were left out with no proof that they are worse."""
        self.cut_short = False
        """Whether time ran out during a listing."""
        self._explored: set[tuple[float, tuple[int, ...]]] = set()
        self._widened: set[tuple[float, int]] = set()
        self._menus = self._initial_menus()
        self._uniform: dict[float, list[MaintenancePlans]] = {}

    def problem(self) -> LotProblem:
        return LotProblem.of(self._plant.market, self._menus, self.budget)

    def list_uniform(self, watch: Stopwatch) -> None:
        self._add(lambda length, watch: [self._uniform_sequences], watch)

    def with_all_uniform(self, period: int, watch: Stopwatch) -> MaintenancePlans:
        """A period's menu and the uniform plans: one that the formula finds dominated may vary less."""
        if (length := float(self._plant.lengths[period])) not in self._uniform:
            self._uniform[length] = list(self._timed(length, self._uniform_sequences, watch))
        return MaintenancePlans.join([self._menus[period], *self._uniform[length]])

    @property
    def _uniform_sequences(self) -> Ints:
        return stack_levels([uniform_sequences(self._level_count, slots) for slots in self._counts])

    def list_mixed(self, watch: Stopwatch) -> None:
        """Every sequence if that is tractable; else every short one, and the promising long ones."""
        scenario, fewest = self._plant.scenario, self._counts.start
        allowance = 1 if listing_effort(scenario, self._counts) <= 1 else SMALL_LISTING
        mixed = [slots for slots in self._counts if slots > 1]
        long = [slots for slots in mixed if listing_effort(scenario, range(fewest, slots + 1)) > allowance]
        self.narrowed |= bool(long)

        def sequences(length: float, watch: Stopwatch) -> Iterator[Ints]:
            if long:
                picking = Stopwatch(watch.remaining / 2)
                yield stack_levels([self._promising(length, slots, _NARROW_BEAM, picking) for slots in long])
            yield from (all_sequences(self._level_count, slots) for slots in mixed if slots not in long)

        self._add(sequences, watch)

    def list_near(self, plans: MaintenancePlans, watch: Stopwatch) -> bool:
        """Adds plans like these, which are one for each period. Answers whether any of them was new."""
        chosen = {
            (length, tuple(levels[levels != NO_LEVEL].tolist()))
            for length, levels in zip(self._plant.lengths.tolist(), plans.levels, strict=True)
        }
        new = sorted(chosen - self._explored)
        self._explored |= chosen

        def sequences(length: float, watch: Stopwatch) -> Iterator[Ints]:
            for levels in (levels for its_length, levels in new if its_length == length):
                yield neighbours(np.array(levels, np.int64), self._level_count, self._counts)
                if levels and (length, len(levels)) not in self._widened:
                    self._widened.add((length, len(levels)))
                    yield self._promising(length, len(levels), _WIDE_BEAM, watch)

        self._add(sequences, watch)
        return bool(new)

    def allows(self, plans: MaintenancePlans) -> bool:
        """Whether these plans, one for each period, are among those searched."""
        uniform = ((plans.levels == plans.levels[:, :1]) | (plans.levels == NO_LEVEL)).all()
        return bool(
            np.isin(plans.slots, self._counts).all()
            and np.isin(plans.constant_hazard[plans.slots > 0], self._schedules).all()
            and (uniform or self._plant.scenario.search.level_mix != "uniform")
            and within_budget(plans.level_cost.sum(), self.budget)
        )

    def _add(self, lister: _Lister, watch: Stopwatch) -> None:
        """One length at a time, so that memory holds only one list that has not been thinned."""
        lengths = self._plant.lengths
        distinct = np.unique(lengths).tolist()
        for done, length in enumerate(distinct):
            # One length's share of the time is kept for thinning.
            listing = Stopwatch(watch.remaining / (len(distinct) - done + 1))
            blocks = lister(length, listing)
            listed = [plans for block in blocks for plans in self._timed(length, block, listing)]
            for period in np.flatnonzero(lengths == length).tolist() if listed else ():
                self._menus[period] = self._thinned([self._menus[period], *listed], period, watch)

    def _promising(self, length: float, slots: int, width: int, watch: Stopwatch) -> Ints:
        sequences = promising_sequences(self._plant, length, slots, width, watch)
        self.cut_short |= watch.expired
        return sequences

    def _timed(self, length: float, sequences: Ints, watch: Stopwatch) -> Iterator[MaintenancePlans]:
        machine, size = self._plant.machine, _BATCH // (sequences.shape[1] + 1)
        for start in range(0, len(sequences), size):
            batch = sequences[start : start + size]
            for constant_hazard in self._schedules:
                if watch.expired:
                    self.cut_short = True
                    return
                fits = machine.fits(np.array(length), np.array(constant_hazard), batch)
                # With no slots the two schedules are one plan.
                fits &= (count_slots(batch) > 0) | (constant_hazard == self._schedules[0])
                plans = machine.plans(length, constant_hazard, batch[fits])
                self.narrowed |= len(plans) < fits.sum()
                yield plans

    def _thinned(self, parts: list[MaintenancePlans], period: int, watch: Stopwatch) -> MaintenancePlans:
        market, menu = self._plant.market, MaintenancePlans.join(parts)
        products, periods = market.demand.shape
        if not watch.expired:
            free = np.full((products, periods), np.nan)
            alone = LotProblem(market, menu, np.full(len(menu), period), free, self.budget)
            menu = menu[undominated(alone, watch)]
        most = _MOST_PAIRS // (periods * max(products, menu.levels.shape[1]))
        if len(menu) <= most:
            return menu
        self.narrowed, self.cut_short = True, self.cut_short or watch.expired
        spread = np.argsort(menu.cost)[np.linspace(0, len(menu) - 1, most).astype(int)]
        return menu[np.union1d(spread, [menu.level_cost.argmin(), menu.available_time.argmax()])]

    def _initial_menus(self) -> list[MaintenancePlans]:
        """The uniform plans with the fewest slots. If none fits a period or the budget, no plan does."""
        machine, lengths = self._plant.machine, self._plant.lengths
        sequences = uniform_sequences(self._level_count, self._counts.start)
        schedules = self._schedules if self._counts.start else self._schedules[:1]
        distinct, which = np.unique(lengths, return_inverse=True)
        # All lengths go in one batch, since this is done even if time is up.
        grid = np.indices((len(distinct), len(schedules), len(sequences)))
        of_length, schedule, sequence = grid.reshape(3, -1)
        constant_hazard, levels = np.array(schedules)[schedule], sequences[sequence]
        # The second schedule is slow to time. Where the first fits, it waits for `list_uniform`.
        now = (schedule == 0) | ~machine.fits(distinct[of_length], np.array(schedules[0]), levels)
        of_length, constant_hazard, levels = of_length[now], constant_hazard[now], levels[now]
        intervals, timed = machine.intervals(distinct[of_length], constant_hazard, levels)
        self.narrowed |= bool((machine.fits(distinct[of_length], constant_hazard, levels) & ~timed).any())
        plans = machine.summarize(constant_hazard, levels, intervals)
        menus = [plans[timed & (of_length == index)] for index in which]
        for period, menu in enumerate(menus):
            if not len(menu):
                raise self._nothing_fits(period, sequences)
        if not within_budget(least := sum(menu.level_cost.min() for menu in menus), self.budget):
            raise UnsolvableError(
                f"The cheapest levels for {self._counts.start} slots a period cost {least:.6g}, and the "
                f"budget is {self.budget:.6g}. Raise it, or lower search.maintenance_slots.min.",
                "/search/max_maintenance_cost",
            )
        return menus

    def _nothing_fits(self, period: int, sequences: Ints) -> UnsolvableError:
        machine, length = self._plant.machine, self._plant.lengths[period]
        if machine.fits(length, np.array(self._schedules[-1]), sequences).any():
            return UnsolvableError(
                f"The machine's lifetimes are too far from the length of period {period + 1} to time its "
                "intervals. Check their units.",
                "/machine",
            )
        return UnsolvableError(
            f"No level fits {self._counts.start} times into period {period + 1}, of length {length:.6g}: "
            f"the shortest takes {machine.level_durations[:-1].min():.6g}. Allow fewer slots.",
            "/search/maintenance_slots/min",
        )
