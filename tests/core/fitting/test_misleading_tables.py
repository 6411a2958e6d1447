"""Tables that would give a plausible but wrong fit if they were read at face value."""

import pytest

import plantune
from plantune import InvalidInputError
from plantune.fitting import LifetimeOptions, ProcessOptions, read_lifetimes, read_measurements

AGES = "P1,340 / P2,1230 / P3,1080 / P4,490 / P5,60"


def lives(table, **options):
    return read_lifetimes(table.replace(" / ", "\n").encode(), LifetimeOptions(**options))


def items(table, **options):
    return read_measurements(table.replace(" / ", "\n").encode(), ProcessOptions(**options))


def codes(data):
    return [warning.code for warning in data.warnings]


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ("Position;Hours / 4.1;342 / 4.2;1.234", {}, "/rows/3/Hours: is ambiguous"),
        ('Hours,Bays / 342,"3,4" / "1,234","3,4"', {}, "/rows/3/Hours: is ambiguous"),
        (f"Pump,Hours / {AGES} / ,3200", {}, "/rows/7/Hours: is the sum of the rows above it"),
        (f"Pump,Hours / {AGES} / ,640", {}, "/rows/7/Hours: is the mean of the rows above it"),
        ("Age,Unit / 14,days / 1234,h / 45,Days", {}, '/columns/Unit: must name one unit, got "d", "h"'),
        ("Entry,Age / 1,30 / 2,50 / 3,40 / 4,90 / 5,70", {}, "/columns/Entry: is ambiguous"),
        ("start,end / 1900-01-01,2024-02-01 / 2024-01-01,2024-03-01", {}, "/rows/2/start: must be a real"),
        ("start,end / 2024-01-01,9999-12-31 / 2024-01-01,2024-03-01", {}, "/rows/2/end: .* observed_until"),
        (
            "start,end / 2024-01-01,2024-02-01 / 2024-01-01,2042-03-01",
            {"observed_until": "2024-12-31"},
            "/rows/3/end: must not be after observed_until",
        ),
        (
            "start,end / 10012024,20012024 / 11012024,15032024",
            {"start": "start", "end": "end", "date_order": "dmy"},
            "date_order: is for a log of dates",
        ),
    ],
)
def test_a_doubtful_log_is_refused_at_its_cell(table, options, message):
    with pytest.raises(InvalidInputError, match=message):
        lives(table, **options)


@pytest.mark.parametrize("no_end", ["", "9999-12-31", "2099-12-31", "1900-01-01", "99991231", "00000000"])
@pytest.mark.parametrize("dash", ["-", ""])
def test_dates_as_an_erp_writes_them(no_end, dash):
    ended = "2024-01-25,2024-02-04 / 2024-02-28,2024-03-01 / 2024-03-30,".replace("-", dash)
    data = lives(f"start,end / {ended}{no_end}", observed_until="2024-04-29", time_unit="d")
    assert (data.time, data.failed) == ([10, 2, 30], [True, True, False])
    assert ("missing_values" in codes(data)) == (no_end not in ("", "00000000"))


def test_a_life_may_end_during_the_last_day_of_the_log():
    data = lives("start,end / 2024-01-01,2024-01-02 06:00 / 2023-12-30,", observed_until="2024-01-02")
    assert data.time == [30, 72]


@pytest.mark.parametrize(
    ("header", "one_fails", "is_sure"),
    [
        ("Event (0=failure; 1=suspension)", False, True),
        ("Status (1 = censored)", False, True),
        ("Censored (0=yes)", True, True),
        ("Failed (1: yes)", True, True),
        ("Event (0=storing)", True, False),
    ],
)
def test_a_header_that_states_its_coding_is_believed(header, one_fails, is_sure):
    data = lives(f"time,{header} / 3,1 / 5,0 / 8,1 / 9,0")
    assert data.failed == [one_fails, not one_fails] * 2
    assert codes(data) == ["column_assumed"] * (not is_sure)


def test_a_total_under_an_unknown_label_is_pointed_out():
    assert "rows_doubtful" in codes(lives(f"Pump,Hours / {AGES} / Yhteensä,3200"))
    assert "rows_doubtful" not in codes(lives(f"Pump,Hours / {AGES} / P6,3100"))
    assert len(lives(f"Pump,Hours / {AGES} / MTBF,640").time) == 5


def test_row_numbers_are_no_entry_ages_and_machines_are_no_units():
    data = lives("Entry #,Unit,Age / 1,A,30 / 2,D,50 / 3,H,40")
    assert (data.time, data.entry) == ([30, 50, 40], None)


def test_a_unit_after_a_comma_does_not_cut_off_the_decimals():
    assert items("Diameter, mm / 25,02 / 25,04 / 24,98").values == [[25.02, 25.04, 24.98]]


@pytest.mark.parametrize(
    ("table", "pointer"),
    [
        ("sample,item,value / 1,1,5 / 1,2,7 / 1,Mean,6 / 2,1,4 / 2,2,8", "/rows/4/item"),
        ("sample,x1,x2 / USL,9,9 / 1,5,7 / 2,6,4 / 3,7,5", "/rows/2/sample"),
        ("value,unit / 25.4,mm / 1.01,in / 25.1,mm", "/columns/unit"),
    ],
)
def test_rows_that_are_no_measurements_are_refused(table, pointer):
    with pytest.raises(InvalidInputError, match=pointer):
        items(table)


def test_lines_joined_by_curl_get_the_remedy():
    with pytest.raises(InvalidInputError, match="--data-binary"):
        plantune.fit_lifetime(b"line,hours,failedA,3,1B,5,0C,8,1")
