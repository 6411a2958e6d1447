"""The lot problem as one mixed-integer program, in the facility-location form.

A source is a product under an option. It has a set-up variable y ≤ z, where z picks the option, and sends
good units straight to the demands within `reach` periods of its own, each flow being at most y times that
demand. Those rows make the relaxation tight. Units for later demands go through a chain of stocks, and for
earlier ones through a chain of backlogs, so the program is exact for any reach: a short one only weakens it.

Every variable is a share of its own upper limit and every row is scaled likewise, so the program is the same
in any units.
"""

from typing import NamedTuple

import numpy as np

from plantune.arrays import Bools, Floats, Ints
from plantune.models.production_plan.lots.ledger import TOLERANCE
from plantune.models.production_plan.lots.milp import Program
from plantune.models.production_plan.lots.problem import LotProblem, Solution
from plantune.models.production_plan.plant import SMALLEST_DIVISOR

# A flow below this share of its limit is the solver's rounding, and must not cause a set-up.
_NO_FLOW = 1e-9


class Setups(NamedTuple):
    """Where a set-up is made for certain, and where one may be, by product and period."""

    certain: Bools
    possible: Bools


class _Flows(NamedTuple):
    variables: Ints
    source: Ints
    units: Floats


class Formulation:
    """`unit` is the order of the money that matters. With `elastic`, the backlog rule may be broken at the
    problem's penalty."""

    def __init__(
        self,
        problem: LotProblem,
        unit: float,
        reach: int,
        setups: Setups | None = None,
        elastic: bool = False,
    ) -> None:
        self.problem, self.program = problem, Program(unit, problem.fixed_profit)
        market = problem.market
        costless = (market.setup_cost == 0) & (market.setup_time == 0)
        certain, possible = setups or Setups(np.zeros(problem.shape, bool), np.ones(problem.shape, bool))
        self._flows: list[_Flows] = []
        self._product, self._option = np.nonzero((problem.most_output > 0) & possible[:, problem.period])
        self._period = problem.period[self._option]
        self._add_options()
        self._add_setups(certain, costless)
        self._add_demands(elastic)
        undecided = ~(certain | costless) | (np.bincount(problem.period) > 1)
        reaches = np.where(undecided[self._product, self._period], reach, 0)
        self._add_deliveries(reaches)
        self._add_chains(reaches)

    def start(self, solution: Solution) -> tuple[Ints, Floats]:
        """The whole-number variables at a solution of this problem."""
        reached = np.arange(len(self._at_least)) <= solution.options[self.problem.period]
        variables = np.append(self._at_least, self._setup[self._decided])
        return variables, np.append(reached, solution.lots[self._decided] > 0).astype(float)

    def _options(self, values: Floats) -> Ints:
        picks = np.split(values[self._pick], self.problem.first_option[1:])
        return np.add(self.problem.first_option, [pick.argmax() for pick in picks])

    def solution(self, values: Floats) -> Solution:
        """Lots whose set-up variable is near 0 slipped through a tolerance, and are dropped."""
        good = np.zeros(len(self._product))
        for flows in self._flows:
            shares = values[flows.variables]
            good += np.bincount(flows.source, np.where(shares > _NO_FLOW, shares, 0) * flows.units, len(good))
        options, lots = self._options(values), np.zeros(self.problem.shape)
        used = self._option == options[self._period]
        made = good / self.problem.good_share[self._product, self._option]
        lots[self._product[used], self._period[used]] = made[used]
        return self.problem.solution(options, lots * (~self._decided | (values[self._setup] > 0.5)))

    def _add_options(self) -> None:
        """Branching on "this option or a later one" splits a period's options in two, not one off."""
        problem, program = self.problem, self.program
        first = np.zeros(len(problem.period), bool)
        first[problem.first_option] = True
        alone = (np.bincount(problem.period) == 1)[problem.period]
        least_cost = np.minimum.reduceat(problem.plans.cost, problem.first_option)[problem.period]
        self._pick = program.variables(least_cost - problem.plans.cost, lower=alone)
        self._at_least = program.variables(-least_cost * first, lower=first, whole=True)
        rows = program.rows(first.shape, 0, 0)
        program.add(rows, self._pick)
        program.add(rows, self._at_least, -1)
        program.add(rows[:-1][~first[1:]], self._at_least[~first])
        if np.isfinite(problem.budget):
            shares = problem.plans.level_cost / max(problem.budget, SMALLEST_DIVISOR)
            program.add(program.rows((1,), upper=1), self._pick, shares)

    def _add_setups(self, certain: Bools, costless: Bools) -> None:
        problem, program, market = self.problem, self.program, self.problem.market
        makeable = np.zeros(problem.shape, bool)
        makeable[self._product, self._period] = True
        self._decided = makeable & ~costless
        self._setup = program.variables(-market.setup_cost, certain & makeable, makeable, self._decided)
        self._source_setup = program.variables(np.zeros(len(self._product)))
        rows = program.rows(problem.shape, 0, 0)
        program.add(rows, self._setup, -1)
        program.add(rows[self._product, self._period], self._source_setup)
        program.at_most(self._source_setup, self._pick[self._option])
        self._capacity = program.rows(self._pick.shape)
        program.add(self._capacity, self._pick, -1)
        setup_share = market.setup_time[self._product, 0] / problem.capacity[self._option]
        program.add(self._capacity[self._option], self._source_setup, setup_share)

    def _add_demands(self, elastic: bool) -> None:
        problem, demand = self.problem, self.problem.market.demand
        self._demand = self.program.rows(demand.shape, demand > 0, demand > 0)
        # Given lots may have been rounded, so they get the ledger's tolerance.
        rounding = TOLERANCE * ~np.isnan(problem.given_lots).all(axis=1, keepdims=True)
        most_lost = 1 if elastic or problem.market.backorders == "allowed" else rounding
        self.program.add(self._demand, self.program.variables(problem.unmet_worth * demand, upper=most_lost))

    def _add_flows(self, source: Ints, wanted: Floats, worth: Floats) -> _Flows:
        """Flows of up to `wanted` good units from the sources, each unit being worth `worth` on arrival."""
        problem, product, option = self.problem, self._product[source], self._option[source]
        units = np.minimum(wanted, problem.most_output[product, option])
        variables = self.program.variables((worth - problem.unit_cost[product, option]) * units)
        self.program.at_most(variables, self._source_setup[source])
        time_share = units * problem.unit_time[product, option] / problem.capacity[option]
        self.program.add(self._capacity[option], variables, time_share)
        self._flows.append(_Flows(variables, source, units))
        return self._flows[-1]

    def _add_deliveries(self, reaches: Ints) -> None:
        problem, demand = self.problem, self.problem.market.demand
        near = np.abs(np.arange(problem.shape[1]) - self._period[:, None]) <= reaches[:, None]
        worth = problem.delivery_worth[self._product, self._period]
        cost = problem.unit_cost[self._product, self._option]
        useful = np.isfinite(worth) & (demand[self._product] > 0)
        if problem.market.backorders == "allowed":
            useful &= worth - cost[:, None] > problem.unmet_worth[self._product]
        source, due = np.nonzero(near & useful)
        wanted = demand[self._product[source], due]
        flows = self._add_flows(source, wanted, worth[source, due])
        self.program.add(self._demand[self._product[source], due], flows.variables, flows.units / wanted)
        # Making good units that nobody wants pays where their scrap does.
        surplus = problem.surplus_worth[self._product, self._period]
        source = np.flatnonzero(surplus > cost)
        self._add_flows(source, np.full(len(source), np.inf), surplus[source])

    def _add_chains(self, reaches: Ints) -> None:
        """Rows balance the units that pass a period on their way forward in stock, or back to a backlog."""
        problem, program, market = self.problem, self.program, self.problem.market
        demand, periods = market.demand, problem.shape[1]
        if not problem.supply.any() and reaches.min(initial=periods) >= periods - 1:
            return
        largest = demand.max(axis=1, keepdims=True)
        unit, sale = np.where(largest > 0, largest, 1), market.selling.worth
        stock = program.rows(demand.shape, -problem.supply / unit, -problem.supply / unit)
        kept = program.variables(-market.holding_cost * unit * (largest > 0), upper=np.inf)
        program.add(stock, kept, -1)
        program.add(stock[:, 1:], kept[:, :-1])
        self._add_exits(stock, sale * demand, unit)
        source = np.flatnonzero(self._period + reaches + 1 < periods)
        product, made, due = self._product[source], self._period[source], (self._period + reaches + 1)[source]
        later_demand = demand[:, ::-1].cumsum(axis=1)[:, ::-1][product, due]
        flows = self._add_flows(
            source, later_demand, problem.delivery_worth[product, made, due] - sale[product, due]
        )
        program.add(stock[product, due], flows.variables, flows.units / unit[product, 0])
        if market.backorders != "forbidden":
            self._add_backlog_chain(reaches, stock, unit)

    def _add_backlog_chain(self, reaches: Ints, stock: Ints, unit: Floats) -> None:
        problem, program, market = self.problem, self.program, self.problem.market
        backlog = program.rows(problem.shape, 0, 0)
        owed = program.variables(-(market.backorder_cost * unit)[:, :-1], upper=np.inf)
        program.add(backlog[:, 1:], owed, -1)
        program.add(backlog[:, :-1], owed)
        self._add_exits(backlog, np.zeros(problem.shape), unit)
        supplied = program.variables(market.selling.worth * unit, upper=problem.supply / unit)
        program.add(stock, supplied, -1)
        program.add(backlog, supplied)
        source = np.flatnonzero(self._period - reaches > 0)
        product, made, due = self._product[source], self._period[source], (self._period - reaches - 1)[source]
        earlier_demand = market.demand.cumsum(axis=1)[product, due]
        flows = self._add_flows(source, earlier_demand, problem.delivery_worth[product, made, due])
        program.add(backlog[product, due], flows.variables, flows.units / unit[product, 0])

    def _add_exits(self, chain: Ints, gain: Floats, unit: Floats) -> None:
        exits = self.program.variables(gain)
        self.program.add(chain, exits, -self.problem.market.demand / unit)
        self.program.add(self._demand, exits)
