"""Signs that a table holds something other than a count for each sample. `rows=samples` overrules them."""

import re

import numpy as np

from plantune.arrays import Floats
from plantune.fitting.counts.columns import Roles, is_share
from plantune.inputs.tables import Sheet, kinds, names
from plantune.inputs.tables.clocks import could_be_clock
from plantune.inputs.tables.durations import holds_durations
from plantune.inputs.tables.numbers import holds_numbers
from plantune.inputs.tables.sheet import Column, refusal
from plantune.inputs.validation import quote

_OVERRULE = "If each row is a sample with its own count, set rows=samples"
_AGE = re.compile(r"age|ttf|km|miles|mileage|months|years|\w*(hours|cycles|life)|(run\w*|op\w*|life)?time")
_LIFE_ENDS = {"installed", "removed", "enddate", "failuredate", "installdate", "removaldate"}
_FAILURES = {"event", "failed", "numberfailed", "failures", "cracked", "fail"}
_FREQUENCIES = {
    "frequency",
    "freq",
    "count",
    "samples",
    "numberofsamples",
    "numberofunits",
    "observed",
    "anzahl",
}
# In fewer rows, numbers that only rise may be chance.
_RISING_ROWS, _TALLY_ROWS = 6, 4


def refuse_by_headers(sheet: Sheet, roles: Roles, counted: Column) -> None:
    if is_share(counted):
        raise refusal(
            sheet.column_pointer(counted),
            f"{quote(counted.name)} holds shares or rates, and the limits need counts. Add a column of the "
            f"share times the number inspected, and name that. {_OVERRULE}",
        )
    free = [
        column
        for column in sheet.columns
        if (any(map(_AGE.fullmatch, names.keys(column.name))) or kinds.is_age(column))
        and column not in (*roles.values(), *sheet.clocks.values())
    ]
    ages = [
        column
        for column in free
        if holds_numbers(column) or (holds_durations(column) and not could_be_clock(column))
    ]
    ages += sheet.matching(_LIFE_ENDS)
    if ages and names.keys(counted.name) & _FAILURES:
        raise refusal(
            sheet.column_pointer(ages[0]),
            f"{quote(ages[0].name)} beside {quote(counted.name)} makes a table of failures by age; use "
            f"/v1/fit/lifetime, or /v1/fit/history for a log of machines. {_OVERRULE}",
        )


def frequency_column(sheet: Sheet, roles: Roles) -> Column | None:
    """What would say, in a tally, how many samples had each count."""
    free = (column for column in sheet.matching(_FREQUENCIES) if column not in roles.values())
    return next(filter(holds_numbers, free), roles.get("inspected"))


def refuse_by_numbers(sheet: Sheet, roles: Roles, counted: Column, counts: Floats, sizes: Floats) -> None:
    steps = np.diff(counts)
    frequency = frequency_column(sheet, roles)
    counts_up = counts.size >= _TALLY_ROWS and counts[0] <= 1 and (steps > 0).all() and np.median(steps) == 1
    if counts_up and frequency and "sample" not in roles:
        raise refusal(
            sheet.column_pointer(counted),
            f"{quote(counted.name)} counts up from row to row, as in a tally. If {quote(frequency.name)} "
            f"says how many samples had each count, set rows=tally. {_OVERRULE}",
        )
    # Samples that are sorted by size rise too, but not from one sample's worth to that of them all.
    rises = counts.size >= _RISING_ROWS and (steps >= 0).all() and (steps > 0).sum() > counts.size / 2
    if rises and (np.diff(sizes) > 0).all() and 2 * sizes[-1] > counts.size * sizes[0]:
        raise refusal(
            sheet.column_pointer(counted),
            f"{quote(counted.name)} and the number inspected only rise, as running totals do. If they are, "
            f"set rows=cumulative. {_OVERRULE}",
        )
