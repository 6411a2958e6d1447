"""A scenario as the arrays that the rest of the model works on."""

from dataclasses import dataclass

import numpy as np

from plantune.arrays import Floats
from plantune.errors import UnsolvableError
from plantune.models.production_plan.lots.ledger import Market
from plantune.models.production_plan.maintenance.intervals import Intervals, MachineModel, MaintenancePlans
from plantune.models.production_plan.scenario import ProductionPlan, ProductionPlanScenario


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
        names = self.scenario.product_names
        return np.array(
            [[(period.lots or {}).get(name, np.nan) for period in plan.periods] for name in names]
        )

    def plan(self, plans: MaintenancePlans, lots: Floats) -> ProductionPlan:
        names = self.scenario.product_names
        return self.machine.decode(
            plans, [dict(zip(names, column, strict=True)) for column in lots.T.tolist()]
        )
