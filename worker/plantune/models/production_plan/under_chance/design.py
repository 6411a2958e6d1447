"""What the search under chance decides: each period's maintenance, the set-ups, and a target stock for each.

With I the stock less the backlog when a period starts, and r the expected yield, a set-up's lot is
max(0, target - I) / r. For corrected lots, I is as it turned out. For fixed lots it is as planned, so that
the targets are only another way to write the lots: one in which each decision has an effect of its own.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from plantune.arrays import Bools, Floats
from plantune.models.production_plan.arrays import Plant
from plantune.models.production_plan.scenario import PeriodPlan, ProductionPlan

# A fresh start makes this multiple of a period's demand, in at most this share of its length.
_FIRST_COVER, _FIRST_LOAD = 1.1, 0.95


class Option(NamedTuple):
    """One period's maintenance, and what the formula says of it."""

    length: float
    constant_hazard: bool
    levels: tuple[int, ...]
    inspection_times: tuple[float, ...]
    available_time: float
    out_of_control_share: float
    sorted_share: float
    failures: float
    cost: float
    level_cost: float


class Design(NamedTuple):
    """Arrays are by product and period. A target counts only where there is a set-up with no given lot."""

    options: tuple[Option, ...]
    setups: Bools
    targets: Floats

    def with_option(self, period: int, option: Option) -> "Design":
        return self._replace(options=(*self.options[:period], option, *self.options[period + 1 :]))

    @property
    def level_cost(self) -> float:
        return sum(option.level_cost for option in self.options)


@dataclass(frozen=True)
class DesignSpace:
    """A plant, and the lots and targets that the search has to keep: NaN where it is free."""

    plant: Plant
    given_lots: Floats
    given_targets: Floats

    @staticmethod
    def of(plant: Plant, plan: ProductionPlan | None = None) -> "DesignSpace":
        if plan is None:
            return DesignSpace(plant, *np.full((2, *plant.market.demand.shape), np.nan))
        return DesignSpace(plant, plant.given_lots(plan), plant.given_targets(plan))

    @property
    def is_corrected(self) -> bool:
        return self.plant.scenario.planning == "corrected_lots"

    @property
    def free(self) -> Bools:
        return np.asarray(np.isnan(self.given_lots) & np.isnan(self.given_targets))

    def design(self, options: tuple[Option, ...], setups: Bools, targets: Floats) -> Design:
        """With what is given in place of these set-ups and targets."""
        has_target = ~np.isnan(self.given_targets)
        setups = np.where(self.free, setups, has_target | (self.given_lots > 0))
        return Design(options, setups, np.where(has_target, self.given_targets, targets))

    def lot_for_lot(self, options: tuple[Option, ...]) -> Design:
        """A set-up wherever there is demand that the opening stock does not cover."""
        market = self.plant.market
        wanted = _FIRST_COVER * market.new_demand + market.demand_std_dev
        uncovered = market.demand.cumsum(axis=1) - market.new_demand + wanted > market.initial_inventory
        # Lots that are cut in every run have no gradient towards smaller ones.
        excess = (wanted / market.rate).sum(axis=0) / (_FIRST_LOAD * self.plant.lengths)
        return self.design(options, uncovered & (market.demand > 0), wanted / np.maximum(excess, 1))

    def from_lots(self, options: tuple[Option, ...], lots: Floats) -> Design:
        return self.design(options, lots > 0, self.plant.planned_targets(lots * self.yields(options)))

    def yields(self, options: tuple[Option, ...]) -> Floats:
        return self.plant.market.good_share(np.array([option.out_of_control_share for option in options]))

    def planned_lots(self, design: Design) -> Floats:
        """The lots if every period goes as expected."""
        market, yields = self.plant.market, self.yields(design.options)
        lots, follows_target = np.nan_to_num(self.given_lots), design.setups & np.isnan(self.given_lots)
        targets = np.where(follows_target, design.targets, -np.inf)
        net_stock = (market.initial_inventory - market.initial_backlog)[:, 0]
        good = lots * yields
        for period, demand in enumerate(market.new_demand.T):
            good[:, period] += np.maximum(targets[:, period] - net_stock, 0)
            net_stock = net_stock + good[:, period] - demand
        return np.where(follows_target, good / yields, lots)

    def plan(self, design: Design) -> ProductionPlan:
        names = self.plant.scenario.level_names
        periods = [
            PeriodPlan(
                schedule="constant_hazard" if option.constant_hazard else "periodic",
                levels=[names[level] for level in option.levels],
            )
            for option in design.options
        ]
        if self.is_corrected:
            follows_target = design.setups & np.isnan(self.given_lots)
            lots = np.where(follows_target, np.nan, np.nan_to_num(self.given_lots))
            return self.plant.plan(periods, lots, np.where(follows_target, design.targets, np.nan))
        lots = self.planned_lots(design)
        # Lots that would not fit even a period with no stop are cut in every run, so they are cut here.
        excess = np.maximum((lots / self.plant.market.rate).sum(axis=0) / self.plant.lengths, 1)
        return self.plant.plan(periods, lots / np.where(self.free.all(axis=0), excess, 1))
