"""Warnings as a report gives them. A result's own text names fields by their path, for whoever edits JSON."""

import re
from collections.abc import Iterable, Sequence, Set
from typing import NamedTuple

from pydantic import BaseModel

from plantune.schema.result import Notice
from plantune_service.report.field_names import (
    OPTION_LABELS,
    choice_name,
    entry_name,
    field_name,
    path_in_words,
    vocabulary,
)
from plantune_service.report.wording import capital, label, number

_MISTAKES = (
    *("cost_missing", "low_availability", "mostly_out_of_control", "process_not_capable"),
    *("late_deliveries", "low_utilization", "sampling_too_fast"),
)
# Parts of a result that a report does not show under that name.
_PHRASES = {
    ": see alternatives.fixed": "",
    "alternatives has no `current`": "nothing is compared with it",
    " See each one's `status` and `error`.": " The table says why.",
    "with exclude=SAMPLE for each that": "without each sample that",
    "`simulated` is null": "it was not simulated",
    "reactive[0]": "reactive",
    "=first_event": '="first event"',
    "`best`": "the best fit",
    "Give installed=DATE or installed=COLUMN": "Set installed=DATE or a column",
}
_PLACEHOLDERS = {"N": "a number"} | {
    word: f"a {word.lower()}" for word in ("COLUMN", "SAMPLE", "NAME", "WORD", "MODE", "DATE")
}
_STEP = r"[a-z][a-z0-9_]*(?:\[\d+\])?"
_PATH = re.compile(
    r"(?P<determiner>\b(?:[Nn]o|[Tt]he|default|their|its|[Aa] \w+er|[Aa]n?) )?"
    rf"(?<![\w./-])(?P<path>{_STEP}(?:\.{_STEP})*)(?![\w-])"
    r"(?: = (?P<number>-?\d[\d.]*\d(?:e[-+]\d+)?|-?\d(?:e[-+]\d+)?)|=(?P<value>\w+|\"[^\"]*\"))?"
)
_SETTING = re.compile(r'\b(?:(?P<capital>Use|Set)|set) "(?P<field>\w+)"(?::| to) ')
_ROUTE = re.compile(r"/v1/fit/(\w+)")
_LONG_NUMBER = re.compile(r"(?<![\w.:-])-?(?:\d+(?:\.\d+)?e\+\d+|\d+\.\d{9,})(?![\w:]|\.\d)")


class PlainWarning(NamedTuple):
    title: str
    message: str
    is_mistake: bool


def is_likely_mistake(notice: Notice) -> bool:
    """Whether it doubts the inputs, so that nothing else should be read before it."""
    return notice.code in _MISTAKES or notice.code.endswith("_implausible")


def plain_warnings(notices: Sequence[Notice], shapes: Iterable[type[BaseModel]]) -> list[PlainWarning]:
    """`shapes` are those whose fields the warnings may name."""
    known = frozenset[str]().union(*map(vocabulary, shapes))
    return [
        PlainWarning(capital(label(notice.code)), in_words(notice.message, known), is_likely_mistake(notice))
        for notice in notices
    ]


def in_words(message: str, known: Set[str]) -> str:
    """`known` are the names of fields and choices. Other words, such as a product's name, stay."""
    for phrase, words in _PHRASES.items():
        message = message.replace(phrase, words)
    message = _ROUTE.sub(r"the \1 fit", message.replace("`", ""))
    message = _SETTING.sub(
        lambda found: f"{'Set' if found['capital'] else 'set'} {found['field']} to ", message
    )
    message = _PATH.sub(lambda found: _path(found, known), message)
    return _LONG_NUMBER.sub(lambda found: number(float(found[0]), 6), message)


def _path(found: re.Match[str], known: Set[str]) -> str:
    path, determiner, before = found["path"], found["determiner"] or "", found.string[: found.start()]
    steps = [re.fullmatch(r"(\w+)(?:\[(\d+)\])?", step) for step in path.split(".")]
    names = [(step[1], step[2]) for step in steps if step]
    # Only a field's name opens a message in lower case.
    is_field = re.search(r"[_.\[]", path) or found["value"] or not (before or determiner)
    if not is_field or not all(name in known for name, _ in names):
        return found[0]
    if before.endswith('"'):
        return choice_name(path)
    if value := found["value"]:
        given = _PLACEHOLDERS.get(value) or (choice_name(value) if value in known else value)
        follows_set = re.search(r"\b[Ss]et [^.;]*$", before)
        name = OPTION_LABELS.get(path) or field_name(path)
        return f'{determiner}"{name}" {"to" if follows_set else "set to"} {given}'
    if path in OPTION_LABELS:
        return f'{determiner}"{OPTION_LABELS[path]}"'
    own = [name if index is None else entry_name(name, int(index)) for name, index in names]
    words = path_in_words(own)
    if names[0][0] == "units" and len(own) > 1:
        words = f"{path_in_words(own[1:])} of {own[0]}"
    if determiner and "'s " in words and determiner.lower() != "the ":
        # "With no machine.inspection_cost" needs no owner.
        words = words.partition("'s ")[2]
    words = (determiner or "the " * (not words.startswith("the "))) + words
    words += f" ({found['number']})" if found["number"] else ""
    return capital(words) if not before or before.endswith(". ") else words
