"""A bound on the profit, and hints for good plans, from putting a price on demand and on machine time.

With a price π on each demand, λ on each option's time and μ on the budget, the periods no longer interact:

    flow      a = units (worth - π - unit cost - λ unit time)
    source    G = Σ max(a, 0) - setup cost - λ setup time
    option    V = Σ max(G, 0) + λ capacity - C - μ level cost
    bound     Σ π demand + μ budget + Σ over periods of the largest V

Any prices give a true bound, and the best give that of the facility-location relaxation with every option in
it, which is too large for the simplex method. They are found by smoothing each max and minimising with L-BFGS
over a few promising options; the bound itself is always computed unsmoothed and over all options. The slopes
of the smoothed maxima are the shares in which the relaxation uses each option and set-up.
"""

from typing import NamedTuple

import numpy as np

from plantune.arrays import Floats, Ints
from plantune.models.production_plan.lots.problem import LotProblem
from plantune.models.production_plan.plant import SMALLEST_DIVISOR
from plantune.progress import Stopwatch

# Flows held in memory at a time, which keeps them in the processor's cache.
_CHUNK = 100_000
_TIME_PRICE_STEPS = 24
_FLAT_STEP = 0.1


class Prices(NamedTuple):
    demand: Floats
    time: Floats
    budget: float


class Shares(NamedTuple):
    """How much the smoothed relaxation uses each option, and each set-up by product and period."""

    options: Floats
    setups: Floats


class Relaxation:
    def __init__(self, problem: LotProblem) -> None:
        self.problem = problem
        self._demand = problem.market.demand
        self._wanted = self._demand > 0
        self._worth = np.where(self._wanted[:, None, :], problem.delivery_worth, -np.inf).transpose(1, 0, 2)
        self._supplied = np.nonzero(problem.supply)
        self._budget = problem.budget if np.isfinite(problem.budget) else 0.0

    def first_prices(self) -> Prices:
        """Each demand at the margin that making it in its own period would leave."""
        problem = self.problem
        cost = np.minimum.reduceat(problem.unit_cost, problem.first_option, axis=1)
        cost = np.maximum(cost, problem.surplus_worth)
        cost += np.divide(
            problem.market.setup_cost / 2, self._demand, np.zeros(cost.shape), where=self._wanted
        )
        demand = np.maximum(problem.market.selling.worth - cost, problem.unmet_worth)
        return Prices(demand, np.zeros(len(problem.period)), 0.0)

    def bound(self, prices: Prices, watch: Stopwatch) -> tuple[float, Floats, Prices]:
        """The bound, how far each option would lower it, and the prices with the best λ for each option."""
        problem = self.problem
        values, time = np.empty(len(problem.period)), prices.time.copy()
        for options in self._chunks(np.arange(len(values))):
            if watch.expired:
                return np.inf, np.zeros(len(values)), prices
            values[options], time[options] = self._best_time_prices(options, prices)
        best = np.maximum.reduceat(values, problem.first_option)
        total = best.sum() + self._rest(prices, 0)[0]
        return float(total), best[problem.period] - values, prices._replace(time=time)

    def improve(
        self, prices: Prices, options: Ints, smoothing: float, steps: int, watch: Stopwatch
    ) -> tuple[Prices, Shares]:
        """Better prices for these options, which include one of every period. `smoothing` is in money."""
        from scipy import optimize

        problem, (products, periods) = self.problem, self.problem.shape
        # Each price is scaled so that a unit step changes the gain of a lot by about the smoothing.
        typical = self._demand.mean(axis=1, keepdims=True)
        quantity = np.where(self._wanted, np.maximum(self._demand, 0.1 * typical), 1).ravel()
        time = problem.plans.available_time[options] / np.sqrt(products)
        spend = max(problem.plans.level_cost[options].max(), SMALLEST_DIVISOR) * np.sqrt(periods / products)
        scale = smoothing / np.concatenate([quantity, time, [spend]])
        origin = np.concatenate([prices.demand.ravel(), prices.time[options], [prices.budget]])
        lowest = np.concatenate([problem.unmet_worth.ravel(), np.zeros(len(options) + 1)])

        flat = _FLAT_STEP * smoothing * self._flat_direction(options)

        def point_at(step: Floats) -> Floats:
            return np.asarray(origin + scale * step[:-1] + flat * step[-1])

        def prices_at(step: Floats) -> Prices:
            point, time_prices = np.maximum(point_at(step), lowest), prices.time.copy()
            time_prices[options] = point[len(quantity) : -1]
            return Prices(point[: len(quantity)].reshape(problem.shape), time_prices, point[-1])

        def objective(step: Floats) -> tuple[float, Floats]:
            value, slope, _ = self._smoothed(prices_at(step), options, smoothing)
            slope *= (point_at(step) >= lowest) | (slope < 0)
            return value / smoothing, np.append(slope * scale, slope @ flat) / smoothing

        def stop_in_time(_: Floats) -> None:
            if watch.expired:
                raise StopIteration

        found = optimize.minimize(
            objective,
            np.zeros(len(origin) + 1),
            jac=True,
            method="L-BFGS-B",
            bounds=optimize.Bounds(np.append(np.minimum((lowest - origin) / scale, 0), -np.inf), np.inf),
            callback=stop_in_time,
            options={"maxiter": steps, "maxfun": 2 * steps, "ftol": 0, "gtol": 1e-3},
        )
        # Any prices give a true bound, so it does not matter why L-BFGS stopped, if it stopped at numbers.
        better = prices_at(found.x) if np.isfinite(found.x).all() else prices
        return better, self._smoothed(better, options, smoothing)[2]

    def _flat_direction(self, options: Ints) -> Floats:
        """The direction in which machine time gets dearer and each demand's price falls by that time's cost.

        The bound barely changes along it and L-BFGS would crawl, so it is given a variable of its own. With a
        budget, the choice of options responds to the price of time, and the direction is not flat.
        """
        problem, (products, periods) = self.problem, self.problem.shape
        unit_time = problem.unit_time[:, options].min(axis=1).repeat(periods)
        time_price = 0 if self._budget else products / problem.plans.available_time[options].mean()
        return np.asarray(time_price * np.concatenate([-unit_time, np.ones(len(options)), [0]]))

    def _chunks(self, options: Ints) -> list[Ints]:
        size = max(1, _CHUNK // self._demand.size)
        return [options[start : start + size] for start in range(0, len(options), size)]

    def _flows(self, options: Ints, prices: Prices) -> tuple[Floats, Floats]:
        """Units and their margin before machine time, by option, product and demand; surplus is last."""
        problem, period = self.problem, self.problem.period[options]
        margin = np.empty((len(options), problem.shape[0], problem.shape[1] + 1))
        np.subtract(self._worth[period], prices.demand, out=margin[..., :-1])
        margin[..., -1] = problem.surplus_worth.T[period]
        margin -= problem.unit_cost.T[options, :, None]
        wanted = np.column_stack([self._demand, np.full(len(self._demand), np.inf)])
        return np.minimum(wanted, problem.most_output.T[options, :, None]), margin

    def _fixed_values(self, options: Ints, prices: Prices) -> Floats:
        plans = self.problem.plans
        return -plans.cost[options] - (prices.budget if self._budget else 0) * plans.level_cost[options]

    def _best_time_prices(self, options: Ints, prices: Prices) -> tuple[Floats, Floats]:
        """Each option's least V over λ. V is convex and piecewise linear: meet two tangents, and repeat."""
        problem, market = self.problem, self.problem.market
        units, margin = self._flows(options, prices)
        option, product, _ = paying = np.nonzero((margin > 0) & (units > 0))
        source, sources = option * len(market.rate) + product, units.shape[:2]
        gain, time = (
            units[paying] * margin[paying],
            units[paying] * problem.unit_time[product, options[option]],
        )
        setup_cost, capacity = market.setup_cost.T[problem.period[options]], problem.capacity[options]

        def tangent(price: Floats) -> Floats:
            used = gain > price[option] * time
            gains = np.bincount(source, gain * used, np.prod(sources)).reshape(sources) - setup_cost
            times = np.bincount(source, time * used, np.prod(sources)).reshape(sources) + market.setup_time.T
            made = gains > price[:, None] * times
            return np.array([(gains * made).sum(axis=1), capacity - (times * made).sum(axis=1)])

        best_price, falling = np.zeros(len(options)), tangent(np.zeros(len(options)))
        best, rising = falling[0].copy(), np.array([np.zeros(len(options)), capacity])
        for _ in range(_TIME_PRICE_STEPS):
            price = np.divide(falling[0] - rising[0], rising[1] - falling[1], 0 * best, where=falling[1] < 0)
            line = tangent(price := np.maximum(price, 0))
            value = line[0] + price * line[1]
            best_price, best = np.where(value < best, price, best_price), np.minimum(value, best)
            if (value - (falling[0] + price * falling[1]) <= 1e-9 * np.abs(value)).all():
                break
            falling, rising = np.where(line[1] < 0, line, falling), np.where(line[1] < 0, rising, line)
        return best + self._fixed_values(options, prices), best_price

    def _smoothed(self, prices: Prices, options: Ints, smoothing: float) -> tuple[float, Floats, Shares]:
        """The smoothed bound, its slope in each price, and the shares."""
        problem, period = self.problem, self.problem.period[options]
        parts = [self._smoothed_options(chunk, prices, smoothing) for chunk in self._chunks(options)]
        values, spare_time, setups, delivered = (np.concatenate(part) for part in zip(*parts, strict=True))
        first = np.searchsorted(period, np.arange(problem.shape[1]))
        softness = smoothing * np.sqrt(problem.shape[0])
        best = np.maximum.reduceat(values, first)
        weights = np.exp((values - best[period]) / softness)
        totals = np.add.reduceat(weights, first)
        weights /= totals[period]
        rest, unserved = self._rest(prices, smoothing)
        unserved -= np.einsum("jp,jpu->pu", weights[:, None] * setups, delivered)
        unspent = self._budget and self._budget - weights @ problem.plans.level_cost[options]
        slope = np.concatenate([unserved.ravel(), weights * spare_time, [unspent]])
        shares = Shares(weights, np.add.reduceat(weights[:, None] * setups, first).T)
        return float(rest + (best + softness * np.log(totals)).sum()), slope, shares

    def _smoothed_options(self, options: Ints, prices: Prices, smoothing: float) -> tuple[Floats, ...]:
        problem, market = self.problem, self.problem.market
        units, gain = self._flows(options, prices)
        time_price, unit_time = prices.time[options, None], problem.unit_time.T[options]
        gain -= (time_price * unit_time)[..., None]
        gain = np.multiply(gain, units, out=gain, where=gain > -np.inf)
        flow_gain, flow_shares = _soft_positive(gain, smoothing / 2)
        setup_cost = market.setup_cost.T[problem.period[options]] + time_price * market.setup_time.T
        source_gain, setups = _soft_positive(flow_gain.sum(axis=2) - setup_cost, smoothing)
        units *= flow_shares
        used_time = (setups * (units.sum(axis=2) * unit_time + market.setup_time.T)).sum(axis=1)
        capacity = problem.capacity[options]
        values = source_gain.sum(axis=1) + time_price[:, 0] * capacity + self._fixed_values(options, prices)
        return values, capacity - used_time, setups, units[..., :-1]

    def _rest(self, prices: Prices, smoothing: float) -> tuple[float, Floats]:
        """The terms outside the options, and the demand that the units already supplied leave."""
        problem, (product, period) = self.problem, self._supplied
        total = problem.fixed_profit + (prices.demand * self._demand).sum() + prices.budget * self._budget
        supply, unserved = problem.supply[product, period], self._demand.copy()
        margins = self._worth[period, product] - prices.demand[product]
        gains = supply[:, None] * np.column_stack([margins, problem.surplus_worth[product, period]])
        best = gains.max(axis=1)
        if smoothing:
            weights = np.exp((gains - best[:, None]) / smoothing)
            best += smoothing * np.log(weights.sum(axis=1))
            np.subtract.at(unserved, product, (supply / weights.sum(axis=1))[:, None] * weights[:, :-1])
        return float(total + best.sum()), unserved


def _soft_positive(gain: Floats, width: float) -> tuple[Floats, Floats]:
    """max(gain, 0) with its corner rounded over ± width, and the slope of that."""
    slope = np.clip(gain, -width, width)
    slope += width
    slope /= 2 * width
    value = slope * slope
    value *= width
    value += np.maximum(gain, width)
    value -= width
    return value, slope
