from contextlib import suppress
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from plantune.errors import InvalidInputError
from plantune.fitting import read_lifetimes, read_measurements
from plantune.inputs.tables import TableOptions, read_sheet
from plantune.inputs.tables.dates import DateReader
from plantune.inputs.tables.numbers import read_numbers

TABLE = "unit,time\nPumpe é,1.5\nB,2250\nC,30.25\n"


def sheet_of(body, **options):
    return read_sheet(body.encode() if isinstance(body, str) else body, TableOptions(**options), {"time"})


def times(body, decimal=None, **options):
    sheet = sheet_of(body, **options)
    values = read_numbers(sheet, sheet.named("time", "time"), decimal)
    sheet.raise_faults()
    return values.tolist()


def dates(cells, order=None):
    sheet = sheet_of("unit;time\n" + "".join(f"A;{cell}\n" for cell in cells))
    seconds = DateReader(sheet, sheet.columns[1:], order).read(sheet.columns[1])
    sheet.raise_faults()
    return [f"{datetime.fromtimestamp(second, UTC):%F %R}" for second in seconds]


def refusal(read, *arguments, **options):
    with pytest.raises(InvalidInputError) as caught:
        read(*arguments, **options)
    return str(caught.value)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be", "cp1252"]
)
def test_any_usual_encoding(encoding):
    assert sheet_of(TABLE.encode(encoding)).columns[0].cells == ["Pumpe é", "B", "C"]


def test_another_encoding_can_be_named():
    assert sheet_of("время\n1\n".encode("cp1251"), encoding="cp1251").columns[0].name == "время"


@pytest.mark.parametrize(
    "text",
    [
        TABLE.replace("\n", "\r\n"),
        TABLE.replace("\n", "\r"),
        TABLE.replace(",", "\t"),
        TABLE.replace(",", " | "),
        TABLE.replace("\n", ",,\n"),
        TABLE + "\x1a",
        "unit;time\nA;1,5\nB;2.250\nC;30,25",
        "sep=;\nunit;time\nA;1,5\nB;2 250,0\nC;30,25",
        'unit,time\n"A, left",1.5\n"B\nspare","2,250"\n"C ""old""" , 3.025E+01',
        "unit   time\nA      1.5\nB   2250\nC     30.25",
        "time\n1,5\n2250\n30,25",
        "Pump log, line 4\n\n Unit , TIME \nA,1.5\n\n,\nB,２２５０\nC,+30.25\n\n",
    ],
)
def test_the_same_numbers_however_they_were_saved(text):
    assert times(text) == [1.5, 2250, 30.25]
    assert sheet_of(text).warnings == []


def test_each_filled_row_that_is_left_out_is_named():
    text = "Exported,2025-01-31\nunit,time\n,(h)\nA,1\n# a note\nunit,time\nB,2\nTotal,3"
    assert times(text) == [1, 2]
    assert "1, 3, 5, 6, 8" in sheet_of(text).warnings[0].message


def test_the_header_can_be_placed_or_absent():
    assert [column.name for column in sheet_of("1,2\n3,4", separator="comma").columns] == ["1", "2"]
    assert sheet_of("a,b\n10,20\n3,4", header_row=2).columns[0].name == "10"


def test_gaps_are_not_numbers():
    assert np.isnan(times("unit,time\nA,1\nB,\nC,n/a\nD,-")).tolist() == [False, True, True, True]


def test_a_doubtful_mark_is_settled_by_the_table_or_by_the_caller():
    doubtful = "unit;time\nA;17\nB;1,234"
    assert "/rows/3/time: is ambiguous" in refusal(times, doubtful)
    assert "decimal=comma" in refusal(times, doubtful.replace(",", "."))
    assert (times(doubtful, "comma"), times(doubtful, "point")) == ([17, 1.234], [17, 1234])
    assert times("load;time\n0,5;1,234") == times("unit,time\nA,1.234") == [1.234]
    assert times("unit;time\nA;1,234E+02") == [123.4]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("", "is empty"),
        ("unit,time", "no rows of data"),
        ("unit;time\nA;1.5\nB;2,5", "/rows/3/time: must have a decimal point"),
        ("unit,time\nA,1\nB,2,5\nC,3", "/rows/3: has a cell"),
        ('unit,time\nA,1\n"B,2\nC,3', "/rows/3: has a quote"),
        ('unit,time\n"A,1\nB,2\nC",3', "takes in the next row"),
        ("unit,time\nA,12 h", "/rows/2/time: must be a plain number"),
        ("unit,time\nA,1e31", "must lie between"),
        ("time,time\n1,2", "2 columns"),
        ("```csv\ntime\n1\n```", "Markdown fence"),
        (b"\xd0\xcf\x11\xe0", ".xls workbook"),
        (b"\xff\xfeut", "--data-binary"),
        ('{"records": [1]}', "/records/0: must be an object"),
        ('{"records": []}', "1 or more"),
        ("time" + ",a" * 6000 + "\n1" + ",1" * 6000, "5,000 columns"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_refusal_names_the_place_and_the_cause(body, cause):
    assert cause in refusal(times, body)


@pytest.mark.parametrize(
    ("cell", "moment"),
    [
        ("2025-04-13", "2025-04-13 00:00"),
        ("2025-04-13T14:30:00+02:00", "2025-04-13 12:30"),
        ("2025/4/3 14:30", "2025-04-03 14:30"),
        ("13.04.2025 24:00", "2025-04-14 00:00"),
        ("4/13/2025 12:05 AM", "2025-04-13 00:05"),
        ("3-Apr-25", "2025-04-03 00:00"),
        ("April 3, 2025 2:30 pm", "2025-04-03 14:30"),
    ],
)
def test_dates_as_people_write_them(cell, moment):
    assert dates([cell]) == [moment]


def test_a_doubtful_order_is_settled_by_the_table_or_by_the_caller():
    assert "date_order=dmy or date_order=mdy" in refusal(dates, ["03/04/2025"])
    assert dates(["03/04/2025"], "mdy") == ["2025-03-04 00:00"]
    assert dates(["03/04/2025", "13/04/2025"])[0] == "2025-04-03 00:00"
    assert "/rows/3/time" in refusal(dates, ["13/04/2025", "04/13/2025"])
    assert "offset" in refusal(dates, ["2025-04-03 10:00", "2025-04-03 10:00Z"])


NAMES = ["time", "failed", "count", "entry", "last_ok", "start", "end", "sample", "value", "x1", "x2", ""]
CELLS = [
    "",
    "0",
    "1",
    "2.5",
    "1,234",
    "-3",
    "1e400",
    "no",
    "NA",
    "Total",
    '"',
    "# x",
    "2025-01-31",
    "1/2/25",
    "é",
]


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.sampled_from(NAMES), max_size=4),
    st.lists(st.lists(st.sampled_from(CELLS), max_size=4), max_size=5),
    st.sampled_from(",;\t "),
)
def test_any_text_is_read_or_refused(header, rows, separator):
    body = "\n".join(separator.join(row) for row in [header, *rows]).encode()
    with suppress(InvalidInputError):
        assert len(read_lifetimes(body).time) <= len(rows) + 1
    with suppress(InvalidInputError):
        assert len(read_measurements(body).samples) <= len(rows) + 1
