"""Reads how each life ended: in a failure at its age, in one before it, or not at all."""

from collections import Counter
from collections.abc import Set
from typing import NamedTuple

import numpy as np

from plantune.arrays import Bools
from plantune.fitting.lifetime.ages import Ages
from plantune.fitting.lifetime.columns import Roles
from plantune.fitting.lifetime.data import LifetimeOptions, Lives
from plantune.fitting.lifetime.passed_over import outcome_hint
from plantune.fitting.lifetime.words import censoring_words, failure_modes, is_plainly_left, words_in
from plantune.inputs.tables import Sheet, names
from plantune.inputs.tables.event_column import has_legend, is_yes_or_no, one_is_failure, read_outcomes, word
from plantune.inputs.tables.sheet import Column, as_text, listing, refusal
from plantune.inputs.validation import quote

# Under these headers, some programs write 1 for a failure and others 1 for a survivor.
_VAGUE_HEADERS = {"status", "state", "outcome", "category", "fs", "censor", "cens", "censoring"}
# Fewer failures than this may share the longest age by chance.
_FEW_TIES = 3


class Outcomes(NamedTuple):
    """A row that neither `failed` nor `survived` has its fault noted. `before`: by its age, not at it."""

    failed: Bools
    survived: Bools
    before: Bools


def find_outcomes(sheet: Sheet, roles: Roles, ages: Ages, options: LifetimeOptions) -> Outcomes:
    given = [role for role in ("failed", "censored") if role in roles]
    if not given:
        if options.failed_value:
            raise refusal("?failed_value", "needs the column that holds it; name that with failed=COLUMN")
        if not ages.has_open_ends:
            sheet.warn(
                "failures_assumed",
                "No column says which units failed, so every life that has an end was taken as a failure. "
                "If some were still good, add a column `failed`, or name yours with failed=COLUMN."
                + outcome_hint(sheet, roles),
            )
        return Outcomes(~ages.running, ages.running, np.zeros_like(ages.running))
    failed, survived, _ = outcomes = _read_column(sheet, roles, given[0], ages, options)
    if len(given) == 2:
        also_failed, also_survived, _ = _read_column(sheet, roles, "censored", ages, options)
        clash = (failed & also_survived) | (survived & also_failed)
        sheet.refuse(roles["censored"], clash, f"must be the opposite of {quote(roles['failed'].name)}")
    if "end" in roles and options.observed_until:
        sheet.refuse(roles["end"], failed & ages.running, "must be a date for a unit that failed")
    elif ages.has_open_ends:
        sheet.refuse(roles["time"], failed & ages.running, "must be a number for a unit that failed")
    return outcomes


def _read_column(sheet: Sheet, roles: Roles, role: str, ages: Ages, options: LifetimeOptions) -> Outcomes:
    column = roles[role]
    _check_failed_values(sheet, column, options.failed_value)
    stated = one_is_failure(column, role == "failed")
    yes_is_failure = role == "failed" if stated is None else stated
    failed, survived = read_outcomes(column, yes_is_failure, options.failed_value)
    before = np.zeros_like(failed)
    if options.failed_value or not (failed | survived).all():
        failed, survived, before = _other_words(
            sheet, column, Outcomes(failed, survived, before), ages, options
        )
    if not (failed | survived).all():
        empty = np.array([cell == "" for cell in column.cells])
        survived |= empty & ages.running
        if sheet.is_json and (absent := empty & ~ages.running).any():
            failed |= absent
            message = f"A record with no {quote(column.name)} was taken as a failure: {sheet.places(absent)}."
            sheet.warn("failures_assumed", f"{message} Give it for every record to be sure.")
        _refuse_unknown_words(sheet, column, ~(failed | survived))
    if _is_coding_assumed(column, role, options):
        meaning = "failure" if role == "failed" else "survivor"
        message = f"In {quote(column.name)}, 1 or yes was taken to mark a {meaning}."
        sheet.warn(
            "column_assumed", f"{message} If it is the other way round, set {_opposite(role, column)}."
        )
    return Outcomes(failed, survived, before)


def _other_words(
    sheet: Sheet, column: Column, known: Outcomes, ages: Ages, options: LifetimeOptions
) -> Outcomes:
    """Adds the kinds of censoring, which hold whatever `failed_value` says, and the failure modes."""
    words = words_in(column)

    def rows_with(wanted: Set[str]) -> Bools:
        return np.fromiter((text in wanted for text in words), bool, len(words))

    used = set(words)
    left, right, between, exact = censoring_words(column, used)
    before, is_between = rows_with(left), rows_with(between)
    failed = known.failed | before | is_between
    if not all(map(is_plainly_left, left)) and "cens" not in names.key(column.name):
        message = (
            f"In {quote(column.name)}, {quote(min(left))} was taken to mean failed at or before that age"
        )
        sheet.warn("column_assumed", f"{message} (left-censored). If it means something else, rename it.")
    has_lower_end = ~np.isnan(ages.by_role.get("last_ok", np.full(len(words), np.nan)))
    remedy = "name the column of those ages with last_ok=COLUMN"
    sheet.refuse(column, is_between & ~has_lower_end, "needs the age at which the unit was last good", remedy)
    if options.failed_value:
        return Outcomes(failed, ~failed, before)
    failed, survived = failed | rows_with(exact), known.survived | rows_with(right)
    modes, no_mode = failure_modes(column, used) if not (failed | survived).all() else (set(), set())
    if modes:
        sheet.warn(
            "column_assumed",
            f"In {quote(column.name)}, {listing(sorted(map(quote, modes)))} were taken as failures, and "
            f"{listing(sorted(map(quote, no_mode)))} as survivors. To fit one mode alone, set "
            "failed_value=WORD.",
        )
        return Outcomes(rows_with(modes) | before, rows_with(no_mode), before)
    return Outcomes(failed, survived, before)


def _refuse_unknown_words(sheet: Sheet, column: Column, unknown: Bools) -> None:
    """Each word once, at its first row."""
    if not unknown.any():
        return
    words = words_in(column)
    rows = np.flatnonzero(unknown).tolist()
    counts = Counter(words[row] for row in rows)
    first = np.zeros_like(unknown)
    first[list({words[row]: row for row in reversed(rows)}.values())] = True

    def rule(row: int) -> str:
        others = counts[words[row]] - 1
        return "must be true/false, 1/0, yes/no or F/S" + f" (here and in {others:,} more)" * bool(others)

    remedy = (
        "or give failed_value=WORD for each word that marks a failure at that age, and all else is a "
        "survivor. "
        'For a failure at some time before that age, write "left censored"'
    )
    sheet.refuse(column, first, rule, "" if sheet.is_json else remedy)


def _check_failed_values(sheet: Sheet, column: Column, wanted: list[str]) -> None:
    """A misspelt one would turn its failures into survivors."""
    used = sorted(set(map(word, set(map(as_text, column.cells))))) if wanted else []
    if absent := [value for value in wanted if word(value) not in used]:
        detail = f"must be among the cells of {quote(column.name)}, got {listing(list(map(quote, absent)))}"
        holder = next((other for other in sheet.columns if word(absent[0]) in words_in(other)), None)
        hint = f". For the words of {quote(holder.name)}, set failed={holder.name}" if holder else ""
        raise refusal("?failed_value", f"{detail}; they are {listing(list(map(quote, used)))}{hint}")


def _is_coding_assumed(column: Column, role: str, options: LifetimeOptions) -> bool:
    is_vague = bool(names.keys(column.name) & _VAGUE_HEADERS or has_legend(column)) and is_yes_or_no(column)
    is_settled = getattr(options, role) or options.failed_value
    return is_vague and not is_settled and one_is_failure(column, role == "failed") is None


def _opposite(role: str, column: Column) -> str:
    return f"{'censored' if role == 'failed' else 'failed'}={column.name}"


def refuse_reversed_coding(sheet: Sheet, roles: Roles, lives: Lives, options: LifetimeOptions) -> None:
    """A test ends for all survivors at one age. Failures that do so, among scattered survivors, are they."""
    given = [role for role in ("failed", "censored") if role in roles]
    if len(given) != 1 or not _is_coding_assumed(column := roles[given[0]], given[0], options):
        return
    time, failed, weight, _, last_ok = lives
    at_end = time == time.max()
    tied, others = weight @ (failed & at_end), time[~failed]
    is_pile = tied >= max(_FEW_TIES, weight @ failed / 2) and (failed & (last_ok == time))[at_end].all()
    reason = lives.why_no_maximum()
    if reason and not lives._replace(failed=~failed).why_no_maximum():
        cause = f"the table {reason.partition(';')[0]}"
    elif is_pile and np.unique(others).size >= _FEW_TIES:
        cause = f"{tied:,.0f} units failed at the very age at which the records end, {time.max():g}"
    else:
        return
    meaning = "failure" if given[0] == "failed" else "survivor"
    raise refusal(
        sheet.column_pointer(column),
        f"may be coded the other way round: with 1 or yes for a {meaning}, {cause}. If so, set "
        f"{_opposite(given[0], column)}; if not, set {given[0]}={column.name}",
    )
