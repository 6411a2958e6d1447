"""Reads what each row says happened. A code such as PM01 differs between plants, and is never guessed."""

import re
from collections.abc import Iterable
from enum import IntEnum

import numpy as np

from plantune.arrays import Bools, Ints
from plantune.fitting.distinct import Distinct
from plantune.fitting.history.data import EventWord
from plantune.fitting.history.options import HistoryOptions
from plantune.inputs.tables import Sheet, names
from plantune.inputs.tables.event_column import one_is_failure, word
from plantune.inputs.tables.sheet import Column, as_text, listing, refusal
from plantune.inputs.validation import quote


class Kind(IntEnum):
    """In the order that rows take at one moment."""

    START = 0
    FAILURE = 1
    SERVICE = 2
    # Work that stops the machine and leaves its age, as on another part.
    OTHER = 3
    # The machine was seen running, which ends its record only if nothing follows.
    RUNNING = 4
    END = 5
    # An end that `observed_until` does not move.
    RETIRED = 6
    IGNORED = 7


# The usual words, as the stems of their spellings.
_USUAL = {
    Kind.FAILURE: r"fail(ed|ures?)?|breakdowns?|broken?|correcti(ve|f|vo|va)|repair(ed|s)?|fault[sy]?"
    r"|emergency|reactive|unplanned|unscheduled|malfunction|down|trip(ped)?|cm|em|bd|ausfall|st(ö|oe)rung"
    r"|reparatur|instandsetzung|panne|aver[ií]a|falla|fallo|falha|guasto|correttiva|corretiva|storing",
    Kind.SERVICE: r"servic(e|ed|es|ing)|pr[eé]venti(ve|f|vo|va)|preventative|pm|ppm|clean(ed|ing)?|planned"
    r"|scheduled|overhaul(ed)?|wartung|vorbeugend",
    Kind.START: r"start(ed)?|begin|installed|commissioned|new",
    Kind.RUNNING: r"running|run|up|operating|working|ok|normal|in service|no failure|not failed",
    Kind.END: r"end(ed)?|ende|censored|suspended|suspension|survived|survivor",
    Kind.RETIRED: r"retired|retirement|scrapped|decommissioned|disposed|sold",
}
_PATTERNS = {kind: re.compile(stems) for kind, stems in _USUAL.items()}
# These add nothing to a usual word beside them, as in "PM01 Corrective maintenance".
_FILLER = re.compile(
    r"\w*\d\w*|maintenance|maint|mantenimiento|manuten\w+|work|order|job|task|event|of|the|still|observation"
    r"|record|test|study|daily|weekly|monthly|quarterly|annual|yearly|routine|minor|major|h|hours?|machine"
    r"|equipment|mechanical|electrical"
)
_YES = {"1", "yes", "y", "true", "x", "ja", "oui", "si", "sí", "wahr", "vrai"}
_NO = {"0", "no", "n", "false", "nein", "non", "falsch", "faux"}
# Under these headers a yes is a failure, and under the next it is none.
FAILURE_FLAGS = ("failed", "failure", "fail", "isfailure", "machinefailure", "breakdown", "broken", "ausfall")
SURVIVOR_FLAGS = ("censored", "censor", "cens", "suspended", "survived")
_ALSO_FLAGS = ("event", "status")
_SAP_CODE = re.compile(r"[yz]?[pmyz][a-z]?\d\d?|[yz]pm\d\d?")
_MEANINGS = {Kind.FAILURE: "failure", Kind.SERVICE: "service", Kind.START: "start", Kind.IGNORED: "ignored"}
_MOST_WORDS = 100
_LONGEST_WORD = 200
# How many rows are looked at to tell whether a column holds events.
_GLANCE = 2_000


def is_work(kind: Ints) -> Bools:
    return np.asarray((kind == Kind.FAILURE) | (kind == Kind.SERVICE))


def usual_kind(text: str) -> Kind | None:
    """Of a word or a phrase, all of whose telling words agree."""
    parts = re.findall(r"[^\W_]+", text[:_LONGEST_WORD].replace("break down", "breakdown"))
    telling = [part for part in parts if not _FILLER.fullmatch(part)]
    for kind, pattern in _PATTERNS.items():
        if telling and (pattern.fullmatch(" ".join(telling)) or all(map(pattern.fullmatch, telling))):
            return kind
    return None


def _first_words(column: Column) -> list[str]:
    return [word(cell) for cell in column.cells[:_GLANCE]]


def is_flag(column: Column) -> bool:
    """Yes or no throughout. An empty cell is a no, as beside the X that SAP writes."""
    return bool(used := set(_first_words(column)) - {""}) and used <= _YES | _NO


def holds_events(column: Column) -> bool:
    """By its cells, whatever its name. Planned, Scheduled or New alone may be an order's status."""
    cells = _first_words(column)
    kinds = {text: usual_kind(text) for text in set(cells)}
    return Kind.FAILURE in kinds.values() and 2 * sum(kinds[text] is not None for text in cells) > len(cells)


def holds_codes(column: Column) -> bool:
    """PM01, PM02 and their kin."""
    used = set(_first_words(column))
    return len(used) > 1 and all(_SAP_CODE.fullmatch(text) and "pm" in text for text in used)


def holds_any(column: Column, values: Iterable[str]) -> bool:
    return not set(map(word, values)).isdisjoint(Distinct.of(column, word).keys)


def read_kinds(sheet: Sheet, column: Column, options: HistoryOptions) -> tuple[Ints, list[EventWord]]:
    """Each row's kind, and how each word was read."""
    cells = Distinct.of(column, word)
    told = _told(options)
    meanings = _flag_meanings(sheet, column, options) | told
    kinds = [meanings[text] if text in meanings else usual_kind(text) for text in cells.keys]
    counts = np.bincount(cells.of_row)
    by_count = np.argsort(-counts, kind="stable").tolist()
    if unknown := [place for place in by_count if kinds[place] is None]:
        words = [f"{quote(cells.texts[place])} ({counts[place]:,})" for place in unknown]
        raise refusal(sheet.column_pointer(column), _unknown_words(listing(words), len(unknown), column))
    unasked = [
        quote(cells.texts[place])
        for place in by_count
        if cells.keys[place] not in told
        and (
            (kinds[place] is Kind.FAILURE and options.failed_value)
            or (kinds[place] is Kind.SERVICE and options.service_value)
        )
    ]
    if unasked:
        message = f"Beside the words that you gave, these kept their usual meaning: {listing(unasked)}."
        sheet.warn("column_assumed", f"{message} To leave one out, set ignored_value=WORD.")
    read = [
        {"word": cells.texts[place][:_LONGEST_WORD], "rows": int(counts[place])}
        | {"meaning": _MEANINGS.get(Kind(kinds[place] or 0), "end")}
        for place in by_count[:_MOST_WORDS]
    ]
    return np.array(kinds, dtype=np.int64)[cells.of_row], list(map(EventWord.model_validate, read))


def _told(options: HistoryOptions) -> dict[str, Kind]:
    given = {
        Kind.FAILURE: options.failed_value,
        Kind.SERVICE: options.service_value,
        Kind.END: options.end_value,
        Kind.IGNORED: options.ignored_value,
    }
    return {word(as_text(value)): kind for kind, values in given.items() for value in values}


def _flag_meanings(sheet: Sheet, column: Column, options: HistoryOptions) -> dict[str, Kind]:
    """A yes means nothing under a header such as Planned or Type, unless the caller says what."""
    header, told = names.keys(column.name), set(map(word, options.failed_value))
    if not is_flag(column):
        return {}
    yes_is_failure = one_is_failure(column, True)
    if told & (_YES | _NO):
        yes_is_failure = bool(told & _YES)
    elif yes_is_failure is None and header & {*FAILURE_FLAGS, *SURVIVOR_FLAGS, *_ALSO_FLAGS}:
        yes_is_failure = header.isdisjoint(SURVIVOR_FLAGS)
        if header & {"status", "censor", "cens"}:
            meaning, other = ("a failure", "0") if yes_is_failure else ("a machine that still ran", "1")
            message = f"In {quote(column.name)}, 1 or yes was taken to mark {meaning}."
            sheet.warn("column_assumed", f"{message} If it is the other way round, set failed_value={other}.")
    if yes_is_failure is None:
        return {}
    yes, no = (Kind.FAILURE, Kind.RUNNING) if yes_is_failure else (Kind.RUNNING, Kind.FAILURE)
    return dict.fromkeys(_YES, yes) | dict.fromkeys(_NO, no) | ({"": no} if yes_is_failure else {})


def _unknown_words(words: str, count: int, column: Column) -> str:
    return (
        f"has {'words' if count > 1 else 'a word'} of unknown meaning, here with the number of rows: "
        f"{words}. Say what each is with failed_value=WORD, service_value=WORD, end_value=WORD or "
        f"ignored_value=WORD, which may be repeated. If {quote(column.name)} does not say what happened, "
        "set event=COLUMN, or event=none for a log of failures alone. If each row is a whole life, use "
        "/v1/fit/lifetime"
    )
