"""A design's mean profit over a sample, and its gradient from one backward pass.

With I a product's stock less its backlog, a its nonconforming fraction, and A and f a run's running time and
share out of control, each period does this:

    made = lot min(1, (A - set-up times)+ / Σ lot / rate)
    I    ← I + made (1 - a f) - demand

All demand is booked as sold at its worth w (ledger.Selling). A unit that waits at the end of period t then
costs backorder_cost + w_t - w_(t+1), with w = 0 after the last period. So only I has to be followed, and the
simulator, which follows stock, sales and backlog, shares none of this.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from plantune.arrays import Floats
from plantune.models.production_plan.under_chance.design import Design, DesignSpace
from plantune.models.production_plan.under_chance.options import Prices
from plantune.models.production_plan.under_chance.sample import MachineDraws, Sample


class _Period(NamedTuple):
    machine: MachineDraws
    lots: Floats
    """By product and run; one column for fixed lots."""
    needed_time: Floats
    share_made: Floats
    backlog: Floats


@dataclass(frozen=True)
class Pass:
    """A design played on the sample."""

    design: Design
    profits: Floats
    """By product, before the machine's costs."""
    shortfalls: Floats
    """By product, as shares of all demand; 0 unless the service level is followed."""
    periods: list[_Period]

    @property
    def profit(self) -> float:
        return float(self.profits.sum()) - sum(period.machine.cost for period in self.periods)


class Gradient(NamedTuple):
    targets: Floats
    time_prices: list[Floats]
    """By period and run, what one more unit of machine time would earn."""
    prices: list[Prices]


class MeanProfit:
    def __init__(self, space: DesignSpace, sample: Sample, follows_shortfall: bool) -> None:
        self.space, self.sample, self._follows_shortfall = space, sample, follows_shortfall
        self._market = market = space.plant.market
        worth = market.selling.worth
        self._bookings = (worth * market.demand).sum(axis=1)
        self.waiting_cost = market.backorder_cost - np.diff(worth, axis=1, append=0)
        scrap_worth = market.nonconforming_fraction * market.scrap_selling.worth
        costs = np.broadcast_arrays(market.processing_cost, market.separation_cost, -scrap_worth)
        self._unit_costs = np.stack(costs, axis=2).transpose(1, 0, 2).copy()
        """By period and product: the cost of a unit made is this times (1, sorted share, f)."""
        self._given = np.nan_to_num(space.given_lots)
        self._unit_time = 1 / market.rate[:, 0]
        self._all_demand = market.new_demand.sum() or 1

    def forward(self, design: Design, shares_made: list[Floats] | None = None) -> Pass:
        """With `shares_made`, each run cuts its lots as it did in another pass: products do not interact."""
        market, size, is_corrected = self._market, self.sample.size, self.space.is_corrected
        per_unit_short = self._per_unit_short(design)
        fixed_lots = self._given if is_corrected else self.space.planned_lots(design)
        setup_times = market.setup_time[:, 0] @ design.setups
        net_stock = market.initial_inventory - market.initial_backlog + np.zeros(size)
        costs, shortfalls, periods = np.zeros(len(net_stock)), np.zeros(len(net_stock)), []
        for t, option in enumerate(design.options):
            machine, lots = self.sample.machine(t, option), fixed_lots[:, t, None]
            if is_corrected:
                lots = np.maximum(design.targets[:, t, None] - net_stock, 0)
                lots *= per_unit_short[:, t, None]
                if fixed_lots[:, t].any():
                    lots += fixed_lots[:, t, None]
            needed = np.maximum(self._unit_time @ lots, 1e-200)
            room = np.maximum(machine.running_time - setup_times[t], 0)
            share = np.minimum(room, needed) / needed if shares_made is None else shares_made[t]
            weights = share * _drivers(machine)
            made = lots @ weights.T if is_corrected else lots * weights.sum(axis=1)
            good = self._good_shares(machine, share)
            good *= lots
            net_stock += good
            net_stock -= self.sample.demand[t]
            backlog = np.maximum(-net_stock, 0)
            owed = backlog.sum(axis=1)
            costs += (self._unit_costs[t] * made).sum(axis=1) + self.waiting_cost[:, t] * owed
            costs += market.holding_cost[:, t] * (net_stock.sum(axis=1) + owed)
            if self._follows_shortfall:
                late = np.where(market.selling.at_once[:, t, None], backlog, np.inf)
                shortfalls += np.minimum(late, np.maximum(self.sample.demand[t], 0)).sum(axis=1)
            periods.append(_Period(machine, lots, needed, share, backlog))
        profits = self._bookings - costs / size - (market.setup_cost * design.setups).sum(axis=1)
        return Pass(design, profits, shortfalls / (size * self._all_demand), periods)

    def backward(self, played: Pass, shortfall_price: float = 0) -> Gradient:
        """The gradient of the profit less `shortfall_price` times the shortfall."""
        market, size, design = self._market, self.sample.size, played.design
        per_unit_short = self._per_unit_short(design)
        # What one more unit of I is worth from here on: in each run, and in the plan of fixed lots.
        worth, planned_worth = np.zeros((len(market.rate), size)), np.zeros(len(market.rate))
        gradient = Gradient(np.zeros(design.targets.shape), [], [])
        for t, (machine, lots, needed, share, backlog) in reversed(list(enumerate(played.periods))):
            is_short, holding_cost = backlog > 0, market.holding_cost[:, t, None]
            worth += is_short * (self.waiting_cost[:, t, None] + holding_cost)
            worth -= holding_cost
            if shortfall_price:
                is_short &= backlog < self.sample.demand[t]
                worth += is_short * (market.selling.at_once[:, t, None] * shortfall_price / self._all_demand)
            margin = self._good_shares(machine, np.ones(size))
            margin *= worth
            margin -= self._unit_costs[t] @ _drivers(machine)
            earned = np.einsum("pn,pn->n", margin, lots) if lots.shape[1] > 1 else lots[:, 0] @ margin
            time_price = np.where((share < 1) & (share > 0), earned / needed, 0)
            gradient.time_prices.insert(0, time_price)
            gradient.prices.insert(0, self._prices(t, played.periods[t], worth, time_price))
            if self.space.is_corrected:
                margin -= self._unit_time[:, None] * time_price
                margin *= share
                margin *= per_unit_short[:, t, None] * (lots > 0)
                gradient.targets[:, t] = margin.sum(axis=1) / size
                worth -= margin
            else:
                by_lot = (margin @ share - self._unit_time * (time_price @ share)) / size
                responds = (lots[:, 0] > 0) & (per_unit_short[:, t] > 0)
                gradient.targets[:, t] = responds * (by_lot * per_unit_short[:, t] + planned_worth)
                planned_worth -= gradient.targets[:, t]
        return gradient

    def time_costs(self, played: Pass, time_prices: list[Floats]) -> Floats:
        """By product, the machine time of its lots and set-ups at these prices."""
        costs = np.zeros(len(self._unit_time))
        for period, price, setups in zip(played.periods, time_prices, played.design.setups.T, strict=True):
            weights = price * period.share_made
            running = period.lots @ weights if period.lots.shape[1] > 1 else period.lots[:, 0] * weights.sum()
            costs += running * self._unit_time + self._market.setup_time[:, 0] * setups * price.sum()
        return costs / self.sample.size

    def _per_unit_short(self, design: Design) -> Floats:
        """What a lot grows by for each unit that I lies below its target."""
        return np.asarray(
            (design.setups & np.isnan(self.space.given_lots)) / self.space.yields(design.options)
        )

    def _good_shares(self, machine: MachineDraws, share_made: Floats) -> Floats:
        scrap = self._market.nonconforming_fraction * (machine.out_of_control_share * share_made)
        return np.subtract(share_made, scrap, out=scrap)

    def _prices(self, t: int, period: _Period, worth: Floats, time_price: Floats) -> Prices:
        """As if the time lost and the two shares changed in proportion in every run, so most in bad ones."""
        machine, fraction = period.machine, self._market.nonconforming_fraction[:, 0]
        _, separation, scrap = (self._unit_costs[t].T @ period.lots) * period.share_made
        spoilt = fraction @ (worth * period.lots) * period.share_made
        return Prices(
            _weighted_mean(time_price, machine.running_time.max() - machine.running_time),
            _weighted_mean(-scrap - spoilt, machine.out_of_control_share),
            _weighted_mean(-separation, machine.sorted_share),
        )


def _drivers(machine: MachineDraws) -> Floats:
    return np.array([np.ones(len(machine.sorted_share)), machine.sorted_share, machine.out_of_control_share])


def _weighted_mean(values: Floats, weights: Floats) -> float:
    return float(values @ weights / total if (total := weights.sum()) > 0 else values.mean())
