"""What given lots earn: the flows of units, and the money that goes with them.

A lot x has the nonconforming share `nonconforming_fraction` O/A, and Q/A of it is sorted. With the lots
known, sales need no solver. A good unit delivered in period r brings its price and saves the holding and
backorder costs from r to the end, so each goes out in the best period from when it is both made and wanted.
A nonconforming unit made in t is likewise worth v_t = max(price_t, v_(t+1) - holding_t).

Arrays have a row for each product and a column for each period.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from plantune.arrays import Bools, Floats
from plantune.models.production_plan.maintenance.intervals import MaintenancePlans
from plantune.models.production_plan.plant import SMALLEST_DIVISOR
from plantune.models.production_plan.scenario import BacklogRule, ProductionPlanScenario

# A plan may miss a capacity or a cumulative demand by this share. It is ten times the solver's own
# tolerance, and lets lots that were rounded to seven digits be pasted back.
TOLERANCE = 1e-6
# Stock or backlog below this share of the demand so far is the rounding of sums.
_DUST = 1e-11
# Keeps the cost of a good unit finite on a machine that makes next to none.
_LEAST_YIELD = 1e-9


class Selling(NamedTuple):
    """What a unit that could be sold in a period is worth, and whether to sell it then or to wait."""

    worth: Floats
    at_once: Bools


@dataclass(frozen=True)
class Market:
    """A scenario's products as arrays. Fields that do not vary by period have one column."""

    backorders: BacklogRule
    sales_may_wait: bool
    """For a better price. They may not where that would break the backlog rule or miss a service level."""
    rate: Floats
    nonconforming_fraction: Floats
    separation_cost: Floats
    setup_time: Floats
    initial_inventory: Floats
    initial_backlog: Floats
    new_demand: Floats
    """Each period's own."""
    demand_std_dev: Floats
    price: Floats
    nonconforming_price: Floats
    processing_cost: Floats
    holding_cost: Floats
    backorder_cost: Floats
    setup_cost: Floats

    @staticmethod
    def of(scenario: ProductionPlanScenario) -> "Market":
        def table(field: str, columns: int) -> Floats:
            values = np.array([np.full(columns, getattr(one, field), float) for one in scenario.products])
            return np.where(values < SMALLEST_DIVISOR, 0, values)

        constant = ("rate", "nonconforming_fraction", "separation_cost", "setup_time", "initial_inventory")
        varying = ("demand_std_dev", "price", "nonconforming_price", "processing_cost")
        varying_costs = ("holding_cost", "backorder_cost", "setup_cost")
        return Market(
            scenario.backorders,
            scenario.backorders != "forbidden" and scenario.search.min_on_time_rate is None,
            initial_backlog=table("initial_backlog", 1),
            new_demand=table("demand", scenario.period_count),
            **{field: table(field, 1) for field in constant},
            **{field: table(field, scenario.period_count) for field in varying + varying_costs},
        )

    @cached_property
    def demand(self) -> Floats:
        """What falls due in each period: the first has the opening backlog too."""
        demand = self.new_demand.copy()
        demand[:, :1] += self.initial_backlog
        return demand

    @cached_property
    def selling(self) -> Selling:
        """Of a good unit that is both in stock and wanted."""
        if not self.sales_may_wait:
            return Selling(self.price, np.ones(self.price.shape, bool))
        return _sell_or_wait(self.price, self.holding_cost + self.backorder_cost)

    @cached_property
    def scrap_selling(self) -> Selling:
        return _sell_or_wait(self.nonconforming_price, self.holding_cost)

    def good_share(self, out_of_control_share: Floats) -> Floats:
        return np.maximum(1 - self.nonconforming_fraction * out_of_control_share, _LEAST_YIELD)

    def machine_time(self, lots: Floats) -> Floats:
        return lots / self.rate + self.setup_time * (lots > 0)


@dataclass(frozen=True)
class Ledger:
    """The units that a plan makes, sells, keeps and owes, and the money, signed as profit."""

    lots: Floats
    good_output: Floats
    nonconforming_output: Floats
    sales: Floats
    nonconforming_sales: Floats
    stock: Floats
    nonconforming_stock: Floats
    backlog: Floats
    components: dict[str, float]
    overdue: Bools
    """Where the backlog breaks the scenario's rule."""


def settle(market: Market, plans: MaintenancePlans, lots: Floats) -> Ledger:
    """The ledger of these lots under one maintenance plan a period. The plans' own costs are not in it."""
    nonconforming = lots * market.nonconforming_fraction * plans.out_of_control_share
    good = np.maximum(lots - nonconforming, 0)
    supplied, wanted = market.initial_inventory + good.cumsum(axis=1), market.demand.cumsum(axis=1)
    delivered = _as_of_last_sale(np.minimum(supplied, wanted), market.selling.at_once)
    stock, backlog = (np.where(x - delivered > _DUST * wanted, x - delivered, 0) for x in (supplied, wanted))
    scrapped = nonconforming.cumsum(axis=1)
    scrap_sold = _as_of_last_sale(scrapped, market.scrap_selling.at_once)
    sales, scrap_sales = np.diff(delivered, prepend=0), np.diff(scrap_sold, prepend=0)
    amounts = {
        "sales": market.price * sales,
        "nonconforming_sales": market.nonconforming_price * scrap_sales,
        "processing": -market.processing_cost * lots,
        "separation": -market.separation_cost * lots * (plans.sorted_time / plans.available_time),
        "setup": -market.setup_cost * (lots > 0),
        "holding": -market.holding_cost * (stock + (scrapped - scrap_sold)),
        "backorder": -market.backorder_cost * backlog,
    }
    overdue = (backlog > TOLERANCE * wanted) & (market.backorders != "allowed")
    overdue[:, :-1] &= market.backorders == "forbidden"
    components = {name: float(amount.sum()) + 0.0 for name, amount in amounts.items()}
    return Ledger(
        lots,
        good,
        nonconforming,
        sales,
        scrap_sales,
        stock,
        scrapped - scrap_sold,
        backlog,
        components,
        overdue,
    )


def _sell_or_wait(price: Floats, waiting_cost: Floats) -> Selling:
    worth = price.copy()
    for period in reversed(range(price.shape[1] - 1)):
        worth[:, period] = np.maximum(price[:, period], worth[:, period + 1] - waiting_cost[:, period])
    return Selling(worth, price >= worth)


def _as_of_last_sale(cumulative: Floats, sells: Bools) -> Floats:
    return np.maximum.accumulate(np.where(sells, cumulative, 0), axis=1)
