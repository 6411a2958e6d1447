"""What a report says of a production plan: what to make and service, and what to expect of it."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from plantune.models.production_plan.result import ProductFlow, ProductionPlanResult
from plantune.models.production_plan.scenario import PeriodPlan, ProductionPlan, ProductionPlanScenario
from plantune_service.report.document import Document, Grid
from plantune_service.report.models import ModelReport
from plantune_service.report.production_pictures import production_pictures
from plantune_service.report.sheet.production import production_sheet
from plantune_service.report.wording import Units, counted, listed, number, percent, with_unit

_TOLD_PERIODS = 3
_NEGLIGIBLE_SHARE = 1e-3
_SPACINGS = {"periodic": "at equal intervals", "constant_hazard": "at equal risk of a shift"}
_OPTIONS = (
    "The formula takes scrap, breakdowns and demand as certain. For a plan that allows for chance, and earns "
    "what it promises, set planning to fixed lots, or to corrected lots if each period's lots can follow the "
    "real stock."
)


def production_document(scenario: ProductionPlanScenario, result: ProductionPlanResult) -> Document:
    units, sentences = Units.of(scenario), [*production_sentences(result.plan), *_outcome(scenario, result)]
    if scenario.planning == "nominal" and result.simulated:
        sentences.insert(0, _OPTIONS)
    lots = _lots(result) if scenario.planning == "nominal" else _lots_under_chance(result)
    return Document(
        "",
        sentences,
        grids=[lots, _periods(result, units)],
        pictures=production_pictures(result.periods, units),
    )


def _outcome(scenario: ProductionPlanScenario, result: ProductionPlanResult) -> Iterator[str]:
    metrics, units = result.metrics, Units.of(scenario)
    # A result that an earlier release stored has no share on time.
    delivery = f"{percent(metrics.fill_rate)} of demand by the end"
    if metrics.on_time_rate is not None:
        delivery = f"{percent(metrics.on_time_rate)} of demand on time"
        if percent(metrics.fill_rate) != percent(metrics.on_time_rate):
            delivery += f" and {percent(metrics.fill_rate)} by the end"
    simulated = metrics.simulated_on_time_rate
    opening = "On average, the plan" if scenario.planning != "nominal" else "The plan"
    if simulated is not None:
        opening = "If all goes as expected, the plan"
    yield (
        f"{opening} delivers {delivery}, uses "
        f"{percent(metrics.utilization)} of the machine's available time, and makes "
        f"{percent(metrics.nonconforming_fraction)} scrap."
        + ("" if simulated is None else f" Simulated, it delivers {percent(simulated)} on time.")
    )
    low, high = metrics.profit_p05, metrics.profit_p95
    if low is not None and high is not None and low < high:
        yield f"Nine times in ten, its profit lies between {number(low)} and {units.money(high)}."


def production_sentences(plan: ProductionPlan) -> list[str]:
    sentences = [_making(plan)]
    if not any(period.levels for period in plan.periods):
        return sentences
    stretches = [
        (words, [index for index, _ in group])
        for words, group in groupby(enumerate(plan.periods, 1), lambda pair: _service(pair[1]))
    ]
    if len(stretches) > _TOLD_PERIODS:
        return [*sentences, f"The machine gets {_slots(plan)}, with services that differ between periods."]
    for words, (first, *others) in stretches:
        when = f"In periods {first} to {others[-1]}" if others else f"In period {first}"
        sentences.append(f"{'In every period' if len(stretches) == 1 else when}, {words}.")
    return sentences


def _making(plan: ProductionPlan) -> str:
    span = f"{counted(_setups(plan), 'lot')} over {counted(len(plan.periods), 'period')}"
    if any(period.target_stocks for period in plan.periods):
        first = [
            f"{name} up to {number(stock)}" for name, stock in (plan.periods[0].target_stocks or {}).items()
        ]
        rule = f"Make {span}. When a period starts, size each lot to bring the real stock up to its target"
        return f"{rule}: in period 1, {listed(first, 4, 'other products')}." if first else f"{rule}."
    totals: dict[str, float] = {}
    for period in plan.periods:
        for name, lot in (period.lots or {}).items():
            totals[name] = totals.get(name, 0) + lot
    made = [f"{number(total)} of {name}" for name, total in totals.items() if total]
    return f"Make {listed(made, 4, 'other products')}, in {span}." if made else "Make nothing."


def production_brief(plan: ProductionPlan) -> str:
    return f"{_slots(plan)} and {counted(_setups(plan), 'set-up')}"


def _slots(plan: ProductionPlan) -> str:
    slots = sorted(len(period.levels) for period in plan.periods)
    between = f"{slots[0]} to " if slots[0] < slots[-1] else ""
    return f"{between}{counted(slots[-1], 'maintenance slot')} a period"


def _setups(plan: ProductionPlan) -> int:
    return sum(period.setups for period in plan.periods)


def _service(period: PeriodPlan) -> str:
    if not period.levels:
        return "inspect only at the end"
    inspect, levels = (
        f"inspect {len(period.levels) + 1} times {_SPACINGS[period.schedule]}",
        _levels(period.levels),
    )
    if len(set(period.levels)) == 1:
        return f'{inspect}, with the service "{period.levels[0]}" after each but the last'
    return f"{inspect}, and service in turn: {levels}"


def _levels(levels: Sequence[str]) -> str:
    runs = ((name, len(list(group))) for name, group in groupby(levels))
    return ", ".join(f'{count} × "{name}"' if count > 1 else f'"{name}"' for name, count in runs)


def _periods(result: ProductionPlanResult, units: Units) -> Grid:
    times = [f"{with_unit(name, units.time_unit)}>" for name in ("available", "used")]
    rows = [
        [
            str(period.period),
            *map(number, (period.available_time, period.used_time, period.expected_failures)),
            f"{_levels(planned.levels)}, {_SPACINGS[period.schedule]}" if planned.levels else "none",
        ]
        for period, planned in zip(result.periods, result.plan.periods, strict=True)
    ]
    return Grid("Periods", ["Period>", *times, "Breakdowns>", "Services, in order"], rows)


def _lots(result: ProductionPlanResult) -> Grid:
    fields = ("demand", "lot", "nonconforming_output", "sales", "stock", "backlog")
    rows = [
        [str(period.period), flow.name, *(number(getattr(flow, name)) for name in fields)]
        for period in result.periods
        for flow in period.products
    ]
    return Grid(
        "Lots", ["Period>", "Product", "Demand>", "Lot>", "Scrap>", "Sales>", "Stock>", "Backlog>"], rows
    )


def _lots_under_chance(result: ProductionPlanResult) -> Grid:
    def row(flow: ProductFlow) -> list[str]:
        # A mean over many runs has digits that are no use beside the demand.
        means = (flow.stock, flow.shortfall or 0)
        stock, late = (
            number(x if x > _NEGLIGIBLE_SHARE * (flow.demand or flow.lot) else 0, 2) for x in means
        )
        if not flow.setup or flow.target_stock is None:
            return [flow.name, number(flow.demand), "–", "–", "–", stock, late]
        lot = [number(flow.target_stock), percent(flow.expected_yield or 1), number(flow.lot)]
        return [flow.name, number(flow.demand), *lot, stock, late]

    rows = [[str(period.period), *row(flow)] for period in result.periods for flow in period.products]
    note = "Each lot, scrap included, is made as it stands; the target is the stock that it aims at."
    if any(period.target_stocks for period in result.plan.periods):
        note = (
            "When a period starts, take the target, less the stock and plus any backlog, and divide by the "
            "yield: that is the lot to make. The lot shown is its average."
        )
    columns = ["Period>", "Product", "Demand>", "Target>", "Yield>", "Lot>", "Stock>", "Late>"]
    return Grid("Lots", columns, rows, f"{note} Stock at the end and late units are averages.")


REPORT = ModelReport(
    production_document,
    lambda scenario, plan: production_sentences(plan),
    lambda units, plan: production_brief(plan),
    {
        "nominal": "the plan that ignores chance",
        "no_maintenance": "no maintenance slots",
        "separate": "planning separately",
    },
    production_sheet,
)
