"""Whether demand can be met under the backlog rule at all, and if not, where it first fails and by how much.

That is a lot problem too: one that allows backlog, and whose only cost is the machine time that overdue units
would take. Its best plan comes closest to the demand, and a bound below 0 proves that none meets it.
"""

from dataclasses import fields, replace
from typing import NamedTuple

import numpy as np

from plantune.arrays import Floats
from plantune.errors import UnsolvableError
from plantune.models.production_plan.lots.ledger import Market
from plantune.models.production_plan.lots.problem import LotProblem, Solution
from plantune.models.production_plan.lots.search import LotSearch
from plantune.models.production_plan.maintenance.dominance import undominated
from plantune.progress import Stopwatch

_MONEY_FIELDS = ("price", "cost")
_NAMED_PRODUCTS = 5
# Any gap below 1 proves a shortfall. The one that an error reports is worked out more finely.
_PROOF_GAP, _REPORT_GAP = 0.9, 1e-3
# Seconds spent on the size of a shortfall, once it is known that there is one.
_MOST_TIME = 3.0


class Attempt(NamedTuple):
    closest: Solution
    """Its options are those of the problem that was asked about."""
    impossible: bool
    """Proven, where a `closest` plan with a shortage may only be the best found in the time."""


def try_to_meet_demand(problem: LotProblem, watch: Stopwatch, gap: float = _PROOF_GAP) -> Attempt:
    feasibility = _feasibility_problem(problem)
    options = undominated(feasibility, watch)
    search = LotSearch(feasibility.only(options), gap, watch)
    search.bound = 0
    search.run()
    closest = problem.solution(options[search.best.options], search.best.lots)
    is_proven = search.bound < (1 - _PROOF_GAP) * search.best.profit / 2
    return Attempt(closest, bool(closest.shortage) and is_proven)


def shortfall_error(problem: LotProblem, names: list[str], watch: Stopwatch) -> UnsolvableError:
    """For a problem that is known to be impossible."""
    period, rule = _first_impossible(problem, watch), problem.market.backorders
    part = _until(problem, period)
    closest = try_to_meet_demand(part, Stopwatch(min(watch.remaining / 2, _MOST_TIME)), _REPORT_GAP).closest
    ledger = part.ledger(closest.options, closest.lots)
    short = (ledger.backlog * ledger.overdue).max(axis=1)
    detail = f'Demand cannot be met by the end of period {period} with backorders "{rule}"'
    if short.any():
        detail += (
            f": the closest plan found has a shortfall of {list_units(names, short)}, which would take "
            f"{short @ part.unit_time[:, closest.options[-1]]:.6g} more running time"
        )
    if np.isfinite(problem.budget):
        unlimited = try_to_meet_demand(replace(problem, budget=np.inf), watch).closest
        if not unlimited.shortage:
            return UnsolvableError(f"{detail}. A larger budget would do.", "/search/max_maintenance_cost")
    if not np.isnan(problem.given_lots).all():
        return UnsolvableError(f"{detail}. Change the given lots, or allow backorders.", "/plan/periods")
    return UnsolvableError(
        f"{detail}. Add capacity or initial inventory, or allow backorders.", "/backorders"
    )


def list_units(names: list[str], units: Floats) -> str:
    """The largest quantities above 0, with their products."""
    order = [index for index in np.argsort(-units, kind="stable") if units[index] > 0]
    listed = ", ".join(f"{units[index]:.6g} of {names[index]}" for index in order[:_NAMED_PRODUCTS])
    more = len(order) - _NAMED_PRODUCTS
    return listed + (f" and some of {more} more" if more > 0 else "")


def _first_impossible(problem: LotProblem, watch: Stopwatch) -> int:
    """The fewest periods whose demand is proven impossible."""
    impossible = problem.shape[1]
    possible = 0 if problem.market.backorders == "forbidden" else impossible - 1
    while impossible - possible > 1:
        middle = (possible + impossible) // 2
        if try_to_meet_demand(_until(problem, middle), Stopwatch(watch.remaining / 4)).impossible:
            impossible = middle
        else:
            possible = middle
    return impossible


def _feasibility_problem(problem: LotProblem) -> LotProblem:
    market = problem.market
    due = np.full(problem.shape[1], market.backorders == "forbidden")
    due[-1] = True
    money = {f.name: 0 * getattr(market, f.name) for f in fields(Market) if f.name.endswith(_MONEY_FIELDS)}
    market = replace(market, backorders="allowed", **(money | {"backorder_cost": due / market.rate}))
    return replace(problem, market=market, plans=replace(problem.plans, cost=0 * problem.plans.cost))


def _until(problem: LotProblem, periods: int) -> LotProblem:
    """The first periods alone, with the budget that the cheapest later ones leave."""
    arrays = [field.name for field in fields(Market) if field.type is Floats]
    market = replace(problem.market, **{name: getattr(problem.market, name)[:, :periods] for name in arrays})
    later = problem.plans.level_cost[problem.lowest(problem.plans.level_cost)[periods:]].sum()
    part = problem.only(np.flatnonzero(problem.period < periods))
    budget = max(problem.budget - later, part.plans.level_cost[part.lowest(part.plans.level_cost)].sum())
    part = replace(part, market=market, given_lots=problem.given_lots[:, :periods], budget=budget)
    return part.without_unaffordable()
