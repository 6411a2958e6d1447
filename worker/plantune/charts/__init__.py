"""The control charts, one a file. No code outside this folder asks which chart it has.

Read: base (the interface), shewhart, mean, then xbar, xbar_s and chi_square; np and c with counts; ewma and
cusum with memory and run_lengths; then fields, constraints and routine.
"""

from collections.abc import Iterator
from typing import Annotated, get_args

from pydantic import Field

from plantune.charts.base import Chart, setting_of
from plantune.charts.c import CChart
from plantune.charts.chi_square import ChiSquareChart
from plantune.charts.cusum import CusumChart
from plantune.charts.ewma import EwmaChart
from plantune.charts.np import NpChart
from plantune.charts.xbar import XbarChart
from plantune.charts.xbar_s import XbarSChart
from plantune.errors import Fault
from plantune.schema.result import Plan
from plantune.schema.search_bounds import Bounds, ChartSearch

_Memoryless = XbarChart | ChiSquareChart | XbarSChart | NpChart | CChart
_Any = _Memoryless | EwmaChart | CusumChart

AnyShewhartChart = Annotated[_Memoryless, Field(discriminator="type")]
AnyChart = Annotated[_Any, Field(discriminator="type")]
CHARTS: dict[str, type[Chart]] = {
    get_args(chart.model_fields["type"].annotation)[0]: chart for chart in get_args(_Any)
}
# Each decision that only some charts have, with a type of chart that has it.
OWN_DECISIONS = {name: kind for kind, chart in CHARTS.items() for name in chart.own_decisions}


def chart_faults(chart: Chart, plan: Plan | None, search: ChartSearch) -> Iterator[Fault]:
    """Where a scenario's plan or search does not suit its chart."""
    for name, kind in OWN_DECISIONS.items():
        if name not in chart.own_decisions:
            detail = f'is only for a chart of type "{kind}", got "{chart.type}"'
            if getattr(plan, name, None) is not None:
                yield Fault(f"/plan/{name}", detail)
            if getattr(search, name, Bounds()) != Bounds():
                yield Fault(f"/search/{name}", detail)
    for name in chart.own_decisions if chart.plots_counts else ("control_limit", *chart.own_decisions):
        if getattr(search, name).max == 0:
            yield Fault(f"/search/{name}/max", "must be more than 0, got 0")
    if plan and (setting := setting_of(chart, plan)):
        yield from (fault.under("/plan") for fault in chart.setting_faults(setting))
    yield from (fault.under("/search") for fault in chart.search_faults(search))
