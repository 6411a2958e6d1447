"""Measures an xlsx file before calamine opens it.

Calamine allocates a whole sheet as a rectangle and copies a shared text into every cell that uses it, so a
file of a few kilobytes can ask for gigabytes. It also reads an error such as #DIV/0! as an empty cell.
"""

import functools
import io
import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Callable
from xml.parsers import expat

from plantune.inputs.tables.sheet import MAX_CELLS, check_size, refusal
from plantune.inputs.validation import quote

# A full sheet of Excel's 1,048,576 rows and five columns unpacks to about 200 MB.
MAX_UNPACKED_BYTES = 256_000_000
DAMAGED = (
    "is not a readable xlsx workbook; save it again as .xlsx or CSV, and send it with curl --data-binary"
)
_MAX_PARTS = 2_000
_CHUNK = 1 << 20
_UNREADABLE = (
    zipfile.BadZipFile,
    zlib.error,
    expat.ExpatError,
    EOFError,
    LookupError,
    RuntimeError,
    ValueError,
)
_COLUMN_LETTERS = re.compile(r"[A-Z]{1,3}")

Attributes = dict[str, str]
LostCells = dict[int, list[tuple[int, str]]]


class WorkbookSurvey:
    """Raises InvalidInputError for a workbook that is damaged or past a limit."""

    def __init__(self, body: bytes) -> None:
        try:
            self._archive = zipfile.ZipFile(io.BytesIO(body))
            self._parts = self._checked_parts()
            self._sheet_parts = self._find_sheets()
            self._text_lengths = self._measure_shared_texts()
        except _UNREADABLE:
            raise refusal("", DAMAGED) from None
        self._checked: dict[str, LostCells] = {}

    def check_sheet(self, name: str) -> LostCells:
        """By row number, the column number and the text of each cell that calamine would leave empty."""
        if name not in self._checked:
            scan = _SheetScan(name, self._text_lengths)
            try:
                self._parse(self._sheet_parts[name], scan.start, scan.text)
            except _UNREADABLE:
                raise refusal("", DAMAGED) from None
            scan.finish()
            self._checked[name] = scan.lost_cells
        return self._checked[name]

    def _checked_parts(self) -> dict[str, zipfile.ZipInfo]:
        members = self._archive.infolist()
        if len(members) > _MAX_PARTS or sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
            limits = f"{MAX_UNPACKED_BYTES // 10**6} MB in {_MAX_PARTS:,} parts"
            raise refusal("", f"unpacks to more than the limit of {limits}; send the one table as CSV")
        parts = {member.filename.lower().replace("\\", "/"): member for member in members}
        if "xl/workbook.xml" not in parts or "content.xml" in parts or "xl/workbook.bin" in parts:
            raise refusal("", "is a zip archive but no xlsx workbook; save the table as .xlsx or CSV")
        methods = {member.compress_type for member in members}
        if len(parts) < len(members) or methods - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
            raise refusal("", DAMAGED)
        for member in members:
            self._check_stated_size(member)
        return parts

    def _check_stated_size(self, member: zipfile.ZipInfo) -> None:
        """zipfile stops at the stated size and calamine need not, so ask for one byte more."""
        stated = member.file_size
        member.file_size += 1
        with self._archive.open(member) as stream:
            if sum(map(len, iter(lambda: stream.read(_CHUNK), b""))) != stated:
                raise refusal("", DAMAGED)

    def _find_sheets(self) -> dict[str, str]:
        elements: list[tuple[str, Attributes]] = []
        for part in ("xl/_rels/workbook.xml.rels", "xl/workbook.xml"):
            self._parse(part, lambda tag, attributes: elements.append((_local(tag), attributes)))
        targets = {found["Id"]: found["Target"] for tag, found in elements if tag == "Relationship"}
        sheets = [found for tag, found in elements if tag == "sheet"]
        parts = {
            sheet["name"]: "xl/" + targets[value].lower().removeprefix("/").removeprefix("xl/")
            for sheet in sheets
            for attribute, value in sheet.items()
            if attribute.endswith(":id") and value
        }
        if len({sheet["name"] for sheet in sheets}) < len(sheets):
            raise refusal("", DAMAGED)
        return parts

    def _measure_shared_texts(self) -> list[int]:
        lengths = [0]

        def start(tag: str, attributes: Attributes) -> None:
            if _local(tag) == "si":
                lengths.append(0)
            if max(len(lengths), int(attributes.get("uniqueCount", 0))) > MAX_CELLS:
                raise refusal(
                    "", f"has more than the limit of {MAX_CELLS:,} texts; send the one table as CSV"
                )

        def text(data: str) -> None:
            lengths[-1] += len(data)

        if "xl/sharedstrings.xml" in self._parts:
            self._parse("xl/sharedstrings.xml", start, text)
        return lengths[1:]

    def _parse(
        self, part: str, start: Callable[[str, Attributes], None], text: Callable[[str], None] | None = None
    ) -> None:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.CharacterDataHandler = start, text
        parser.StartDoctypeDeclHandler = _refuse_doctype
        with self._archive.open(self._parts[part]) as stream:
            while chunk := stream.read(_CHUNK):
                parser.Parse(chunk)
        parser.Parse(b"", True)


class _SheetScan:
    """Follows a worksheet's XML. Cells that hold only formatting do not count."""

    def __init__(self, name: str, text_lengths: list[int]) -> None:
        self.lost_cells: LostCells = defaultdict(list)
        self._name, self._text_lengths = name, text_lengths
        self._row = self._column = self._last_row = self._last_column = self._characters = 0
        self._tag = self._kind = ""
        self._awaits_value = False

    def start(self, tag: str, attributes: Attributes) -> None:
        self._tag = tag = _local(tag)
        if tag == "c":
            self._close_cell()
            self._kind = attributes.get("t", "")
            if reference := attributes.get("r"):
                letters = reference.rstrip("0123456789")
                self._row, self._column = int(reference[len(letters) :]), _column_number(letters)
            else:
                self._column += 1
        elif tag in ("v", "is", "f"):
            self._awaits_value |= tag == "f" and self._kind != "str"
            self._last_row, self._last_column = (
                max(self._last_row, self._row),
                max(self._last_column, self._column),
            )
        elif tag == "row":
            self._close_cell()
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0

    def text(self, data: str) -> None:
        if self._tag == "v" and data.strip():
            self._awaits_value = False
            if self._kind == "s":
                self._characters += self._text_lengths[int(data)]
            elif self._kind == "e":
                self.lost_cells[self._row].append((self._column, data.strip()))

    def finish(self) -> None:
        self._close_cell()
        check_size("/rows", self._last_row, self._last_column)
        if self._characters > MAX_UNPACKED_BYTES:
            limit = f"{MAX_UNPACKED_BYTES // 10**6} MB"
            raise refusal("/rows", f"{quote(self._name)} holds more than the limit of {limit} of text")

    def _close_cell(self) -> None:
        if self._awaits_value:
            self.lost_cells[self._row].append((self._column, "=a formula that was never calculated"))
        self._awaits_value = False


@functools.lru_cache(maxsize=256)
def _local(tag: str) -> str:
    return tag.rpartition(":")[2]


@functools.lru_cache(maxsize=20_000)
def _column_number(letters: str) -> int:
    if not _COLUMN_LETTERS.fullmatch(letters):
        raise ValueError(letters)
    return functools.reduce(lambda number, letter: 26 * number + ord(letter) - ord("A") + 1, letters, 0)


def _refuse_doctype(*_: object) -> None:
    """No spreadsheet writes one, and its entities could expand without bound."""
    raise refusal("", DAMAGED)
