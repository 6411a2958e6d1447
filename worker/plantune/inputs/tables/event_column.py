"""Reads a column that says how each life ended: 1/0, yes/no, true/false, F/S, or a word."""

import re
from collections.abc import Sequence

import numpy as np

from plantune.arrays import Bools
from plantune.inputs.tables.names import plain
from plantune.inputs.tables.numbers import GLANCE
from plantune.inputs.tables.sheet import Column, as_text

# These answer the column's own question, so in a `censored` column they mean the opposite.
_YES = frozenset({"1", "yes", "y", "true", "t", "ja", "oui", "si", "sí", "wahr", "vrai", "verdadero"})
_NO = frozenset({"0", "no", "n", "false", "nein", "non", "falsch", "faux", "falso"})
# These mean the same under any header.
FAILURE_WORDS = frozenset(
    {"f", "failed", "failure", "fail", "broken", "breakdown", "event", "shift", "shifted"}
    | {"dead", "ausfall", "ausgefallen", "defekt", "panne", "falla", "fallo"}
)
SURVIVOR_WORDS = frozenset(
    {"s", "suspended", "suspension", "c", "censored", "right censored", "survived", "survivor"}
    | {"running", "still running", "working", "in service", "ok", "right-censored", "not failed", "unfailed"}
    | {"alive", "zensiert", "läuft", "in betrieb", "censuré", "en service", "censurado", "suspensión"}
)
_TICKS = {"x", ""}
_LEGEND = re.compile(r"\b([01]) ?[=:] ?([^\W\d_]+)")
_FORMATTED_DIGIT = re.compile(r"([01])(?:[.,]0*)?(?:e[+-]?0+)?")


def word(cell: object) -> str:
    text = plain(as_text(cell)).removesuffix(".")
    # A number format turns 1 into 1.00 or 1E+00.
    return match[1] if (match := _FORMATTED_DIGIT.fullmatch(text)) else text


def read_outcomes(
    column: Column, yes_is_failure: bool, failure_words: Sequence[str] = ()
) -> tuple[Bools, Bools]:
    """Which rows are failures, and which are survivors. A row that is neither could not be read."""
    texts = [cell if isinstance(cell, str | int | float) else as_text(cell) for cell in column.cells]
    words = {cell: word(cell) for cell in set(texts)}
    if failure_words:
        failures = set(map(word, failure_words))
        survivors = set(words.values()) - failures
    else:
        failures, survivors = _vocabulary(set(words.values()), yes_is_failure)
    codes = {cell: (text in failures) - (text in survivors) for cell, text in words.items()}
    coded = np.fromiter(map(codes.__getitem__, texts), dtype=np.int8, count=len(texts))
    return coded > 0, coded < 0


def has_legend(column: Column) -> bool:
    return bool(_LEGEND.search(column.name))


def one_is_failure(column: Column, yes_is_failure: bool) -> bool | None:
    """What a header such as "Event (0=failure)" says that 1 means. None where it does not plainly say."""
    failure, survivor = _vocabulary(set(), yes_is_failure)
    legend = [pair for pair in _LEGEND.findall(plain(column.name)) if pair[1] in failure | survivor]
    readings = {(digit == "1") == (meaning in failure) for digit, meaning in legend}
    return readings.pop() if len(readings) == 1 else None


def is_yes_or_no(column: Column) -> bool:
    """Whether the column's meaning rests on its header, and not on words such as `failed`."""
    return word(column.cells[0]) in _YES | _NO or set(map(word, column.cells[:GLANCE])) == _TICKS


def _vocabulary(used: set[str], yes_is_failure: bool) -> tuple[set[str], set[str]]:
    yes, no, failure, survivor = set(_YES), set(_NO), set(FAILURE_WORDS), set(SURVIVOR_WORDS)
    # F is "false" beside T, and "failure" beside S. Beside both, or beside other spellings, it is neither.
    if "f" in used and used & (yes | no):
        failure.remove("f")
        if used & (yes | no | survivor) == {"t"}:
            no.add("f")
    # S beside N is Spanish or Italian for yes.
    if {"s", "n"} <= used:
        survivor.remove("s")
        yes.add("s")
    if used == _TICKS:
        yes, no = {"x"}, {""}
    return (yes | failure, no | survivor) if yes_is_failure else (no | failure, yes | survivor)
