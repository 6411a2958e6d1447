"""Turns a file's bytes into text, however an editor or a spreadsheet saved it."""

import codecs

from plantune.errors import Fault, InvalidInputError

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SNIFFED_BYTES = 4096


def decode(data: bytes) -> str:
    """Reads UTF-8, UTF-16 and UTF-32, with a byte-order mark or without, and the rest as Windows-1252."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return _decode_as(data.removeprefix(mark), encoding).lstrip("\ufeff")
    if wide := _wide_encoding(data[:_SNIFFED_BYTES]):
        return _decode_as(data, wide)
    try:
        return data.decode()
    except UnicodeDecodeError:
        return _decode_as(data, "windows-1252")


def _wide_encoding(start: bytes) -> str | None:
    """Digits and punctuation leave zero bytes in UTF-16 and UTF-32, at places that tell the byte order."""
    zeros = [start[place::4].count(0) > len(start) / 16 for place in range(4)]
    return {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }.get((zeros[0], zeros[1], zeros[2], zeros[3]))


def _decode_as(data: bytes, encoding: str) -> str:
    if encoding.startswith(("utf-16", "utf-32")) and 0 not in data and data:
        detail = f"is marked as {encoding} but has lost its zero bytes, as `curl -d` does; use --data-binary"
        raise InvalidInputError([Fault("", detail)])
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        detail = f"is not text: byte {error.start + 1} is not valid {encoding}; save it as UTF-8"
        raise InvalidInputError([Fault("", f"{detail}, and send it with curl --data-binary")]) from None
