"""A local search for the design with the best mean profit over one sample. It proves nothing.

1. L-BFGS tunes the targets.
2. Each period's maintenance is swapped for the best of a short list.
3. Set-ups are added, dropped and shifted. All such moves are screened with a price on machine time, under
   which products do not interact; the promising ones are then played in full.
4. Moves that did not pay at once are tried again with a few steps of tuning.

It repeats until nothing gains. A service level is kept by an augmented Lagrangian: the merit of a design is
its profit less a penalty on the shortfall, whose multiplier is updated after each round.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from plantune.arrays import Floats
from plantune.models.production_plan.arrays import Plant
from plantune.models.production_plan.lots.problem import within_budget
from plantune.models.production_plan.under_chance.design import Design, DesignSpace, Option
from plantune.models.production_plan.under_chance.mean_profit import Gradient, MeanProfit, Pass
from plantune.models.production_plan.under_chance.options import Menus
from plantune.models.production_plan.under_chance.sample import Sample
from plantune.models.production_plan.under_chance.setup_moves import moves_at
from plantune.progress import Stopwatch

# Shares of the money at stake: the least gain that ends a round, and for each lot the least of a move.
_LEAST_ROUND_GAIN, _LEAST_MOVE_GAIN = 5e-5, 2e-5
# Step 4 starts once a round gains less than this multiple of that.
_SLOWING = 10
_LIKELIEST_SWAPS = 4
_TUNING_STEPS, _TRIAL_STEPS = 60, 6
# The first step of a tuning moves the targets by about this share of one period's demand.
_FIRST_STEP = 0.15
# Moves are tried with tuning until this many in a row have failed.
_PATIENCE = 25
_MOST_MULTIPLIER_UPDATES, _PENALTY_GROWTH = 12, 3
# A service level counts as kept within this share of the shortfall that it allows.
_SHORTFALL_TOLERANCE = 0.01


class _Swap(NamedTuple):
    gain: float
    period: int
    option: Option


class LocalSearch:
    """`best` is valid at any moment. With no `menus`, the maintenance stays as it is."""

    def __init__(
        self,
        space: DesignSpace,
        sample: Sample,
        start: Design,
        menus: Menus | None = None,
        most_shortfall: float | None = None,
        report: Callable[["LocalSearch"], None] = lambda search: None,
    ) -> None:
        self._space, self._menus, self._report = space, menus, report
        self._model = MeanProfit(space, sample, most_shortfall is not None)
        self._money, self._steps = _scales(space.plant)
        self._least_gain = _LEAST_MOVE_GAIN * self._money / np.sqrt(space.free.size)
        self._most_shortfall, self.multiplier = most_shortfall, 0.0
        self._penalty = self._money / max(most_shortfall or 0, 1e-3)
        self._watch = Stopwatch()
        self.best = self._model.forward(start)
        self.settled = self.finished = False
        """Whether steps 1 to 3 have stopped gaining much, and whether step 4 has too."""
        self._most_swaps: int | None = None
        self.budget_binds = False

    @property
    def keeps_service_level(self) -> bool:
        most = self._most_shortfall
        return most is None or self.best.shortfalls.sum() <= most * (1 + _SHORTFALL_TOLERANCE)

    @property
    def rank(self) -> tuple[bool, float]:
        """Any design that keeps the service level ranks above all that do not."""
        keeps = self.keeps_service_level
        return keeps, self.best.profit if keeps else -float(self.best.shortfalls.sum())

    def on(self, sample: Sample) -> "LocalSearch":
        """A search that goes on from here with another sample, and with only the likeliest swaps."""
        search = LocalSearch(
            self._space, sample, self.best.design, self._menus, self._most_shortfall, self._report
        )
        search.multiplier, search._penalty, search._most_swaps = (
            self.multiplier,
            self._penalty,
            _LIKELIEST_SWAPS,
        )
        return search

    def aim_at(self, most_shortfall: float, watch: Stopwatch) -> None:
        """Tunes the targets for another service level."""
        self._most_shortfall, self._watch = most_shortfall, watch
        self._settle()

    def run(self, watch: Stopwatch, tunes_moves: bool = False) -> None:
        self._watch, least_gain = watch, _LEAST_ROUND_GAIN * self._money
        self._settle()
        while not watch.expired:
            before = self._merit(self.best)
            swaps, moves = self._swap_options(), self._move_setups()
            if self._merit(self.best) - before <= _SLOWING * least_gain and not watch.expired:
                self.settled = True
                if not tunes_moves:
                    return
                self._try_with_tuning(self._swapped(swaps))
                self._try_with_tuning(moves)
            if self._merit(self.best) - before <= least_gain and not watch.expired:
                self.finished = True
                return
            self._settle()

    def _shortfall_price(self, played: Pass) -> float:
        if self._most_shortfall is None:
            return 0
        return max(0.0, self.multiplier + self._penalty * (played.shortfalls.sum() - self._most_shortfall))

    def _merit(self, played: Pass) -> float:
        return played.profit - (self._shortfall_price(played) ** 2 - self.multiplier**2) / (2 * self._penalty)

    def _gradient(self, played: Pass) -> Gradient:
        return self._model.backward(played, self._shortfall_price(played))

    def _offer(self, played: Pass) -> bool:
        if is_better := bool(self._merit(played) > self._merit(self.best) + self._least_gain):
            self.best = played
            self._report(self)
        return is_better

    def _settle(self) -> None:
        """Tunes the targets, and the multiplier until the service level is just kept or costs nothing."""
        missed = np.inf
        for _ in range(_MOST_MULTIPLIER_UPDATES):
            self.best = self._tuned(self.best, _TUNING_STEPS)
            if self._most_shortfall is None or self._watch.expired:
                break
            self.multiplier = self._shortfall_price(self.best)
            miss = abs(self.best.shortfalls.sum() - self._most_shortfall)
            if not self.multiplier or miss <= _SHORTFALL_TOLERANCE * self._most_shortfall:
                break
            if miss > missed / 2 and self._penalty < 1e6 * self._money:
                self._penalty *= _PENALTY_GROWTH
            missed = miss
        self._report(self)

    def _tuned(self, start: Pass, steps: int) -> Pass:
        """Keeps the best point that L-BFGS visits, so it does not matter why that stopped."""
        from scipy import optimize

        design, best = start.design, start
        tuned = design.setups & self._space.free
        scale = np.broadcast_to(self._steps[:, None], tuned.shape)[tuned]

        def objective(step: Floats) -> tuple[float, Floats]:
            nonlocal best
            if self._watch.expired or not np.isfinite(step).all():
                raise TimeoutError
            targets = design.targets.copy()
            targets[tuned] += scale * step
            played = self._model.forward(design._replace(targets=targets)) if step.any() else start
            best = max(best, played, key=self._merit)
            loss = self._merit(start) - self._merit(played)
            return loss / self._money, -self._gradient(played).targets[tuned] * scale / self._money

        options = {"maxfun": steps, "maxls": 8, "ftol": 0.2 * self._least_gain / self._money, "gtol": 0}
        try:
            if tuned.any():
                optimize.minimize(
                    objective, np.zeros(len(scale)), jac=True, method="L-BFGS-B", options=options
                )
        except TimeoutError:
            pass
        return best

    def _swap_options(self) -> list[_Swap]:
        """Takes each period's best swap, and gives the others."""
        if self._menus is None or self._watch.expired:
            return []
        swaps, self.budget_binds = [], False
        for period, prices in enumerate(self._gradient(self.best).prices):
            if self._watch.expired:
                break
            start = self.best
            short_list = self._menus.short_list(period, start.design.options[period], prices, self._watch)
            for option in short_list[: self._most_swaps]:
                if self._watch.expired:
                    break
                played = self._model.forward(start.design.with_option(period, option))
                gain = self._merit(played) - self._merit(start)
                if not (self.is_affordable(played.design) and self._offer(played)):
                    swaps.append(_Swap(gain, period, option))
                self.budget_binds |= gain > self._least_gain and not self.is_affordable(played.design)
        self.best = self._tuned(self.best, _TUNING_STEPS)
        return swaps

    def _swapped(self, swaps: list[_Swap]) -> Iterator[Design]:
        """The best first. One that breaks the budget comes with the best saving in another period."""
        swaps = sorted(swaps, key=lambda swap: -swap.gain)
        for swap in swaps[: 2 * _PATIENCE]:
            design = self.best.design.with_option(swap.period, swap.option)
            savings = (design.with_option(x.period, x.option) for x in swaps if x.period != swap.period)
            if self.is_affordable(design):
                yield design
            elif paid_for := next(filter(self.is_affordable, savings), None):
                yield paid_for

    def is_affordable(self, design: Design) -> bool:
        return self._menus is None or bool(within_budget(design.level_cost, self._menus.budget))

    def _move_setups(self) -> Iterator[Design]:
        """Takes the moves that pay at once, and gives the others, the most promising first."""
        start, others = self.best, []

        def moved(product: int, design: Design) -> Design | None:
            """None if another move has changed the same set-ups since."""
            now = self.best.design
            changes = design.targets[product] != start.design.targets[product]
            changes |= design.setups[product] != start.design.setups[product]
            span = slice(changes.argmax(), len(changes) - changes[::-1].argmax() + 1)
            if (now.setups[product, span] != start.design.setups[product, span]).any():
                return None
            setups, targets = now.setups.copy(), now.targets.copy()
            setups[product, changes] = design.setups[product, changes]
            targets[product, changes] = design.targets[product, changes]
            return Design(now.options, setups, targets)

        for gain, product, design in self._screened_moves():
            if self._watch.expired:
                break
            trial = moved(product, design) if gain > self._least_gain else None
            if not (trial and self._offer(self._model.forward(trial))):
                others.append((product, design))
        self.best = self._tuned(self.best, _TUNING_STEPS)
        return filter(None, (moved(product, design) for product, design in others))

    def _screened_moves(self) -> list[tuple[float, int, Design]]:
        """Each move's gain if machine time could be bought and sold at its present price, the best first."""
        if self._watch.expired:
            return []
        start, screening = self.best, Stopwatch(self._watch.remaining / 2)
        time_prices, price = self._gradient(start).time_prices, self._shortfall_price(start)
        shares_made = [period.share_made for period in start.periods]

        def worth(played: Pass) -> Floats:
            return played.profits - price * played.shortfalls - self._model.time_costs(played, time_prices)

        moves, before = [], worth(start)
        for period in range(len(start.periods)):
            for design, applies in moves_at(self._space, start.design, period):
                if screening.expired:
                    break
                gains = worth(self._model.forward(design, shares_made)) - before
                moves += [
                    (float(gains[product]), int(product), design) for product in np.flatnonzero(applies)
                ]
        return sorted(moves, key=lambda move: -move[0])

    def _try_with_tuning(self, designs: Iterator[Design]) -> None:
        failures = 0
        for design in designs:
            if failures >= _PATIENCE or self._watch.expired:
                return
            failures = (
                0 if self._offer(self._tuned(self._model.forward(design), _TRIAL_STEPS)) else failures + 1
            )


def _scales(plant: Plant) -> tuple[float, Floats]:
    """The money at stake, and for each product the unit in which its targets are tuned."""
    market = plant.market
    demand = market.demand.mean(axis=1)
    units = np.where(demand > 0, demand, market.rate[:, 0] * plant.lengths.mean() / len(demand))
    # Backlog is left out of the money, since people give it a huge cost in order to forbid it.
    unit_money = market.price + market.processing_cost + market.holding_cost
    per_unit = (unit_money + market.backorder_cost).mean(axis=1)
    per_unit = np.where(per_unit > 0, per_unit, per_unit.max() or 1)
    money = (market.demand * unit_money + market.setup_cost).sum() or units @ per_unit
    # The profit's curvature in a target grows with the money in a unit, and falls as demand spreads it.
    return float(money), _FIRST_STEP * np.sqrt(units / per_unit) * np.sqrt(units * per_unit).mean()
