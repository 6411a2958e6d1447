"""Checks a result against the flow and capacity equations, from the scenario's document alone."""

import pytest

from tests.support import production_enumeration as paper
from tests.support.production_enumeration import in_period


def close(value, scale=0):
    return pytest.approx(value, rel=1e-6, abs=1e-6 * scale + 1e-9)


def audit(plant, result):
    strategy = [
        paper.maintenance(plant, in_period(plant, "period_length", t), period.schedule, period.levels)
        for t, period in enumerate(result.plan.periods)
    ]
    for period, plan in zip(result.periods, strategy, strict=True):
        assert period.available_time == close(plan.available_time)
        assert period.out_of_control_time == close(plan.out_of_control_time)
        pairs = zip(plant["products"], period.products, strict=True)
        used = sum(flow.lot / p["rate"] + flow.setup * p.get("setup_time", 0) for p, flow in pairs)
        assert period.used_time == close(used)
        assert used <= plan.available_time * (1 + 1e-8)
    amounts = [-plan.cost for plan in strategy]
    for index in range(len(plant["products"])):
        amounts += _product_amounts(plant, result, strategy, index)
    assert result.objective.value == close(sum(amounts), 0.01 * sum(map(abs, amounts)))
    assert sum(result.components.values()) == close(result.objective.value)
    return strategy


def _product_amounts(plant, result, strategy, index):
    product, rule = plant["products"][index], plant.get("backorders", "allowed")
    stock, scrap, backlog = product.get("initial_inventory", 0), 0, 0
    scale = sum(in_period(product, "demand", t) for t in range(len(strategy)))
    for t, plan in enumerate(strategy):
        flow = result.periods[t].products[index]
        assert (flow.lot, flow.setup) == (result.plan.periods[t].lots[product["name"]], flow.lot > 0)
        assert min(flow.lot, flow.sales, flow.nonconforming_sales) >= 0
        assert min(flow.stock, flow.nonconforming_stock, flow.backlog) >= 0
        bad = flow.lot * product.get("nonconforming_fraction", 0) * plan.out_of_control_time
        bad /= plan.available_time
        stock, scrap = stock + flow.lot - bad - flow.sales, scrap + bad - flow.nonconforming_sales
        backlog += in_period(product, "demand", t) - flow.sales
        assert (flow.good_output, flow.nonconforming_output) == close((flow.lot - bad, bad), scale)
        assert (flow.stock, flow.nonconforming_stock, flow.backlog) == close((stock, scrap, backlog), scale)
        if rule == "forbidden" or (rule == "cleared_by_end" and t == len(strategy) - 1):
            assert backlog == close(0, scale)
        for field, units in (
            ("price", flow.sales),
            ("nonconforming_price", flow.nonconforming_sales),
            ("processing_cost", -flow.lot),
            ("separation_cost", -flow.lot * plan.sorted_time / plan.available_time),
            ("setup_cost", -flow.setup),
            ("holding_cost", -flow.stock - flow.nonconforming_stock),
            ("backorder_cost", -flow.backlog),
        ):
            yield in_period(product, field, t) * units
