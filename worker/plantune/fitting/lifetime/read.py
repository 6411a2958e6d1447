"""From the bytes of a table to checked lifetimes."""

import numpy as np

from plantune.arrays import Bools, Floats
from plantune.fitting.lifetime.ages import Ages, read_ages
from plantune.fitting.lifetime.columns import Roles, find_roles, known_keys
from plantune.fitting.lifetime.data import MAX_COUNT, SHORTEST_AGE, LifetimeData, LifetimeOptions, Lives
from plantune.inputs.tables import Sheet, names, read_sheet
from plantune.inputs.tables.event_column import has_legend, is_yes_or_no, one_is_failure, read_outcomes, word
from plantune.inputs.tables.numbers import read_numbers
from plantune.inputs.tables.sheet import Column, as_text, listing, refusal
from plantune.inputs.tables.suspect_rows import refuse_row_numbers
from plantune.inputs.validation import quote
from plantune.schema.base import LARGEST_NUMBER

# Under these headers, some programs write 1 for a failure and others 1 for a survivor.
_VAGUE_HEADERS = {"status", "state", "outcome", "category", "fs", "censor", "cens", "censoring"}


def read_lifetimes(body: bytes, options: LifetimeOptions | None = None) -> LifetimeData:
    """The lifetimes in a JSON, CSV or xlsx table. Raises InvalidInputError with the cells at fault."""
    options = options or LifetimeOptions()
    sheet = read_sheet(body, options, known_keys(options))
    roles = find_roles(sheet, options)
    ages = read_ages(sheet, roles, options)
    failed, survived = _outcomes(sheet, roles, ages, options)
    weight = _counts(sheet, roles, options)
    _check_ages(sheet, roles, ages, failed, survived)
    sheet.raise_faults()

    time = ages.by_role["time"]
    entry = np.nan_to_num(ages.by_role.get("entry", np.zeros(time.size)))
    last_ok = np.fmin(ages.by_role.get("last_ok", time), time)
    if reason := Lives(time, failed, weight, entry, last_ok).why_no_maximum():
        raise refusal(sheet.pointer, reason)
    return LifetimeData(
        name=options.name or sheet.request.name,
        metadata=sheet.request.metadata,
        time=time.tolist(),
        failed=failed.tolist(),
        count=weight.astype(np.int64).tolist() if "count" in roles else None,
        entry=entry.tolist() if entry.any() else None,
        last_ok=last_ok.tolist() if (last_ok < time).any() else None,
        time_unit=ages.unit,
        columns={role: column.name for role, column in roles.items()},
        warnings=sheet.warnings,
    )


def _outcomes(sheet: Sheet, roles: Roles, ages: Ages, options: LifetimeOptions) -> tuple[Bools, Bools]:
    """Which rows are failures and which survivors. A row that is neither has had its fault noted."""
    given = [role for role in ("failed", "censored") if role in roles]
    if not given:
        if options.failed_value:
            raise refusal("?failed_value", "needs the column that holds it; name that with failed=COLUMN")
        sheet.warn(
            "failures_assumed",
            "No column says which units failed, so every life that has an end was taken as a failure. "
            "If some were still good, add a column `failed`, or name yours with failed=COLUMN.",
        )
        return ~ages.running, ages.running
    failed, survived = _outcome_column(sheet, roles, given[0], ages, options)
    if len(given) == 2:
        also_failed, also_survived = _outcome_column(sheet, roles, "censored", ages, options)
        clash = (failed & also_survived) | (survived & also_failed)
        sheet.refuse(roles["censored"], clash, f"must be the opposite of {quote(roles['failed'].name)}")
    if "end" in roles and options.observed_until:
        sheet.refuse(roles["end"], failed & ages.running, "must be a date for a unit that failed")
    return failed, survived


def _outcome_column(
    sheet: Sheet, roles: Roles, role: str, ages: Ages, options: LifetimeOptions
) -> tuple[Bools, Bools]:
    column = roles[role]
    _check_failed_values(column, options.failed_value)
    stated = one_is_failure(column, role == "failed")
    yes_is_failure = role == "failed" if stated is None else stated
    failed, survived = read_outcomes(column, yes_is_failure, options.failed_value)
    if not (failed | survived).all():
        empty = np.array([cell == "" for cell in column.cells])
        survived |= empty & ages.running
        if sheet.is_json and (absent := empty & ~ages.running).any():
            failed |= absent
            message = f"A record with no {quote(column.name)} was taken as a failure: {sheet.places(absent)}."
            sheet.warn("failures_assumed", f"{message} Give it for every record to be sure.")
        remedy = "" if sheet.is_json else "or say which word marks a failure with failed_value=WORD"
        sheet.refuse(column, ~(failed | survived), "must be true/false, 1/0, yes/no or F/S", remedy)
    is_vague = (names.keys(column.name) & _VAGUE_HEADERS or has_legend(column)) and is_yes_or_no(column)
    if is_vague and stated is None and not getattr(options, role) and not options.failed_value:
        meaning, other = ("failure", "censored") if role == "failed" else ("survivor", "failed")
        message = f"In {quote(column.name)}, 1 or yes was taken to mark a {meaning}."
        sheet.warn("column_assumed", f"{message} If it is the other way round, set {other}={column.name}.")
    return failed, survived


def _check_failed_values(column: Column, wanted: list[str]) -> None:
    """A misspelt one would turn its failures into survivors."""
    used = sorted(set(map(word, set(map(as_text, column.cells))))) if wanted else []
    if absent := [quote(value) for value in wanted if word(value) not in used]:
        detail = f"must be among the cells of {quote(column.name)}, got {listing(absent)}"
        raise refusal("?failed_value", f"{detail}; they are {listing(list(map(quote, used)))}")


def _counts(sheet: Sheet, roles: Roles, options: LifetimeOptions) -> Floats:
    if "count" not in roles:
        return np.ones(len(sheet.rows))
    counts = read_numbers(sheet, roles["count"], options.decimal)
    if sheet.is_json:
        counts[np.isnan(counts)] = 1
    is_whole = (counts == np.floor(counts)) & (counts >= 1) & (counts <= MAX_COUNT)
    sheet.refuse(
        roles["count"], ~is_whole & ~np.isinf(counts), f"must be a whole number from 1 to {MAX_COUNT:,}"
    )
    if not options.count and names.key(name := roles["count"].name) != "count":
        refuse_row_numbers(sheet, roles["count"], counts, "count")
        message = f"{quote(name)} was taken as the number of units that each row stands for."
        sheet.warn("column_assumed", f"{message} Set count={name} to be sure, or else remove the column.")
    return counts


def _check_ages(sheet: Sheet, roles: Roles, ages: Ages, failed: Bools, survived: Bools) -> None:
    """Notes each age that is out of order, once. A gap or a refused cell is NaN here, and breaks no rule."""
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
