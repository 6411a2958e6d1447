import codecs
import json

import pytest

from plantune.errors import InvalidInputError
from plantune.inputs.json_reader import MAX_NESTING, parse_json

DOCUMENT = {"name": "Füller € [{", "values": [1.5, 2]}
TEXT = json.dumps(DOCUMENT, ensure_ascii=False, indent=1)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be", "cp1252"]
)
def test_reads_the_same_in_any_usual_encoding(encoding):
    assert parse_json(TEXT.replace("\n", "\r\n").encode(encoding)) == DOCUMENT


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "is empty"),
        (b'{"a": 1,\n}', r"line [12].*trailing comma"),
        (b'{"a": [1, 2,]}', "trailing comma"),
        (b'{"shape": 2,5}', r'column 13 \(\{"shape": 2,▶5\}\): a decimal comma'),
        (b'{"a": {"b": 1, "b": 2}}', "^/a/b: is a duplicate key"),
        (b'{"a": [0, NaN], "b/c": -Infinity}', "^/a/1: must be a finite number, got NaN; /b~1c: "),
        (b"{'a': 1}", "wrong quotes"),
        (b'{"a": 1 // one\n}', "comment"),
        (b'{"a": True}', "spells true"),
        (b'{"a": .5}', "write 0.5"),
        (b'{"a": [1', "ends too early"),
        (b"examples/line.json", "-d @FILE"),
        (b"1" * 5000, "thousands of digits"),
        (b"[" * 100_000, f"limit of {MAX_NESTING} levels"),
        (codecs.BOM_UTF16_LE + b'{"a": 1}', "--data-binary"),
        (b"\x81\x8d\x8f", "is not text"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_names_the_place_and_the_cause(data, message):
    with pytest.raises(InvalidInputError, match=message):
        parse_json(data)


def test_brackets_in_strings_are_not_nesting():
    text = '\\"[' * 100
    assert parse_json(f'["{text}"]'.encode()) == ['"[' * 100]
