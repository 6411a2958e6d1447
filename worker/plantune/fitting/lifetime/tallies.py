"""Reads a table that gives, for each age, how many units failed: beside those inspected, or those left over.

Such a table can mean three things, which `rows` names:
    inspected_once   each row is of other units, seen once: the failed ones failed at some time before its age
    life_table       the same units are seen again: the failed ones failed since the row before
    lives            the failed ones failed at its age, and the others were taken out at it
"""

import numpy as np
from scipy import special

from plantune.arrays import Floats
from plantune.fitting.lifetime.ages import Ages
from plantune.fitting.lifetime.columns import Roles
from plantune.fitting.lifetime.data import MAX_COUNT, LifetimeOptions, Lives
from plantune.inputs.tables import Sheet, kinds, names
from plantune.inputs.tables.numbers import holds_numbers, peek_numbers, read_numbers
from plantune.inputs.tables.sheet import Column, refusal
from plantune.inputs.validation import quote

_READINGS = {
    "inspected_once": "each row is of other units, seen once, which failed at some time before its age",
    "life_table": "the same units are seen at every age, and failed since the age before",
    "lives": "the units failed, or were taken out, at that very age",
}
# The share that has failed can only grow with age. A fall with less than this chance shows another table.
_NO_CHANCE = 1e-4


def read_counts(sheet: Sheet, column: Column, options: LifetimeOptions, gap: float, least: int = 0) -> Floats:
    """Whole numbers of units. `gap` is what an empty cell stands for: NaN makes it a fault."""
    counts = read_numbers(sheet, column, options.decimal)
    counts[np.isnan(counts)] = gap
    is_whole = (counts == np.floor(counts)) & (counts >= least) & (counts <= MAX_COUNT)
    sheet.refuse(
        column, ~is_whole & ~np.isinf(counts), f"must be a whole number from {least} to {MAX_COUNT:,}"
    )
    return counts


def read_tally(sheet: Sheet, roles: Roles, ages: Ages, options: LifetimeOptions) -> Lives:
    """Two records for each row: its failures, and its survivors."""
    time = ages.by_role["time"]
    failures = read_counts(sheet, roles["failures"], options, gap=0)
    if "inspected" in roles:
        others = read_counts(sheet, roles["inspected"], options, gap=np.nan)
        others -= np.nan_to_num(failures, posinf=0)
        rule = f"must not be more than {quote(roles['inspected'].name)}"
        sheet.refuse(roles["failures"], others < 0, rule)
    elif "survivors" in roles:
        others = read_counts(sheet, roles["survivors"], options, gap=0)
    else:
        others = np.zeros(time.size)
    sheet.refuse(roles["failures"], (time == 0) & (failures > 0), "must be 0 at the age 0")
    sheet.raise_faults()
    if not (options.rows or roles.keys() & {"inspected", "survivors"}):
        _refuse_totals(sheet, roles, failures, options, is_by_age=bool((np.diff(time) > 0).all()))

    order = np.argsort(time, kind="stable")
    entry = np.nan_to_num(ages.by_role.get("entry", np.zeros(time.size)))[order]
    given_last_ok = ages.by_role.get("last_ok", np.full(time.size, np.nan))[order]
    time, failures, others, running = time[order], failures[order], others[order], ages.running[order]
    if "cum" in names.key(roles["failures"].name) and options.rows != "inspected_once":
        failures, reading = np.diff(failures, prepend=0), "life_table"
    else:
        reading = options.rows or _reading(sheet, roles, time, failures, others)
    if not options.rows:
        message = (
            f"{quote(roles['failures'].name)} was taken as a number of units, where {_READINGS[reading]}."
        )
        sheet.warn("layout_assumed", f"{message} Otherwise set {_choices(but=reading)}.")
    last_ok = {"inspected_once": entry, "life_table": np.append(0, time[:-1]), "lives": time}[reading]
    if "inspected" in roles and reading != "inspected_once":
        # Those who are good at one age and not seen at the next were taken out.
        others = others - np.append((failures + others)[1:], 0)
    elif reading == "life_table" and (others[:-1] == (failures + others)[1:]).all():
        others[:-1] = 0
    if (others < 0).any() or (failures < 0).any() or (reading == "life_table" and (np.diff(time) == 0).any()):
        raise refusal(
            sheet.pointer,
            "is no life table: that has one row for each age, with no more units than were good at the age "
            f"before. Mend it, or set rows=inspected_once if {_READINGS['inspected_once']}",
        )
    last_ok = np.maximum(np.where(np.isnan(given_last_ok), last_ok, given_last_ok), entry)
    return Lives(
        time=np.tile(time, 2),
        failed=np.append(~running, np.zeros_like(running)),
        weight=np.append(failures, others),
        entry=np.tile(entry, 2),
        last_ok=np.append(last_ok, time),
    )


def _reading(sheet: Sheet, roles: Roles, time: Floats, failures: Floats, others: Floats) -> str:
    """What the names and the numbers leave as the one meaning."""
    seen = failures + others
    could_be_same_units = time.size > 1 and (np.diff(time) > 0).all() and (seen[1:] <= others[:-1]).all()
    other = roles.get("inspected") or roles.get("survivors")
    if other is None:
        return "lives"
    key = names.key(other.name)
    if "risk" in key or (could_be_same_units and (seen[1:] == others[:-1]).all()):
        return "life_table"
    if "survivors" in roles and ("susp" in key or "cens" in key):
        return "lives"
    if "inspected" in roles and not could_be_same_units and not _falls_with_age(failures, seen):
        return "inspected_once"
    hint = ", with the units still on test in each row" if "inspected" in roles else ""
    raise refusal(
        "?rows",
        f"is required: {quote(roles['failures'].name)} and {quote(other.name)} count units at each age. Set "
        f"{_choices()}{hint}. For defective items in samples, use /v1/fit/counts",
    )


def _choices(but: str = "") -> str:
    return "; or ".join(f"rows={name} if {meaning}" for name, meaning in _READINGS.items() if name != but)


def _falls_with_age(failures: Floats, seen: Floats) -> bool:
    """Whether at some age the younger rows have failed far more often than the older ones."""
    share, young = failures.sum() / max(seen.sum(), 1), np.cumsum(seen)[:-1]
    variance = share * (1 - share) * young * (1 - young / max(seen.sum(), 1))
    excess = np.cumsum(failures)[:-1] - share * young
    return bool((excess > -special.ndtri(_NO_CHANCE) * np.sqrt(variance) + 0.5).any())


def _refuse_totals(
    sheet: Sheet, roles: Roles, failures: Floats, options: LifetimeOptions, is_by_age: bool
) -> None:
    """Hours and failures may be each machine's, or each month's, totals, or lack the numbers inspected."""
    unused = [column for column in sheet.columns if column not in roles.values()]
    is_labelled = any(kinds.is_asset(column) or not holds_numbers(column) for column in unused)
    name = roles["failures"].name
    for column in filter(holds_numbers, unused):
        sizes = peek_numbers(sheet, column, options.decimal)
        is_worked_out = "cum" in names.key(column.name) or (sizes != np.round(sizes)).any()
        if (sizes >= failures).all() and not (is_worked_out or kinds.is_identifier(column)):
            raise refusal(
                sheet.column_pointer(column),
                f"{quote(column.name)} may count the units that were inspected at each age: if so, set "
                f"inspected={column.name}. If those in {quote(name)} are all the units, set rows=lives",
            )
    if "last_ok" not in roles and (is_labelled or not is_by_age):
        raise refusal(
            sheet.column_pointer(roles["failures"]),
            f"is ambiguous: {quote(name)} may count each machine's failures in its running time. Such totals "
            "give only a mean, the time over the failures; send a row for each failure to /v1/fit/history. "
            f"If it is the number of units that failed at each age, set count={name}",
        )
