"""Finds the best options and lots of a lot problem, and proves how good they are.

A small problem goes straight to HiGHS. For the others, the relaxation gives a bound and a first choice of
options and set-ups. That plan is improved by solving for one block of periods or products at a time, with
blocks that grow whenever they stop paying. Last, HiGHS gets all options that the bound cannot rule out.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from plantune.arrays import Bools, Floats, Ints
from plantune.models.production_plan.lots.dual_prices import CHOSEN, UNUSED, Pricing, dive, price
from plantune.models.production_plan.lots.formulation import Formulation, Setups
from plantune.models.production_plan.lots.lagrangian import Relaxation
from plantune.models.production_plan.lots.problem import LotProblem, Solution
from plantune.progress import Stopwatch

# A gap below this share of the money that changes hands is the solver's rounding.
_ROUNDING = 1e-7
# The sizes and the shares of time below were tuned on the generated plants, from 3 × 3 to 100 × 52.
_SMALL_LOTS, _SMALL_FLOWS = 30, 1500
_EXACT_FLOWS, _MOST_FLOWS = 6000, 150_000
_BLOCK_LOTS, _BLOCK_PERIODS, _BLOCK_OPTIONS, _BLOCK_GROWTH = 60, 3, 3, 1.5
_LEAST_REACH = 3
_LEAST_CHANCE, _FAIR_GAIN = 0.2, 0.02
_BLOCK_GAP_SHARE, _MOST_BLOCK_GAP = 0.005, 5e-5
_PRICING_TIME, _DIVING_TIME, _BLOCK_TIME = 0.35, 0.25, 0.15
_LAST_SECONDS = 2


class LotSearch:
    """`best` and `bound` are valid at any moment, and `report` is called often, changed or not."""

    def __init__(
        self,
        problem: LotProblem,
        gap: float,
        watch: Stopwatch,
        report: Callable[["LotSearch"], None] | None = None,
    ) -> None:
        self.problem, self._wanted_gap, self._watch = problem, gap, watch
        self._report = report or (lambda search: None)
        self._rng, self._unit = np.random.default_rng(0), problem.money_scale
        self.best = problem.lot_for_lot()
        self.bound = np.inf
        self.finished = False
        """Whether the search came to its end before its time did."""

    @property
    def gap(self) -> float | None:
        """None while nothing is proven, and where rounding has made the bound meaningless."""
        excess, size = self.bound - self.best.profit, abs(self.best.profit)
        rounding = _ROUNDING * (self.best.turnover + 2 * self.problem.money_scale)
        if self.best.shortage or not np.isfinite(excess) or excess < -100 * rounding:
            return None
        if excess <= rounding:
            return 0.0
        return excess / size if size > rounding else None

    def offer(self, solution: Solution) -> None:
        if solution.merit > self.best.merit:
            self.best = solution
        self._report(self)

    def run(self) -> None:
        lots, everything = self.best.lots.size, np.arange(len(self.problem.period))
        self.solve_lots(self.best.options, self.best.lots > 0)
        if lots <= _SMALL_LOTS and len(everything) * lots <= _SMALL_FLOWS:
            self._solve_exactly(everything, -np.inf)
        elif not self._done:
            self._search_with_prices()
        self.finished |= self._close_enough

    @property
    def _close_enough(self) -> bool:
        return (gap := self.gap) is not None and gap <= self._wanted_gap

    @property
    def _done(self) -> bool:
        return self._close_enough or self._watch.expired

    def _slice(self, share: float) -> Stopwatch:
        return Stopwatch(share * self._watch.remaining)

    def _search_with_prices(self) -> None:
        relaxation = Relaxation(self.problem)
        pricing = price(relaxation, self.best, self._wanted_gap, self._slice(_PRICING_TIME), self._watch)
        self.bound = min(self.bound, pricing.bound)
        self._report(self)
        if self._done:
            return
        dives, rounding = dive(relaxation, pricing, self._slice(_DIVING_TIME), self._watch), None
        for options, setups in dives:
            before = self.best
            self.solve_lots(options, setups > 0.5)
            if rounding is None or self.best is not before:
                rounding = options, Setups(setups > CHOSEN, setups > UNUSED)
            if self._done:
                return
        assert rounding is not None
        self._solve_block(*rounding, None)
        growth = 1.0
        while not self._done:
            open_options = self._open_options(pricing)
            flows = len(open_options) * self.best.lots.size
            whole = _BLOCK_LOTS * growth >= self.problem.given_lots.size
            if growth > 1 and (whole or (flows <= _EXACT_FLOWS and growth > _BLOCK_GROWTH**2)):
                left_out = np.delete(pricing.penalties, open_options).min(initial=np.inf)
                self._solve_exactly(open_options, pricing.bound - left_out)
                return
            if not self._sweep(pricing, growth):
                growth *= _BLOCK_GROWTH

    def _open_options(self, pricing: Pricing) -> Ints:
        """The options that could be in a better plan, as far as memory allows, and those of the best plan."""
        possible = pricing.penalties <= (np.inf if self.best.shortage else pricing.bound - self.best.profit)
        most = _MOST_FLOWS // (self.problem.given_lots.size * (2 * _LEAST_REACH + 1))
        possible &= self.problem.ranks(pricing.penalties) <= most
        return np.union1d(np.flatnonzero(possible), self.best.options)

    def _sweep(self, pricing: Pricing, growth: float) -> bool:
        """Frees each block in turn. Answers whether that closed a fair part of the gap."""
        before = self.best
        for free, option_count in self._blocks(growth):
            if self._done:
                break
            # Options that the relaxation uses come first, then the others by a randomly scaled penalty.
            chance = self._rng.uniform(_LEAST_CHANCE, 1, len(pricing.penalties))
            score = np.where(pricing.shares > UNUSED, -pricing.shares, chance * pricing.penalties)
            tried = free[:, self.problem.period].any(axis=0) & (self.problem.ranks(score) < option_count)
            options = np.intersect1d(np.flatnonzero(tried), self._open_options(pricing))
            made = self.best.lots > 0
            self._solve_block(
                np.union1d(options, self.best.options), Setups(made & ~free, made | free), self.best
            )
        gained = self.best.merit[1] - before.merit[1]
        return bool(gained > _FAIR_GAIN * abs(self.bound - before.merit[1]))

    def _blocks(self, growth: float) -> Iterator[tuple[Bools, int]]:
        """Which set-ups to free, and how many options of their periods: short blocks, then long ones."""
        products, periods = self.problem.shape
        lots = _BLOCK_LOTS * growth
        short = min(periods, round(_BLOCK_PERIODS * growth))
        shapes = [(short, 3 * lots / short, round(_BLOCK_OPTIONS * growth))]
        if short < periods:
            shapes.append((min(periods, round(lots / 2)), max(2, lots / periods), 0))
        for width, height, option_count in shapes:
            groups = np.array_split(self._rng.permutation(products), np.ceil(products / height))
            starts = np.linspace(0, periods - width, 1 + int(np.ceil((periods - width) / (0.67 * width))))
            for group in groups:
                for start in starts.round().astype(int):
                    free = np.zeros(self.problem.shape, bool)
                    free[group, start : start + width] = True
                    yield free, option_count

    def solve_lots(self, options: Ints, made: Bools) -> None:
        """The best lots for these options and set-ups, which is a linear program."""
        self._solve(options, Setups(made, made), None, self._watch)

    def _solve_block(self, options: Ints, setups: Setups, start: Solution | None) -> None:
        self._solve(
            options, setups, start, self._slice(_BLOCK_TIME if self._watch.remaining > _LAST_SECONDS else 1)
        )

    def _solve_exactly(self, options: Ints, bound_of_others: float) -> None:
        self.finished = self._solve(options, None, self.best, self._watch, bound_of_others)
        # Program caps costs that dwarf its unit of money. If the plan pays one, solve again in a larger unit.
        if (unit := _ROUNDING * self.best.turnover) > self._unit:
            self._unit = unit
            self._solve(options, None, self.best, self._watch, bound_of_others)

    def _solve(
        self,
        options: Ints,
        setups: Setups | None,
        start: Solution | None,
        watch: Stopwatch,
        bound_of_others: float = np.inf,
    ) -> bool:
        """Solves for some options and set-ups, and answers whether HiGHS came to an end.

        No plan outside them earns more than `bound_of_others`.
        """
        if self._done:
            return False
        part, exact = self.problem.only(options), setups is None
        undecided = np.ones(part.shape, bool) if setups is None else setups.possible & ~setups.certain
        reach = _reach(int(undecided[:, part.period].sum()), self.best.lots)
        elastic = not exact and (start is None or bool(start.shortage))
        formulation = Formulation(part, self._unit, reach, setups, elastic)

        def take(bound: float, values: Floats | None) -> bool:
            self.bound = min(self.bound, max(bound, bound_of_others))
            if values is not None:
                found = formulation.solution(values)
                self.offer(self.problem.solution(options[found.options], found.lots))
            self._report(self)
            return self._close_enough

        known = None
        if start and not (exact and start.shortage):
            known = formulation.start(start._replace(options=np.searchsorted(options, start.options)))
        gap = self._wanted_gap if exact else self._block_gap
        answer = formulation.program.solve(watch.remaining, gap, known, take)
        take(answer.bound, answer.values)
        return answer.finished or not watch.expired

    @property
    def _block_gap(self) -> float:
        """A block need not be solved more finely than a small part of the gap that is left."""
        return min(_BLOCK_GAP_SHARE * (self.gap or 1), _MOST_BLOCK_GAP)


def _reach(sources: int, lots: Floats) -> int:
    """How many periods away a lot gets direct flows to demand (see formulation).

    It is twice the periods that one of these lots covers, widened or cut to fit the size of the program.
    """
    covered = math.ceil(lots.size / max((lots > 0).sum(), len(lots)))
    wanted = max(_LEAST_REACH, 2 * covered, _EXACT_FLOWS // (2 * max(sources, 1)))
    return min(wanted, max(1, _MOST_FLOWS // max(sources, 1)))
