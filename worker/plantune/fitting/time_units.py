"""The unit of a fit's ages, from the `time_unit` parameter and the table's header."""

from plantune.inputs.tables import Sheet, names
from plantune.inputs.tables.sheet import refusal
from plantune.inputs.validation import quote


def unit_of_numbers(header: str, wanted: str | None) -> str | None:
    """Only a label, so the parameter must not contradict the header."""
    stated = names.time_unit_in(header)
    if stated and wanted and names.time_unit(wanted) not in (stated, None):
        detail = f"must agree with the column {quote(header)}, got {quote(wanted)}: ages are never converted"
        raise refusal("?time_unit", detail)
    return wanted or stated


def unit_of_dates(sheet: Sheet, wanted: str | None, span: str) -> str:
    """A key of `names.SECONDS_IN`. `span` tells the caller which hours count."""
    if wanted is None:
        sheet.warn(
            "time_unit_assumed",
            f"Ages are calendar hours {span}. Set time_unit to the unit of your scenario; if the line does "
            "not run round the clock, give running ages or meter readings instead of dates.",
        )
    unit = names.time_unit(wanted or "h")
    if unit is None or unit not in names.SECONDS_IN:
        choices = ", ".join(names.SECONDS_IN)
        raise refusal("?time_unit", f"must be one of {choices} for a log of dates, got {quote(wanted)}")
    return unit
