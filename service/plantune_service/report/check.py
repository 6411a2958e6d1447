"""What a shop-floor check says, for the terminal."""

from plantune.shop_floor import CheckRequest, CheckResult
from plantune_service.report.document import Document, Grid
from plantune_service.report.wording import Units, counted, number, resolved, risk, with_unit

_ACTIONS = {
    "continue": "Continue: nothing is due.",
    "inspect": "Inspect the line: the chart signals.",
    "maintain": "Maintain the line: its time has come.",
}


def check_document(request: CheckRequest, result: CheckResult) -> Document:
    units, sentences = Units.of(request.scenario), [_ACTIONS[result.action]]
    adapts = result.risk is not None
    if result.risk is not None:
        sentences.append(f"The risk that the line is out of control is {risk(result.risk)}.")
    if result.next_sample_time is not None:
        size = f", of {counted(result.next_sample_size or 0, 'item')}," * adapts
        sentences.append(f"The next sample{size} is due at {units.time(result.next_sample_time)}.")
    if result.maintenance_time is not None:
        latest = " at the latest" * (adapts and result.next_sample_time is not None)
        sentences.append(f"Maintenance is due at {units.time(result.maintenance_time)}{latest}.")
    rows = []
    for sample in result.samples:
        reach = sample.upper_limit - (sample.lower_limit or 0)
        figures = (sample.statistic, sample.lower_limit, sample.upper_limit)
        texts = ["–" if figure is None else resolved(figure, reach) for figure in figures]
        texts += [risk(sample.risk or 0)] * adapts
        rows.append(
            [number(sample.time, 5), str(sample.sample_size), *texts, "signal" if sample.signal else ""]
        )
    columns = [
        f"{with_unit('time', units.time_unit)}>",
        "Items>",
        "Statistic>",
        "Lower limit>",
        "Upper limit>",
        *["Risk>"] * adapts,
        "",
    ]
    return Document("Check", sentences, grids=[Grid("Samples", columns, rows)] if rows else [])
