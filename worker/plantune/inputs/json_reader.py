"""Reads JSON as people save it, and says where and why when it is not JSON.

The standard parser keeps the last of two equal keys and takes NaN for a number. Both are refused here.
"""

import json
import re
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate, islice
from typing import NamedTuple

from plantune.errors import Fault, InvalidInputError
from plantune.inputs.encodings import decode
from plantune.inputs.validation import step_to

# A batch of scenarios, the deepest request, nests 9 levels.
MAX_NESTING = 32
# Far more than any request has, the 5,000 columns of a table included. Each unknown one would be a fault.
MAX_KEYS = 20_000
_MAX_FAULTS = 100
_CONTEXT = 30

_ALL_BUT_BRACKETS = re.compile(r'(?:[^][{}"]++|"(?:[^"\\]++|\\.)*+"?)++', re.DOTALL)
# What stands before the place of the error, what stands at it, and the likely cause.
_CAUSES = (
    (r",\s*$", r"[]}]", "a trailing comma; remove it"),
    (r"", r",\s*[]}]", "a trailing comma; remove it"),
    (r"\d,$", r"\d", "a decimal comma or a thousands separator; write 1.5 or 1500"),
    (r"", r"//|/\*|#", "a comment; JSON has none, so put notes in `metadata`"),
    (r"", r"['‘’“”„]", 'the wrong quotes; JSON takes straight double quotes (")'),
    (r"", r"(?i)true|false|none|null", "a word that JSON spells true, false or null"),
    (r"", r"-?\.\d", "a number with no digit before its point; write 0.5"),
    (r"", "[\u00a0\u202f\u200b\ufeff]", "an invisible or non-breaking space; replace it with a plain one"),
    (r"", r"```", "a Markdown code fence; remove it"),
    (r"^$", r"\S+\.json\s*$", "a file's name in place of its content; curl needs -d @FILE"),
)


class _NotANumber(NamedTuple):
    word: str


class _Repeated(NamedTuple):
    pairs: list[tuple[str, object]]


def parse_json(data: bytes) -> object:
    """The document in `data`. Raises InvalidInputError with the place and the cause."""
    text = decode(data)
    if not text or text.isspace():
        raise InvalidInputError([Fault("", "is empty; send a JSON document")])
    if _nests_too_deeply(text):
        raise InvalidInputError([Fault("", f"nests more deeply than the limit of {MAX_NESTING} levels")])
    is_suspect = False

    def read_object(pairs: list[tuple[str, object]]) -> object:
        nonlocal is_suspect
        if len(pairs) > MAX_KEYS:
            raise InvalidInputError([Fault("", f"has an object with over {MAX_KEYS:,} keys")])
        if len(members := dict(pairs)) == len(pairs):
            return members
        is_suspect = True
        return _Repeated(pairs)

    def read_constant(word: str) -> object:
        nonlocal is_suspect
        is_suspect = True
        return _NotANumber(word)

    try:
        document = json.loads(text, object_pairs_hook=read_object, parse_constant=read_constant)
    except json.JSONDecodeError as error:
        raise InvalidInputError([_syntax_fault(error)]) from None
    except ValueError:
        raise InvalidInputError([Fault("", "holds a number with thousands of digits")]) from None
    if is_suspect:
        raise InvalidInputError(islice(_faults_in(document, ""), _MAX_FAULTS))
    return document


def _nests_too_deeply(text: str) -> bool:
    if text.count("[") + text.count("{") <= MAX_NESTING:
        return False
    depths = accumulate(1 if bracket in "[{" else -1 for bracket in _ALL_BUT_BRACKETS.sub("", text))
    return any(depth > MAX_NESTING for depth in depths)


def _faults_in(value: object, pointer: str) -> Iterator[Fault]:
    if isinstance(value, _NotANumber):
        yield Fault(pointer, f"must be a finite number, got {value.word}")
    elif isinstance(value, _Repeated):
        for key, count in Counter(key for key, _ in value.pairs).items():
            if count > 1:
                yield Fault(pointer + step_to(key), f"is a duplicate key, given {count} times; keep one")
        yield from _faults_in(dict(value.pairs), pointer)
    elif isinstance(value, dict | list):
        for place, member in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _faults_in(member, pointer + step_to(place))


def _syntax_fault(error: json.JSONDecodeError) -> Fault:
    before = error.doc[max(0, error.pos - 10 * _CONTEXT) : error.pos]
    after = error.doc[error.pos : error.pos + 10 * _CONTEXT]
    known = (cause for left, right, cause in _CAUSES if re.search(left, before) and re.match(right, after))
    cause = next(known, error.msg.removesuffix(" at").lower()) if after.strip() else "it ends too early"
    # `curl -d` joins all lines into one, so the text around the place says more than its column.
    near = " ".join(before.split())[-_CONTEXT:] + "▶" + " ".join(after.split())[: _CONTEXT // 2]
    return Fault("", f"is not valid JSON at line {error.lineno}, column {error.colno} ({near}): {cause}")
