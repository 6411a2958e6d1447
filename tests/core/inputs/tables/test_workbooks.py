import io
import zipfile
from datetime import date, datetime

import openpyxl
import pytest

from plantune.errors import InvalidInputError
from plantune.fitting import LifetimeOptions, read_lifetimes
from plantune.inputs.tables import workbook_limits

ROWS = [["Time", "Failed"], [3, True], [5.5, False], ["8,25", "yes"]]


def workbook(cells=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for place, value in dict(cells).items():
        sheet[place] = value
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def read(body, **options):
    return read_lifetimes(body, LifetimeOptions(**options))


def refusal(body):
    with pytest.raises(InvalidInputError) as caught:
        read(body)
    return str(caught.value)


def test_the_table_is_found_behind_a_cover_sheet_and_below_a_title():
    data = read(workbook(Cover=[["Pumps", 2025]], Log=[["Line 4"], [], *([None, *row] for row in ROWS)]))
    assert (data.time, data.failed, data.warnings) == ([3, 5.5, 8.25], [True, False, True], [])


def test_of_two_tables_the_caller_chooses():
    body = workbook(North=ROWS, South=ROWS[:3])
    assert '"North", "South"' in refusal(body)
    assert read(body, sheet="south").time == read(body, sheet="2").time == [3, 5.5]


def test_dates_are_read_and_half_converted_ones_warn():
    rows = [["start", "end", "failed"], [date(2025, 1, 1), datetime(2025, 1, 2, 12), 1]]
    data = read(workbook(Log=[*rows, [date(2025, 1, 1), "13/01/2025", 1]]), time_unit="d")
    assert (data.time, [warning.code for warning in data.warnings]) == ([1.5, 12], ["mixed_dates"])


@pytest.mark.parametrize(("value", "cause"), [("#DIV/0!", "#DIV/0!"), ("=A2/2", "never calculated")])
def test_a_cell_without_a_value_is_not_taken_for_a_gap(value, cause):
    detail = refusal(workbook({"C1": "entry", "C3": value}, Log=ROWS))
    assert "/rows/3/entry" in detail
    assert cause in detail


def test_a_fault_is_placed_as_the_spreadsheet_shows_it():
    cells = {"C4": "time", "D4": "failed", "C5": 3, "D5": 1, "C7": "#REF!", "D7": 1}
    assert refusal(workbook(cells, Log=[])).startswith("/rows/7/time: ")


def test_a_far_cell_is_refused_before_its_rectangle_is_allocated():
    assert "12,000,000 cells" in refusal(workbook({"ZZ1000000": 1}, Log=ROWS))


def test_the_unpacked_size_is_bounded():
    with (
        zipfile.ZipFile(
            packed := io.BytesIO(workbook(Log=ROWS)), "a", zipfile.ZIP_DEFLATED, compresslevel=1
        ) as archive,
        archive.open("padding", "w") as part,
    ):
        for _ in range(workbook_limits.MAX_UNPACKED_BYTES // 10**6):
            part.write(bytes(10**6))
    assert "unpacks to more than" in refusal(packed.getvalue())


def test_a_workbook_cut_short_is_refused():
    assert "not a readable xlsx" in refusal(workbook(Log=ROWS)[:-100])
