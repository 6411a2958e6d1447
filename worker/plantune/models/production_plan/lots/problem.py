"""The choice that is left once maintenance plans are listed: one option a period, and the lots.

An option is a maintenance plan in a period. Nonconforming units are valued as they are made, so the problem
is stated in good units: each option gives each product a cost per good unit and a most that it can make.
A good unit made in period s for the demand of period u is worth its best sale from max(s, u) on, less the
holding or backorder costs between s and u.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from plantune.arrays import Bools, Floats, Ints
from plantune.models.production_plan.lots.ledger import TOLERANCE, Ledger, Market, settle
from plantune.models.production_plan.maintenance.intervals import MaintenancePlans

# A heuristic may break the backlog rule at this multiple of the most that a unit could otherwise cost.
_SHORTAGE_MARKUP = 20


class Solution(NamedTuple):
    """An option for each period and the lots, with the profit that the ledger gives them."""

    options: Ints
    lots: Floats
    profit: float
    turnover: float
    """All the money that changes hands, which rounding errors are judged against."""
    shortage: float
    """What the backlog that breaks the rule costs at `shortage_penalty`; 0 for a true plan."""

    @property
    def merit(self) -> tuple[bool, float]:
        """Any true plan ranks above all that break the rule."""
        return not self.shortage, self.profit - self.shortage


@dataclass(frozen=True)
class LotProblem:
    """Arrays of products by options, or of products by periods. Options are in order of period."""

    market: Market
    plans: MaintenancePlans
    period: Ints
    given_lots: Floats
    """NaN where the lot is free. A period with a given lot has a single option."""
    budget: float = np.inf

    @staticmethod
    def of(market: Market, menus: list[MaintenancePlans], budget: float = np.inf) -> "LotProblem":
        """With a menu of plans for each period, and every lot free."""
        period = np.repeat(np.arange(len(menus)), [len(menu) for menu in menus])
        free = np.full(market.demand.shape, np.nan)
        return LotProblem(market, MaintenancePlans.join(menus), period, free, budget)

    @staticmethod
    def of_lots(market: Market, plans: MaintenancePlans) -> "LotProblem":
        """With one plan for each period, so that only the lots are left to choose."""
        return LotProblem(market, plans, np.arange(len(plans)), np.full(market.demand.shape, np.nan))

    def only(self, options: Ints) -> "LotProblem":
        return replace(self, plans=self.plans[options], period=self.period[options])

    def without_unaffordable(self) -> "LotProblem":
        """Less the options that break the budget on their own."""
        return self.only(np.flatnonzero(within_budget(self.plans.level_cost, self.budget)))

    def including(self, plans: MaintenancePlans) -> tuple["LotProblem", Ints]:
        """This problem with one more plan a period, unless it has it already, and where those plans are."""
        both = MaintenancePlans.join([plans, self.plans])
        period = np.append(np.arange(len(plans)), self.period)
        repeated = (both.levels == both.levels[period]).all(axis=1)
        repeated &= both.constant_hazard == both.constant_hazard[period]
        repeated[: len(plans)] = False
        order = np.lexsort((both.cost, period))
        order = order[~repeated[order]]
        return replace(self, plans=both[order], period=period[order]), np.flatnonzero(order < len(plans))

    def ranks(self, score: Floats) -> Ints:
        """Each option's place among those of its period, 0 for the lowest score."""
        ranks = np.empty(len(score), np.int64)
        ranks[np.lexsort((score, self.period))] = np.arange(len(score)) - self.first_option[self.period]
        return ranks

    def lowest(self, score: Floats) -> Ints:
        """The option with the lowest score in each period."""
        return np.flatnonzero(self.ranks(score) == 0)

    def affordable(self, options: Ints) -> bool:
        return bool(within_budget(self.plans.level_cost[options].sum(), self.budget))

    @property
    def shape(self) -> tuple[int, int]:
        """Products and periods."""
        return self.given_lots.shape[0], self.given_lots.shape[1]

    @cached_property
    def first_option(self) -> Ints:
        return np.searchsorted(self.period, np.arange(self.shape[1]))

    @cached_property
    def _given(self) -> Floats:
        return np.nan_to_num(self.given_lots)

    @cached_property
    def good_share(self) -> Floats:
        return self.market.good_share(self.plans.out_of_control_share)

    @cached_property
    def unit_cost(self) -> Floats:
        """Per good unit, net of what its scrap brings."""
        market, plans = self.market, self.plans
        scrap = market.scrap_selling.worth[:, self.period] * (1 - self.good_share)
        separation = market.separation_cost * (plans.sorted_time / plans.available_time)
        return (market.processing_cost[:, self.period] + separation - scrap) / self.good_share

    @cached_property
    def unit_time(self) -> Floats:
        """Machine time per good unit."""
        return np.reciprocal(self.market.rate * self.good_share)

    @cached_property
    def capacity(self) -> Floats:
        """For each option, the time that the given lots leave."""
        taken = self.market.machine_time(self._given).sum(axis=0)
        return np.asarray(np.maximum(self.plans.available_time - taken[self.period], 0))

    @cached_property
    def most_output(self) -> Floats:
        """Good units that an option can make of one product alone; 0 where the lot is given."""
        free = np.isnan(self.given_lots)[:, self.period]
        return np.where(free, np.maximum(self.capacity - self.market.setup_time, 0) / self.unit_time, 0)

    @cached_property
    def _arrivals(self) -> Floats:
        arrivals = self._given * self.good_share[:, self.first_option]
        arrivals[:, :1] += self.market.initial_inventory
        return arrivals

    @cached_property
    def supply(self) -> Floats:
        """Good units that arrive whatever is chosen, as far as there is any demand for them."""
        return np.asarray(np.minimum(self._arrivals, self.market.demand.sum(axis=1, keepdims=True)))

    @cached_property
    def fixed_profit(self) -> float:
        """The part of the profit that no choice changes."""
        given = self._given * (self.good_share * self.unit_cost)[:, self.first_option]
        unwanted = (self._arrivals - self.supply) * self.surplus_worth
        return float((unwanted - given - self.market.setup_cost * (self._given > 0)).sum())

    @cached_property
    def surplus_worth(self) -> Floats:
        """Of a good unit that is never sold, by the period in which it is made."""
        return -_from_here_on(self.market.holding_cost)

    @cached_property
    def unmet_worth(self) -> Floats:
        """Of a unit of demand that is never met, the penalty for breaking the backlog rule included."""
        return -_from_here_on(self.market.backorder_cost) - self.shortage_penalty

    @cached_property
    def shortage_penalty(self) -> Floats:
        """Per unit, for each product. It only steers heuristics and bounds: no result breaks the rule."""
        market = self.market
        if market.backorders == "allowed":
            return np.zeros(market.rate.shape)
        demand = market.demand.max(axis=1, keepdims=True)
        setups = market.setup_cost.max(axis=1, keepdims=True) / np.where(demand > 0, demand, np.inf)
        money = np.abs(self.unit_cost).max(axis=1, keepdims=True) + market.price.max(axis=1, keepdims=True)
        money = money + setups - self.surplus_worth[:, :1]
        per_time = (money * market.rate).max() + np.ptp(self.plans.cost) / self.plans.available_time.max()
        return np.asarray(_SHORTAGE_MARKUP * (per_time or 1 / self.plans.available_time.max()) / market.rate)

    @cached_property
    def delivery_worth(self) -> Floats:
        """By product, period of making and period of demand; -inf where the backlog rule forbids it."""
        market, (products, periods) = self.market, self.shape
        sale = market.selling.worth
        worth = np.full((products, periods, periods), -np.inf)
        for made in range(periods):
            worth[:, made, made:] = sale[:, made:]
            worth[:, made, made + 1 :] -= market.holding_cost[:, made:-1].cumsum(axis=1)
            if market.backorders != "forbidden":
                worth[:, made, :made] = sale[:, made, None] - _from_here_on(market.backorder_cost[:, :made])
        return worth

    @cached_property
    def money_scale(self) -> float:
        """The order of the money in one lot, unmoved by the huge costs that people use to forbid a thing."""
        market, demand = self.market, self.market.demand.mean(axis=1)
        per_unit = np.median(market.price, axis=1) + market.processing_cost.min(axis=1)
        for amounts in (
            demand * per_unit + market.setup_cost.min(axis=1),
            demand[:, None] * market.holding_cost,
            market.setup_cost + demand[:, None] * (market.processing_cost - self.unmet_worth),
            self.plans.cost,
        ):
            if amounts.any():
                return float(np.median(amounts[amounts > 0]))
        return 1.0

    def ledger(self, options: Ints, lots: Floats) -> Ledger:
        return settle(self.market, self.plans[options], lots)

    def solution(self, options: Ints, lots: Floats) -> Solution:
        """Values a solver's free lots, after trimming what its tolerance let past the capacity."""
        lots = np.where(np.isnan(self.given_lots), np.maximum(lots, 0), 0)
        running = (lots / self.market.rate).sum(axis=0)
        room = np.maximum(self.capacity[options] - (self.market.setup_time * (lots > 0)).sum(axis=0), 0)
        lots = lots * np.divide(room, running, out=np.ones(len(room)), where=running > room) + self._given
        ledger = self.ledger(options, lots)
        amounts = [*ledger.components.values(), -float(self.plans.cost[options].sum())]
        shortage = (self.shortage_penalty[:, 0] * (ledger.backlog * ledger.overdue).max(axis=1)).sum()
        shortage = float(shortage) if self.affordable(options) else np.inf
        return Solution(options, lots, sum(amounts), sum(map(abs, amounts)), shortage)

    def lot_for_lot(self) -> Solution:
        """Each period's own demand, as far as it fits, under the roomiest options: a plan with no solver."""
        options = self.lowest(-(self.plans.available_time * self.good_share.mean(axis=0)))
        if not self.affordable(options):
            options = self.lowest(self.plans.level_cost)
        needed = np.maximum.accumulate(
            np.maximum((self.market.demand - self.supply).cumsum(axis=1), 0), axis=1
        )
        return self.solution(options, np.diff(needed, prepend=0) / self.good_share[:, options])


def within_budget(spent: ArrayLike, budget: float) -> Bools:
    """Allows for the rounding of a sum."""
    return np.asarray(np.less_equal(spent, budget * (1 + TOLERANCE**2)))


def _from_here_on(costs: Floats) -> Floats:
    return np.asarray(costs[:, ::-1].cumsum(axis=1)[:, ::-1])
