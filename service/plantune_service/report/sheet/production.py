"""The sheet of a production plan: each period's lots or target stocks, and its services."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

from plantune.models.production_plan.result import ProductFlow, ProductionPeriod, ProductionPlanResult
from plantune.models.production_plan.scenario import ProductionPlanScenario
from plantune.models.registry import evaluate
from plantune.schema.result import Plan, TaskResult
from plantune_service.report.document import Grid
from plantune_service.report.sheet.content import Sheet, Step
from plantune_service.report.wording import Units, listed, number, percent

_MOST_COLUMNS = 13
# Beside the names of the products.
_CHARACTERS_ACROSS = 92
# Products head the columns up to this many.
_FEW_PRODUCTS = 7


def production_sheet(scenario: ProductionPlanScenario, plan: Plan, result: TaskResult) -> Sheet:
    if not isinstance(result, ProductionPlanResult):
        # A simulation or a study keeps the plan, but not the times of its services.
        result = evaluate(scenario.model_copy(update={"plan": plan}))
        assert isinstance(result, ProductionPlanResult)
    has_targets = any(period.target_stocks for period in result.plan.periods)
    make = "Make each period's lots. A lot includes the units that will be scrap. A dash means no set-up."
    steps = [Step("Lots", [make])]
    if has_targets:
        sentences = [
            "When a period starts, count each product's good stock and its backlog.",
            "Its lot is (target − stock + backlog) ÷ yield, or nothing if that is below 0.",
            "The table gives the target, and the yield in brackets. A dash means no set-up.",
        ]
        steps = [Step("Lots", sentences)]
    services = list(_services(result.periods, Units.of(scenario)))
    if services:
        inspect = "Inspect the machine at each time listed, then do the service beside it."
        can_shift = bool(scenario.machine and scenario.machine.time_to_shift)
        restore = ["If it is out of control, restore it first."] * can_shift
        steps.append(Step("Machine", [inspect, *restore, "Renew it at the end of every period."]))
    return Sheet(steps, grids=[*_lots(result, "Target stocks" if has_targets else "Lots"), *services])


def _lots(result: ProductionPlanResult, title: str) -> Iterator[Grid]:
    names, numbers = (
        [flow.name for flow in result.periods[0].products],
        [str(p.period) for p in result.periods],
    )
    cells = [
        [_lot(flow, planned.target_stocks or {}) for flow in period.products]
        for period, planned in zip(result.periods, result.plan.periods, strict=True)
    ]
    if len(names) <= _FEW_PRODUCTS:
        rows = [[period, *row] for period, row in zip(numbers, cells, strict=True)]
        yield Grid(f"{title} (units)", ["Period", *(f"{name}>" for name in names)], rows)
        return
    widest = max(len(part) for row in cells for cell in row for part in cell.split())
    columns = min(_MOST_COLUMNS, _CHARACTERS_ACROSS // (widest + 1))
    columns = math.ceil(len(numbers) / math.ceil(len(numbers) / max(columns, 1)))
    for start in range(0, len(numbers), columns):
        shown = slice(start, start + columns)
        rows = [[name, *row] for name, *row in zip(names, *cells[shown], strict=True)]
        yield Grid(f"{title} by period (units)", ["Product", *(f"{n}>" for n in numbers[shown])], rows)


def _lot(flow: ProductFlow, targets: dict[str, float]) -> str:
    if flow.name in targets:
        return f"{number(targets[flow.name], 2)} ({percent(flow.expected_yield or 1)})"
    if not flow.lot:
        return "–"
    return "make " * bool(targets) + number(flow.lot, 2)


def _services(periods: Sequence[ProductionPeriod], units: Units) -> Iterator[Grid]:
    if not periods[0].intervals:
        return
    rows = []
    for words, alike in groupby(periods, lambda period: _timetable(period, units)):
        first, *others = (period.period for period in alike)
        rows.append([f"{first} to {others[-1]}" if others else str(first), words])
    yield Grid("Inspections and services", ["Period", "Time from the period's start, and the service"], rows)


def _timetable(period: ProductionPeriod, units: Units) -> str:
    times = units.times([step.inspection_time - period.start_time for step in period.intervals])
    steps = zip(times, (step.level or "renew" for step in period.intervals), strict=True)
    return " ".join(
        f"At {listed([time for time, _ in alike], len(times))}: {level}."
        for level, alike in groupby(steps, lambda step: step[1])
    )
