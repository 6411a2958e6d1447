"""Censoring as other programs write it. Each life is (last seen good, failed by or None, units)."""

import pytest

from tests.core.fitting.tables import codes, lives, the_one_error


def spans(source, **options):
    data = lives(source, **options)
    columns = data.last_ok or data.time, data.time, data.failed, data.count or [1] * len(data.time)
    return {
        (good, time if failed else None, units) for good, time, failed, units in zip(*columns, strict=True)
    }


@pytest.mark.parametrize(
    ("source", "options"),
    [
        ("hours,event,count / 10,Left,2 / 10,Right,8 / 20,Left,5 / 20,Right,9", {}),
        ("hours,event,count / 10,Left,2 / 10,Right,8 / 20,Left,5 / 20,Right,9", {"failed_value": ["Left"]}),
        ("hours,censoring,count / 10,L,2 / 10,R,8 / 20,L,5 / 20,R,9 / 30,L,0", {}),
        ("hours,Kind,count / 10,left-censored,2 / 10,OK,8 / 20,Left censored,5 / 20,right_censored,9", {}),
        ("age,inspected,failed / 20,14,5 / 10,10,2", {}),
        ("Hours,Number inspected,Number cracked / 10,10,2 / 20,14,5", {}),
        ("age,n,failures / 10,10,2 / 20,14,5", {}),
        ("age,a,b / 10,10,2 / 20,14,5", {"inspected": "a", "failed": "b"}),
        ("age,failed,not failed / 10,2,8 / 20,5,9", {"rows": "inspected_once"}),
        ([{"time": 10, "inspected": 10, "failed": 2}, {"time": 20, "inspected": 14, "failed": 5}], {}),
    ],
)
def test_units_that_were_inspected_once(source, options):
    assert spans(source, **options) == {(0, 10, 2), (10, None, 8), (0, 20, 5), (20, None, 9)}


@pytest.mark.parametrize(
    ("source", "options"),
    [
        ("Start,End,Freq / *,10,2 / 10,20,5 / 20,30,4 / 30,*,9", {"last_ok": "Start", "time": "End"}),
        ("lower,upper,count / ,10,2 / 10,20,5 / 20,30,4 / 30,,9", {}),
        ("left,right,count / -Inf,10,2 / 10,20,5 / 20,30,4 / 30,Inf,9", {}),
        ("last_ok,time,count / 0,10,2 / 10,20,5 / 20,30,4 / 30,∞,9", {}),
        ("Lower,Upper,Censoring,count / ,10,left,2 / 10,20,interval,5 / 20,30,interval,4 / 30,,right,9", {}),
        (
            "Number in State,Last Inspected,State F or S,State End Time (hr),Subset ID / "
            "2,0,F,10,A / 5,10,F,20,A / 4,20,F,30,A / 9,20,S,30,A",
            {},
        ),
        ("age,inspected,failed / 10,20,2 / 20,18,5 / 30,13,4", {}),
        ("age,At risk,Failures / 10,20,2 / 20,18,5 / 30,13,4", {}),
        ("age,failed,survived / 10,2,18 / 20,5,13 / 30,4,9", {}),
        ("age,failed,withdrawn / 10,2,0 / 20,5,0 / 30,4,9", {"rows": "life_table"}),
        ("age,tested,Cumulative failures / 10,20,2 / 20,20,7 / 30,20,11", {}),
    ],
)
def test_units_that_were_inspected_again_and_again(source, options):
    assert spans(source, **options) == {(0, 10, 2), (10, 20, 5), (20, 30, 4), (30, None, 9)}


def test_numbers_failed_and_suspended_at_each_age():
    expected = {(10, 10, 2), (20, 20, 3), (20, None, 4)}
    assert spans("time,Failures,Suspensions / 10,2,0 / 20,3,4") == expected
    assert spans("Number in Group,State (F or S),Time (hr) / 2,F,10 / 3,F,20 / 4,S,20") == expected


@pytest.mark.parametrize(
    "source",
    ["age,inspected,failed / 10,20,2 / 20,15,5", "age,inspected,failed / 10,100,40 / 20,100,12 / 30,100,3"],
)
def test_counts_that_may_be_of_the_same_units_are_asked_about(source):
    assert "rows=life_table" in the_one_error(lives, source)


def test_a_life_table_with_withdrawals():
    found = spans("age,inspected,failed / 10,20,2 / 20,15,5", rows="life_table")
    assert found == {(0, 10, 2), (10, None, 3), (10, 20, 5), (20, None, 10)}


def test_left_censored_rows_stay_failures_whatever_failed_value_says():
    found = spans("time,event / 5,left / 8,broke / 9,right", failed_value=["broke"])
    assert found == {(0, 5, 1), (8, 8, 1), (9, None, 1)}


@pytest.mark.parametrize("header", ["side", "mode"])
def test_left_and_right_may_be_sides(header):
    assert spans(f"time,{header} / 5,left / 8,right") == {(5, 5, 1), (8, 8, 1)}


@pytest.mark.parametrize(
    ("header", "survivor"), [("mode", "Suspended"), ("Failure cause", "none"), ("status", "Censored")]
)
def test_survivors_among_failure_modes(header, survivor):
    source = f"hours,{header} / 3,Bearing / 5,Seal / 7,Bearing / 9,{survivor}"
    assert lives(source).failed == [True, True, True, False]
    assert lives(source, failed_value=["bearing"]).failed == [True, False, True, False]


@pytest.mark.parametrize("word", ["Planned replacement", ""])
def test_a_mode_that_may_be_no_failure_is_asked_about(word):
    assert "failed=mode" in the_one_error(lives, f"hours,mode / 3,Bearing / 5,{word} / 9,Suspended")


def test_one_mode_of_failures_between_two_ages():
    found = spans("last_ok,time,mode / 2,4,seal / 5,8,shaft / 6,9,seal", failed_value=["seal"])
    assert found == {(2, 4, 1), (5, None, 1), (6, 9, 1)}


def test_a_last_ok_of_0_means_since_the_entry():
    assert lives("entry,time,failed,last_ok / 1,5,1,0 / 0,6,1, / 2,9,0,0").last_ok == [1, 6, 9]


@pytest.mark.parametrize("more", ["", " / 200,0"])
def test_a_coding_that_makes_no_sense_may_be_the_other_way_round(more):
    source = "time,cens / 700,0 / 501,1 / 700,0 / 546,1 / 307,1 / 700,0" + more
    assert "set failed=cens" in the_one_error(lives, source)
    assert lives(source, failed="cens").failed[:2] == [False, True]


def test_split_dates_and_hours_with_minutes():
    source = "Start date,Start time,End date,End time / 2025-03-01,06:00,2025-03-03,21:30 / "
    source += "2025-03-03,22:00,2025-03-04,05:00"
    for options in ({}, {"start": "Start time", "end": "End time"}):
        assert lives(source, **options).time == [63.5, 7]
    data = lives("Runtime,Failed / 2385:30,0 / 500:15,1")
    assert (data.time, data.time_unit, codes(data)) == ([2385.5, 500.25], "h", [])


def test_a_time_of_day_is_no_age():
    assert lives("Date,Time,Hours / 2024-03-01,0631,238 / 2024-03-02,1320,50").time == [238, 50]
    assert "time=Hours" in the_one_error(lives, "Date,Time,Hours / 2024-03-01,2030,238 / 2024-03-02,1320,50")
    assert lives("Date,Time / 2024-03-01,2030 / 2024-03-02,1320").time == [2030, 1320]


def test_an_unknown_word_is_listed_once():
    detail = the_one_error(lives, "time,status / 3,replaced / 9,failed / 5,replaced / 4,replaced")
    assert "here and in 2 more" in detail
