"""Compares column names whatever their case, spacing, punctuation and unit."""

import re
import unicodedata

SECONDS_IN = {"s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0, "week": 604800.0, "year": 365.25 * 86400}
_TIME_UNITS = {
    spelling: unit
    for unit, spellings in {
        "s": "s sec secs second seconds",
        "min": "min mins minute minutes",
        "h": "h hr hrs hour hours",
        "d": "d day days",
        "week": "wk week weeks",
        "month": "month months",
        "year": "y yr yrs year years",
    }.items()
    for spelling in spellings.split()
}
_OTHER_UNITS = re.compile(
    r"cycles|km|mi|miles|[mcμnu]?m|in|[mk]?g|lb|oz|[mc]?l|k?n|[km]?pa|bar|psi|pct|°[cf]|%|-"
)
_IN_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]\W*$")
_WORD = re.compile(r"[^\W_]+")
_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_LONGEST_NAME = 200
# Columns that label a row, and so are no ages or measurements even when they hold numbers.
_LABEL = re.compile(
    r"(.* )?(id|no|nr|num|number|code|index)|unnamed \d+|row|serial|unit|machine|asset|line|item|piece|part"
    r"|obs|observation|order|sequence|run|trial|phase|operator|shift|batch|lot|date|timestamp|"
)


def plain(text: str) -> str:
    """Without case, full-width forms, unusual spaces and invisible marks."""
    if text.isascii():
        return text.lower().strip()
    return unicodedata.normalize("NFKC", text).casefold().replace("\u200b", "").replace("\ufeff", "").strip()


def key(name: str) -> str:
    """Letters and digits alone: "Last OK" and "last_ok" have the same key."""
    return "".join(_words(name))


def phrase(name: str) -> str:
    """Its words with single spaces between them: "machineID" and "Machine_ID" are both "machine id"."""
    return " ".join(_words(_HUMP.sub(" ", name[:_LONGEST_NAME])))


def keys(name: str) -> set[str]:
    """The key of a name with its unit and without: "Age (h)" and "age_in_hours" both have the key "age"."""
    words = _words(_IN_BRACKETS.sub("", plain(name[:_LONGEST_NAME])))
    found = {key(name), "".join(words)}
    if len(words) > 1 and is_unit(words[-1]):
        found.add("".join(words[:-2] if words[-2] == "in" else words[:-1]))
    return found - {""}


def time_unit(text: str) -> str | None:
    """The usual short name of a unit of time, if `text` is one."""
    return _TIME_UNITS.get(plain(text))


def time_unit_in(name: str) -> str | None:
    """The unit of time that a column name ends in."""
    return next(map(time_unit, _words(name)[-1:]), None)


def is_unit(text: str) -> bool:
    text = plain(text[:_LONGEST_NAME])
    return text in _TIME_UNITS or bool(_OTHER_UNITS.fullmatch(text) or _IN_BRACKETS.match(text))


def is_label(name: str) -> bool:
    return bool(_LABEL.fullmatch(" ".join(_words(name))))


def _words(name: str) -> list[str]:
    text = plain(name[:_LONGEST_NAME])
    # "Entry #" numbers the rows, as "Entry no." does.
    return _WORD.findall(text) + ["no"] * text.endswith("#")
