"""Forms that plants and papers use: spaces between columns, prose, split dates, hours with minutes."""

import io
from datetime import UTC, date, datetime, time, timedelta

import openpyxl
import pytest

from plantune.errors import InvalidInputError
from plantune.inputs.tables import TableOptions, read_sheet
from plantune.inputs.tables.dates import DateReader
from plantune.inputs.tables.durations import read_durations


def sheet_of(table, **options):
    if isinstance(table, str):
        return read_sheet(table.replace(" / ", "\n").encode(), TableOptions(**options), {"time", "hours"})
    book = openpyxl.Workbook()
    for row in table:
        book.active.append(row)
    book.save(saved := io.BytesIO())
    return read_sheet(saved.getvalue(), TableOptions(**options), set())


def columns(table, **options):
    return {column.name: ",".join(column.cells) for column in sheet_of(table, **options).columns}


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (" a   b   c / 213 214 220 / 210 215 213", {"a": "213,210", "b": "214,215", "c": "220,213"}),
        ("a b / 98 102 / 101 99 / 97 100", {"a": "98,101,97", "b": "102,99,100"}),
        ("Zone A  Zone B / 213     214 / 210     215", {"Zone A": "213,210", "Zone B": "214,215"}),
        ('"Zone A" b / 213 "x y" / 210 z', {"Zone A": "213,210", "b": "x y,z"}),
        ("n  size / -  ---- / 1  25,02 / 2  25,04", {"n": "1,2", "size": "25,02,25,04"}),
        ("entry  age  ok /    10  500   1 /        620   0", {"entry": "10,", "age": "500,620", "ok": "1,0"}),
        ("when what / 2025-01-03 14:30 stop", {"when": "2025-01-03 14:30", "what": "stop"}),
        ("Failure date / 2025-01-03 14:30", {"Failure date": "2025-01-03 14:30"}),
        ("Cycles / 1 234 567 / 12 345 678 / 987 000", {"Cycles": "1 234 567,12 345 678,987 000"}),
        ("Kilometres / 123 456 / 234 567", {"Kilometres": "123 456,234 567"}),
    ],
)
def test_columns_apart_by_spaces(table, expected):
    assert columns(table) == expected


def test_spaces_that_could_part_thousands_or_columns_are_asked_about():
    table = "213 214 220 / 210 215 213"
    with pytest.raises(InvalidInputError, match="separator=space for several columns, or separator=tab"):
        columns(table)
    assert list(columns(table, separator="space").values()) == ["213,210", "214,215", "220,213"]
    assert list(columns(table, separator="tab").values()) == ["213 214 220,210 215 213"]


@pytest.mark.parametrize("separator", [",", ";", "\t", " ", None])
@pytest.mark.parametrize(
    "prose",
    [
        "These are the pumps of the north hall, line four, as the fitters wrote them down, unchecked.",
        "The time to failure is in hours. / There are 2 rows, from 2019, 2020 and 2021; see the log book.",
        " / ".join(f"Line {number} of a long note, which goes on and on." for number in range(70)),
    ],
    ids=["commas", "numbers", "long"],
)
def test_prose_above_the_header(prose, separator):
    rows = [["life", "load"], ["310", "4"], ["520", "7"]]
    table = " / ".join(separator.join(row) if separator else row[0] for row in rows)
    assert columns(f"{prose} / {table}") == {"life": "310,520"} | ({"load": "4,7"} if separator else {})


@pytest.mark.parametrize(
    "table",
    [
        "Date,Time / 2025-03-01,06:05 / 2025-03-02,14:30:00",
        "Date Time / 2025-03-01 06:05 / 2025-03-02 14:30",
        "Start date,End date,Start time / 1-Mar-25,5-Mar-25,6:05 AM / 2-Mar-25,5-Mar-25,2:30 PM",
        "Datum;Uhrzeit / 2025-03-01 00:00:00;0605 / 2025-03-02 00:00:00;1430",
        "Malfunct. start,Start of malfn (time) / 20250301,060500 / 20250302,143000",
        "Start date,Start time / 20250301,60500 / 20250302,143000",
        [["Date", "Time"], [date(2025, 3, 1), time(6, 5)], [date(2025, 3, 2), timedelta(hours=14.5)]],
    ],
    ids=str,
)
def test_a_date_and_its_time_in_two_columns(table):
    sheet = sheet_of(table)
    seconds = DateReader(sheet, sheet.columns[:1], None).read(sheet.columns[0])
    assert [f"{datetime.fromtimestamp(second, UTC):%d %R}" for second in seconds] == ["01 06:05", "02 14:30"]
    assert sheet.usual("time", [{"time", "starttime"}]) is None


@pytest.mark.parametrize(
    "table",
    [
        "Date,Downtime / 2025-03-01,06:05 / 2025-03-02,14:30",
        "Date,Time / 2025-03-01,500 / 2025-03-02,1200",
        "Date,Time / 2025-03-01,36:05 / 2025-03-02,14:30",
        "Date,Time / 2025-03-01 08:00,06:05 / 2025-03-02 09:00,14:30",
    ],
)
def test_a_length_of_time_beside_a_date_is_no_time_of_day(table):
    assert sheet_of(table).clocks == {}


def test_a_missing_time_warns_and_a_bad_one_is_a_fault():
    sheet = sheet_of("Date,Time / " + "2025-03-01,06:05 / " * 9 + "2025-03-02, / 2025-03-03,25:70")
    DateReader(sheet, sheet.columns[:1], None).read(sheet.columns[0])
    assert "row 11" in sheet.warnings[0].message
    with pytest.raises(InvalidInputError, match="/rows/12/Time: must be a time of day"):
        sheet.raise_faults()


@pytest.mark.parametrize(
    ("table", "time_unit", "values", "unit"),
    [
        ("Runtime / 2385:30 / 12:15:36 / 40", None, [2385.5, 12.26, 40], "h"),
        ("Runtime;x / 2,385:30;1 / 1 day, 12:00:00;1", None, [2385.5, 36], "h"),
        ("Runtime / 36:00 / 6:00", "d", [1.5, 0.25], "d"),
        ("Runtime (mm:ss) / 36:30 / 1:06:00", None, [36.5, 66], "min"),
        ([["Runtime"], [timedelta(hours=2385.5)], [time(12, 15)]], None, [2385.5, 12.25], "h"),
        ("Runtime / 2385.5 / 12", "d", [2385.5, 12], None),
    ],
)
def test_hours_with_minutes(table, time_unit, values, unit):
    sheet = sheet_of(table)
    read, read_unit = read_durations(sheet, sheet.columns[0], None, time_unit)
    assert (read.tolist(), read_unit) == (pytest.approx(values), unit)
