"""The words for how a life ended that say more than yes or no: kinds of censoring, and failure modes."""

import re
from collections.abc import Mapping, Set
from typing import NamedTuple

from plantune.inputs.tables import kinds, names
from plantune.inputs.tables.event_column import FAILURE_WORDS, SURVIVOR_WORDS, read_outcomes, word
from plantune.inputs.tables.numbers import is_gap, looks_like_number
from plantune.inputs.tables.sheet import Column, as_text

_CENSORED = r"[-_ ]?cens(ored|oring|or)?"
_PLAINLY_LEFT = re.compile(rf"left{_CENSORED}|failed (before|by|earlier)|found failed")
_RIGHT = re.compile(rf"right({_CENSORED})?|rc?")
_BETWEEN = re.compile(rf"interval({_CENSORED})?|ic")
_EXACT = re.compile(r"exact( failure)?|uncensored|not censored|observed")
# Whoever writes these has marked every survivor, so that the other words are failures.
SUSPENDED = frozenset({"s", "suspended", "suspension", "censored", "right censored", "right-censored"})
_UNFAILED = SUSPENDED | {"no failure", "not failed", "unfailed", "survived"}
_NO_MODE = SURVIVOR_WORDS | _UNFAILED | {"none", "susp", "cens"}
# A unit that was taken out for one of these reasons may or may not have failed.
_NO_SURE_FAILURE = re.compile(
    r"\b(prevent|pm\b|plan|schedul|servic|overhaul|maint|inspect|remov|replac|retir|withdr|sold|scrap|upgrad"
    r"|lost|end\b|start\b|stop|spare|standby|idle|good|pass|active|alive|no\b|not\b"
    r"|left$|right$|suspend|censor|wartung)"
)


class CensoringWords(NamedTuple):
    """A column's words for: failed before its age, good at it, failed since `last_ok`, at it."""

    left: set[str]
    right: set[str]
    between: set[str]
    exact: set[str]


def words_in(column: Column) -> list[str]:
    texts = [cell if isinstance(cell, str) else as_text(cell) for cell in column.cells]
    words = {text: word(text) for text in set(texts)}
    return [words[text] for text in texts]


def is_plainly_left(text: str) -> bool:
    return bool(_PLAINLY_LEFT.fullmatch(text))


def censoring_words(column: Column, used: Set[str]) -> CensoringWords:
    """A bare "left" or "L" may also be a side, or a unit that left. It needs a survivor's word beside it."""
    left, right, between, exact = (
        set(filter(pattern.fullmatch, used)) for pattern in (_PLAINLY_LEFT, _RIGHT, _BETWEEN, _EXACT)
    )
    says_censoring = "cens" in names.key(column.name)
    if not kinds.is_mode(column) and (right or used & SURVIVOR_WORDS or says_censoring):
        left |= used & {"left", "lc"}
        if used - left - right - between - exact - FAILURE_WORDS - SURVIVOR_WORDS <= {"l", "i", "e", "none"}:
            left, between, exact = left | used & {"l"}, between | used & {"i"}, exact | used & {"e"}
    if says_censoring:
        exact |= used & {"none"}
    # R may also stand for repaired or replaced.
    if not (left or between or says_censoring):
        right -= {"r", "rc"} | ({"right"} if kinds.is_mode(column) else set())
    return CensoringWords(left, right, between, exact)


def marked_survivors(column: Column, used: Set[str]) -> set[str]:
    """The words that mark survivors among others. A lone letter may be a grade, as C beside A and B."""
    marks = used & (_NO_MODE if kinds.is_mode(column) else _UNFAILED)
    is_lettered = any(len(text) == 1 for text in used - marks)
    return {text for text in marks if len(text) > 1 or (kinds.is_mode(column) and not is_lettered)}


def failure_modes(column: Column, used: Set[str]) -> tuple[set[str], set[str]]:
    """The names of modes, and the words for survivors among them. Empty where any word leaves a doubt."""
    if not (survivors := marked_survivors(column, used)):
        return set(), set()
    survivors |= {text for text in used & SURVIVOR_WORDS if len(text) > 1}
    modes = set(used) - survivors
    # Outside a column of modes, a word beside "failed" is no failure's name.
    is_doubtful = not kinds.is_mode(column) and (modes & FAILURE_WORDS or any(map(looks_like_number, modes)))
    if is_doubtful or any(is_gap(text) or _NO_SURE_FAILURE.search(text) for text in modes):
        return set(), set()
    return modes, survivors


def outcome_words(roles: Mapping[str, Column]) -> set[str]:
    return {text for role in ("failed", "censored") if role in roles for text in words_in(roles[role])}


def event_parameters(roles: Mapping[str, Column]) -> str:
    """Tells the history fit which rows are failures. It takes yes for one, which `censored` does not."""
    if column := roles.get("failed"):
        # In an export of work orders, the status is the order's.
        is_other = names.key(column.name) == "status" and not read_outcomes(column, True)[0].any()
        return "" if is_other else f"&event={column.name}"
    if column := roles.get("censored"):
        failed, _ = read_outcomes(column, yes_is_failure=False)
        marks = [f"&failed_value={as_text(column.cells[int(failed.argmax())])}"] if failed.any() else []
        return f"&event={column.name}" + "".join(marks)
    return ""
