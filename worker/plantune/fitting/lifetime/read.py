"""From the bytes of a table to checked lifetimes."""

import numpy as np

from plantune.arrays import Bools, Floats
from plantune.fitting.lifetime.ages import Ages, read_ages
from plantune.fitting.lifetime.assets import last_rows
from plantune.fitting.lifetime.columns import Roles, find_roles, is_usual, known_keys, unused_columns
from plantune.fitting.lifetime.data import SHORTEST_AGE, LifetimeData, LifetimeOptions, Lives
from plantune.fitting.lifetime.logs import refuse_logs
from plantune.fitting.lifetime.other_tables import refuse_by_values
from plantune.fitting.lifetime.outcomes import Outcomes, find_outcomes, refuse_reversed_coding
from plantune.fitting.lifetime.passed_over import refuse_passed_over
from plantune.fitting.lifetime.tallies import read_counts, read_tally
from plantune.inputs.tables import Sheet, names, read_sheet
from plantune.inputs.tables.sheet import MAX_ROWS, check_size, refusal
from plantune.inputs.tables.suspect_rows import refuse_row_numbers
from plantune.inputs.validation import quote
from plantune.schema.base import LARGEST_NUMBER

# Weibull++ and its kin head the number of units in a row with these, which can mean nothing else.
_PLAIN_COUNTS = {"count", "numberinstate", "numberingroup"}


def read_lifetimes(body: bytes, options: LifetimeOptions | None = None) -> LifetimeData:
    """The lifetimes in a JSON, CSV or xlsx table. Raises InvalidInputError with the cells at fault."""
    options = options or LifetimeOptions()
    sheet = read_sheet(body, options, known_keys(options))
    roles = find_roles(sheet, options)
    ages = read_ages(sheet, roles, options)
    if "failures" in roles:
        neither = np.zeros_like(ages.running)
        _check_ages(sheet, roles, ages, Outcomes(neither, neither, neither))
        lives = read_tally(sheet, roles, ages, options)
    else:
        lives = _read_rows(sheet, roles, ages, options)
    lives = Lives._make(column[lives.weight > 0] for column in lives)
    if lives.time.size > MAX_ROWS:
        check_size(sheet.pointer, lives.time.size, 1)
    if lives.time.size:
        refuse_reversed_coding(sheet, roles, lives, options)
    if reason := lives.why_no_maximum():
        raise refusal(sheet.pointer, reason)
    time, failed, weight, entry, last_ok = lives
    return LifetimeData(
        name=options.name or sheet.request.name,
        metadata=sheet.request.metadata,
        time=time.tolist(),
        failed=failed.tolist(),
        count=weight.astype(np.int64).tolist() if roles.keys() & {"count", "failures"} else None,
        entry=entry.tolist() if entry.any() else None,
        last_ok=last_ok.tolist() if (last_ok < time).any() else None,
        time_unit=ages.unit,
        columns={role: column.name for role, column in roles.items()},
        warnings=sheet.warnings,
    )


def _read_rows(sheet: Sheet, roles: Roles, ages: Ages, options: LifetimeOptions) -> Lives:
    """One record for each row. A row that does not count has the weight 0."""
    time = ages.by_role["time"]
    outcomes = find_outcomes(sheet, roles, ages, options)
    weight = _counts(sheet, roles, options)
    if options.rows is None:
        refuse_logs(sheet, roles, ages, outcomes, options, is_grouped=bool((weight > 1).any()))
    refuse_passed_over(sheet, roles, time, options)
    if "time" in roles and roles.keys() <= {"time", "count"} and not (options.time or options.rows):
        column = roles["time"]
        unused = [] if "count" in roles else unused_columns(sheet, roles)
        refuse_by_values(sheet, column, time, unused, is_usual(column, "time"))
    if options.rows == "last_row":
        sheet.raise_faults()
        kept = last_rows(sheet, roles, time, outcomes.failed)
        weight, outcomes = weight * kept, Outcomes._make(flags & kept for flags in outcomes)
    entry = np.nan_to_num(ages.by_role.get("entry", np.zeros(time.size)))
    if (last_ok := ages.by_role.get("last_ok")) is not None:
        # 0 says only that the unit was not seen good since it entered.
        last_ok[:] = np.where(last_ok == 0, np.where(outcomes.survived, np.nan, entry), last_ok)
        if options.failed_value:
            # A unit that failed in another mode is known to have been free of this one up to its last_ok.
            time[:] = np.where(outcomes.survived & (last_ok < time), last_ok, time)
        elif "lastinspected" in names.keys(roles["last_ok"].name):
            # In Weibull++, a suspension holds at its end time, whenever it was inspected before.
            last_ok[outcomes.survived & (last_ok < time)] = np.nan
    _check_ages(sheet, roles, ages, outcomes)
    sheet.raise_faults()
    last_ok = np.where(outcomes.before, entry, np.fmin(time if last_ok is None else last_ok, time))
    return Lives(time, outcomes.failed, weight, entry, last_ok)


def _counts(sheet: Sheet, roles: Roles, options: LifetimeOptions) -> Floats:
    if "count" not in roles:
        return np.ones(len(sheet.rows))
    column = roles["count"]
    counts = read_counts(sheet, column, options, gap=1 if sheet.is_json else np.nan, least=int(sheet.is_json))
    if not options.count and names.key(name := column.name) not in _PLAIN_COUNTS:
        refuse_row_numbers(sheet, column, counts, "count")
        refuse_row_numbers(sheet, column, counts + 1, "count")
        message = f"{quote(name)} was taken as the number of units that each row stands for."
        sheet.warn("column_assumed", f"{message} Set count={name} to be sure, or else remove the column.")
    return counts


def _check_ages(sheet: Sheet, roles: Roles, ages: Ages, outcomes: Outcomes) -> None:
    """Notes each age that is out of order, once. A gap or a refused cell is NaN here, and breaks no rule."""
    failed, survived, _ = outcomes
    columns = {"time": roles.get("end")} | dict(roles)
    is_dated = "time" not in roles
    known = {role: np.where(np.isinf(age), np.nan, age) for role, age in ages.by_role.items()}

    def refuse(role: str, where: Bools, rule: str, remedy: str = "") -> None:
        if (column := columns.get(role)) and where.any():
            sheet.refuse(column, where, rule, remedy)
            known[role][where] = np.nan

    for role, age in known.items():
        refuse(role, age < 0, "must not be before the start" if is_dated else "must be 0 or more")
        out_of_range = ((age > 0) & (age < SHORTEST_AGE)) | (age > LARGEST_NUMBER)
        refuse(role, out_of_range, f"must give an age of 0, or from {SHORTEST_AGE:g} to {LARGEST_NUMBER:g}")
    time, end = known["time"], "the end" if is_dated else "time"
    rule = "must be after the start" if is_dated else "must be more than 0"
    remedy = "for an early failure give the age by which it was found, with a last_ok of 0"
    refuse("time", failed & (time == 0), f"{rule} for a failure", remedy)
    if (entry := known.get("entry")) is not None:
        refuse("entry", (entry > time) | (failed & (entry == time)), f"must be before {end}")
    if (last_ok := known.get("last_ok")) is not None:
        refuse("last_ok", last_ok > time, f"must not be after {end}")
        refuse(
            "last_ok", survived & (last_ok < time), f"must be empty for a survivor, which is good at {end}"
        )
        refuse("last_ok", last_ok < known.get("entry", 0), "must not be before entry, when the unit was good")
