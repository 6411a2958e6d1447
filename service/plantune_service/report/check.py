"""What a shop-floor check says."""

from collections.abc import Callable, Iterator
from datetime import datetime

from plantune.shop_floor import CheckRequest, CheckResult
from plantune.shop_floor.result import PlottedSample
from plantune_service.report.document import Document, Grid
from plantune_service.report.wording import Units, counted, moment, number, on_chart, risk, with_unit


def check_document(request: CheckRequest, result: CheckResult) -> Document:
    grids = [_samples(request, result)] if result.samples else []
    return Document("Check", list(_sentences(request, result)), grids=grids)


def _sentences(request: CheckRequest, result: CheckResult) -> Iterator[str]:
    units, adapts = Units.of(request.scenario), result.risk is not None

    def when(running_time: float, clock_time: datetime | None) -> str:
        if clock_time is None or request.renewed_at is None:
            return units.clock(running_time)
        local = clock_time.astimezone(request.renewed_at.tzinfo)
        return f"{moment(local)}, when the line has run {units.clock(running_time)}"

    if result.action == "maintain":
        has_signal = any(sample.signal for sample in result.samples)
        is_for_signal = has_signal and getattr(request.scenario.plan, "on_signal", None) == "service"
        yield f"Maintain the line: {'the chart signals' if is_for_signal else 'its time has come'}."
    else:
        yield (
            "Continue: nothing is due."
            if result.action == "continue"
            else "Inspect the line: the chart signals."
        )
    if result.risk is not None:
        yield f"The risk that the line is out of control is {risk(result.risk)}."
    if result.next_sample_time is not None:
        size = f", of {counted(result.next_sample_size, 'item')}," if result.next_sample_size else ""
        opening = "The next sample" if result.action == "continue" else "If the line runs on, the next sample"
        yield f"{opening}{size} is due at {when(result.next_sample_time, result.next_sample_at)}."
    if result.maintenance_time is not None:
        latest = ", at the latest," * (adapts and result.next_sample_time is not None)
        yield f"Maintenance is due{latest} at {when(result.maintenance_time, result.maintenance_at)}."


def _samples(request: CheckRequest, result: CheckResult) -> Grid:
    """A column that no sample has is left out."""

    def plotted(figure: Callable[[PlottedSample], float | None]) -> list[str]:
        return [
            ""
            if (value := figure(one)) is None
            else on_chart(value, (one.upper_limit - (one.lower_limit or 0)) / 2)
            for one in result.samples
        ]

    def spread(value: float | None) -> str:
        return "" if value is None else number(value)

    samples = result.samples
    times = [given.time for given in request.samples]
    columns = {
        "Sample": ["" if one.id is None else str(one.id) for one in samples],
        "Taken at": [f"{time:%Y-%m-%d %H:%M}" if isinstance(time, datetime) else "" for time in times],
        f"{with_unit('run time', request.scenario.time_unit)}>": [number(one.time, 5) for one in samples],
        "Items>": [f"{one.sample_size:,}" for one in samples],
        "Plotted>": plotted(lambda one: one.statistic),
        "Lower limit>": plotted(lambda one: one.lower_limit),
        "Upper limit>": plotted(lambda one: one.upper_limit),
        "Spread>": [spread(one.spread) for one in samples],
        "Spread limit>": [spread(one.spread_limit) for one in samples],
        "Risk>": ["" if one.risk is None else risk(one.risk) for one in samples],
        "Signal": ["yes" * one.signal for one in samples],
    }
    shown = {name: cells for name, cells in columns.items() if any(cells)}
    note = "Spread is the sample's standard deviation." * ("Spread>" in shown)
    return Grid("Samples", list(shown), list(zip(*shown.values(), strict=True)), note)
