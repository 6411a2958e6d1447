"""A scenario as the arrays that the rest of the model works on."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from plantune.arrays import Floats
from plantune.errors import UnsolvableError
from plantune.models.production_plan.lots.ledger import Market
from plantune.models.production_plan.maintenance.intervals import Intervals, MachineModel, MaintenancePlans
from plantune.models.production_plan.scenario import PeriodPlan, ProductionPlan, ProductionPlanScenario


@dataclass(frozen=True)
class Plant:
    scenario: ProductionPlanScenario
    market: Market
    machine: MachineModel
    lengths: Floats

    @staticmethod
    def of(scenario: ProductionPlanScenario) -> "Plant":
        lengths = np.full(scenario.period_count, scenario.period_length, float)
        return Plant(scenario, Market.of(scenario), MachineModel(scenario), lengths)

    @cached_property
    def nominal(self) -> "Plant":
        """The same plant as the formula sees it, which knows no service level."""
        search = self.scenario.search.model_copy(update={"min_on_time_rate": None})
        return Plant.of(self.scenario.model_copy(update={"planning": "nominal", "search": search}))

    def maintenance(self, plan: ProductionPlan) -> tuple[MaintenancePlans, Intervals]:
        """A plan's maintenance, one period to a row. Raises UnsolvableError if a period cannot be timed."""
        schedules, levels = self.machine.encode(plan.periods)
        intervals, timed = self.machine.intervals(self.lengths, schedules, levels)
        if timed.all():
            return self.machine.summarize(schedules, levels, intervals), intervals
        index = int(timed.argmin())
        durations, length = self.machine.level_durations[levels[index]], self.lengths[index]
        if self.machine.fits(self.lengths, schedules, levels)[index]:
            detail = "its lifetimes are too far from its length to time the intervals. Check their units"
        elif schedules[index]:
            detail = (
                f"its services take {durations.sum():.6g} of a length of {length:.6g}. "
                "Use fewer or shorter ones"
            )
        else:
            interval = length / (len(plan.periods[index].levels) + 1)
            detail = (
                f"a service takes {durations.max():.6g}, and its interval is only {interval:.6g} long. "
                "Use fewer slots or a shorter level"
            )
        raise UnsolvableError(
            f"Period {index + 1} has no time to run: {detail}.", f"/plan/periods/{index}/levels"
        )

    def given_lots(self, plan: ProductionPlan) -> Floats:
        """By product and period; NaN where the plan gives none."""
        return self._table([period.lots or {} for period in plan.periods])

    def given_targets(self, plan: ProductionPlan) -> Floats:
        """Likewise, of the target stocks."""
        return self._table([period.target_stocks or {} for period in plan.periods])

    def planned_targets(self, good_output: Floats) -> Floats:
        """The stock less the backlog once each period's output is in, before its demand is taken out."""
        market = self.market
        surplus = market.initial_inventory + (good_output - market.demand).cumsum(axis=1)
        return np.asarray(surplus + market.new_demand)

    def plan(
        self, maintenance: MaintenancePlans | list[PeriodPlan], lots: Floats, targets: Floats | None = None
    ) -> ProductionPlan:
        """NaN leaves a lot or a target out."""
        periods = maintenance if isinstance(maintenance, list) else self.machine.decode(maintenance)
        for field, table in ("lots", lots), ("target_stocks", targets):
            if table is not None:
                columns = zip(periods, table.T.tolist(), strict=True)
                periods = [period.model_copy(update={field: self._named(x)}) for period, x in columns]
        return ProductionPlan(periods=periods)

    def _table(self, periods: list[dict[str, float]]) -> Floats:
        return np.array(
            [[given.get(name, np.nan) for given in periods] for name in self.scenario.product_names]
        )

    def _named(self, column: list[float]) -> dict[str, float]:
        pairs = zip(self.scenario.product_names, column, strict=True)
        return {name: value for name, value in pairs if not math.isnan(value)}
