"""Finds what says how the lives ended where no usual column of yes and no does: counts, modes, censoring."""

import re

from plantune.fitting.lifetime.data import LifetimeOptions
from plantune.fitting.lifetime.words import (
    censoring_words,
    failure_modes,
    words_in,
)
from plantune.inputs.tables import Sheet, kinds, names
from plantune.inputs.tables.event_column import FAILURE_WORDS, SURVIVOR_WORDS, read_outcomes, word
from plantune.inputs.tables.numbers import holds_numbers
from plantune.inputs.tables.sheet import Column, refusal

_NUMBER_OF = r"(cum|cumulative|total)?(number|no|num|n|qty|quantity|units)?(of)?(units)?"
_FAILURES = re.compile(rf"{_NUMBER_OF}(found)?(failed|failing|failures?|fails|cracked|broken|deaths|events?)")
_SURVIVORS = re.compile(
    rf"{_NUMBER_OF}(suspended|suspensions|censored|survived|survivors|surviving|notfailed|unfailed|notcracked"
    "|uncracked|good|passed|ok|withdrawn)"
)
_AT_RISK = re.compile(rf"{_NUMBER_OF}(atrisk|risk|ontest|total|units)")
# Programs code the kinds of censoring with numbers up to this one.
_HIGHEST_CODE = 3


def with_tally(
    sheet: Sheet, roles: dict[str, Column], unused: list[Column], options: LifetimeOptions
) -> dict[str, Column]:
    """The roles, with `failures` and `inspected` or `survivors` where the rows count the failed units."""
    is_told = bool(options.inspected) or options.rows in ("inspected_once", "life_table")
    numeric = [column for column in unused if holds_numbers(column)]
    failures = roles.get("failed") or _first(numeric, _FAILURES)
    survivors = roles.get("censored") or _first(numeric, _SURVIVORS)
    sizes = [
        column for column in numeric if kinds.is_sample_size(column) and "size" not in names.keys(column.name)
    ]
    inspected = roles.get("inspected") or next(iter(sizes), None) or _first(numeric, _AT_RISK)
    if failures is None or not holds_numbers(failures) or options.failed_value or options.count:
        if is_told:
            raise refusal(
                "?failed", f"must name the column that counts the failed units among {sheet.column_names}"
            )
        return roles
    highest = _highest(failures)
    # An `event` or a `status` of 0 to 3 is a code, and `failed` with a slip in it is still yes or no.
    is_named_so = bool(_first([failures], _FAILURES)) and not names.key(failures.name).startswith("event")
    has_counts = highest > (1 if is_named_so else _HIGHEST_CODE)
    if inspected:
        is_tally = has_counts or (is_named_so and "failed" not in roles)
    elif survivors and _highest(survivors) > 1:
        is_tally = has_counts or is_named_so
    elif "count" in roles:
        inspected, is_tally = roles["count"], highest > _HIGHEST_CODE
    else:
        is_tally = has_counts and not roles.keys() & {"failed", "censored"}
    if not (is_tally or is_told) or options.rows == "last_row":
        return roles
    found = {"inspected": inspected} if inspected else {"survivors": survivors} if survivors else {}
    if options.rows == "inspected_once" and not found:
        raise refusal("?inspected", f"is required: name the numbers inspected among {sheet.column_names}")
    kept = {role: column for role, column in roles.items() if role not in ("failed", "censored", "count")}
    return kept | {"failures": failures} | found


def _first(columns: list[Column], name: re.Pattern[str]) -> Column | None:
    return next((column for column in columns if any(map(name.fullmatch, names.keys(column.name)))), None)


def _highest(column: Column) -> int:
    texts = (text.removesuffix(".0") for text in set(words_in(column)))
    return max(
        (int(text) for text in texts if text.isascii() and text.isdigit() and len(text) < 12), default=0
    )


def unnamed_outcomes(unused: list[Column], options: LifetimeOptions) -> dict[str, Column]:
    """The column with an unusual name whose words leave no doubt, or that holds `failed_value`."""
    texts = (column for column in unused if kinds.has_repeats(column) and not holds_numbers(column))
    used = {column: set(words_in(column)) for column in texts}
    if wanted := set(map(word, options.failed_value)):
        holders = [column for column, words in used.items() if wanted <= words]
        return {"failed": holders[0]} if len(holders) == 1 else {}
    for column, words in used.items():
        if (_holds_censoring(column, words) or failure_modes(column, words)[0]) and not holds_yes_or_no(
            column
        ):
            return {"failed": column}
    return {}


def holds_yes_or_no(column: Column) -> bool:
    failures, survivors = read_outcomes(column, yes_is_failure=True)
    return bool(failures.any() and survivors.any() and (failures | survivors).all())


def _holds_censoring(column: Column, words: set[str]) -> bool:
    left, right, between, exact = censoring_words(column, words)
    others = words - left - right - between - exact
    is_sides = words <= {"left", "right", "l", "r"} and "cens" not in names.key(column.name)
    return bool(left or right or between) and not is_sides and others <= FAILURE_WORDS | SURVIVOR_WORDS
