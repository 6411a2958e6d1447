"""Each table must give the records that it was written from, as it is or by the advice in its refusal."""

import re

import numpy as np
import pytest

import plantune
from tests.core.fitting.tables import codes, content, items, lives, table, the_one_error

# Age, whether they failed, and how many units.
GROUPS = [(400, 1, 1), (150, 0, 3), (900, 1, 2), (620, 0, 1), (310, 1, 5), (1200, 1, 1)]
AGES, FAILED, UNITS = map(list, zip(*GROUPS, strict=True))


def advice(source, **options):
    """The first parameters that the refusal says to set."""
    query = re.search(r"set (\w+=.*?)([,.;]| and no| or )", the_one_error(lives, source, **options) + ".")[1]
    return dict(pair.split("=") for pair in query.split("&"))


def marked(header, failure, survivor):
    return table(f"hours,{header}", [(age, failure if failed else survivor) for age, failed, _ in GROUPS])


@pytest.mark.parametrize(
    ("header", "failure", "survivor"),
    [
        ("Result", "Fail", "Pass"),
        ("Result", "Failed", "Removed"),
        ("Type", "CM", "PM"),
        ("Reason", "Worn out", "Scheduled replacement"),
        ("Note", "failed", ""),
        ("Estado", "Falla", "Suspensión"),
        ("Failure mode", "2", "0"),
    ],
)
def test_words_that_may_mark_survivors_are_not_passed_over(header, failure, survivor):
    source = marked(header, failure, survivor)
    assert lives(source, **advice(source), failed_value=[failure]).failed == FAILED


@pytest.mark.parametrize(
    "source",
    [
        marked("Failed", "x", ""),
        marked("Censored", "", "X"),
        marked("Status", "Wear", "Unfailed"),
        marked("Condition F or S", "F", "S"),
        table("hours", [(f"{age}{'' if failed else '+'}",) for age, failed, _ in GROUPS]),
        table("hours", [(f"{'' if failed else '> '}{age}",) for age, failed, _ in GROUPS]),
        " / ".join(["hours failed", *(f'"{row}" {a} {f}' for row, (a, f, _) in enumerate(GROUPS, 1))]),
    ],
    ids=lambda source: source[:24],
)
def test_survivors_as_people_mark_them(source):
    data = lives(source)
    assert (data.time, data.failed) == (AGES, FAILED)


def test_an_unknown_code_is_named_and_a_missing_date_of_failure_is_refused():
    assert "failed=Code" in lives(marked("Code", "Q", "R")).warnings[0].message
    assert "still run" in the_one_error(lives, marked("Failure date", "2024-03-01", ""))


@pytest.mark.parametrize("header", ["Number", "Weight", "Units"])
def test_numbers_of_units_under_a_vague_name_are_asked_about(header):
    source = table(f"hours,failed,{header}", GROUPS)
    assert lives(source, **advice(source)).count == UNITS
    assert lives(source, rows="lives").count is None


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Number", [4, 1, 6, 2, 5, 3]),
        ("Weight", [80, 75, 80, 91, 66, 70]),
        ("Action", ["replaced", "repaired"] * 3),
        ("Failure mode", ["broken", "worn"] * 3),
        ("Start hours", [0] * 6),
    ],
)
def test_columns_that_change_nothing_are_passed_over(header, cells):
    data = lives(table(f"hours,{header}", zip(AGES, cells, strict=True)))
    assert (data.time, data.count, all(data.failed)) == (AGES, None, True)


def test_the_meter_at_installation_is_not_passed_over():
    source = table("Install hours,Hours,failed", [(70 * n, 70 * n + age, f) for age, f, n in GROUPS])
    assert lives(source, **advice(source)).time == AGES


@pytest.mark.parametrize("header", ["Hours,Wheels,Cracked", "Age (h),Sample size,Defective"])
def test_numbers_inspected_under_another_name(header):
    rows = [(400, 39, 2), (1000, 53, 9), (1400, 33, 14), (1800, 73, 50)]
    source = table(header, rows)
    assert lives(source, **advice(source)).count == [2, 9, 14, 50, 37, 44, 19, 23]


@pytest.mark.parametrize(
    "source",
    [
        "Start,End / *,100 / 100,300 / 200,300 / 400,*",
        "Start Time,End Time / ,100 / 100,300 / 200,300 / 400,",
        "time1,time2 / NA,100 / 100,300 / 200,300 / 400,NA",
        "Hours.L,Hours.U / 0,100 / 100,300 / 200,300 / 400,",
        "Time Left,Time Right,temp / 0,100,80 / 100,300,80 / 200,300,80 / 400,Inf,80",
        "lower,upper / 0:00,100:00 / 100:00,300:00 / 200:00,300:00 / 400:00,*",
        "Rig B, 2019. / lower upper n / *  100  1 / 100  300  1 / 200  300  1 / 400  Inf  1",
    ],
    ids=lambda source: source[:20],
)
def test_intervals_with_open_ends_under_other_names(source):
    data = lives(source)
    assert (data.last_ok, data.time) == ([0, 100, 200, 400], [100, 300, 300, 400])
    assert data.failed == [True, True, True, False]


def test_a_meter_with_no_end_yet_is_no_open_interval():
    assert "is ambiguous" in the_one_error(lives, "Start,End / 0,100 / 100,300 / 300,")


def test_lives_sorted_within_each_machine_are_read_where_a_name_or_the_dates_show_it():
    rng = np.random.default_rng(2)
    gaps = (600 * rng.weibull(2, (4, 8))).astype(int) + 1
    days = np.datetime64("2020-01-01") + gaps.cumsum(axis=1)
    rows = sorted(zip(np.repeat(list("ABCD"), 8), gaps.ravel(), days.ravel(), strict=True))
    for source in table("machine,life", [row[:2] for row in rows]), table("machine,hours,date", rows):
        assert lives(source).time == [row[1] for row in rows]
    assert "/v1/fit/history" in the_one_error(lives, table("machine,hours", [row[:2] for row in rows]))


def test_the_process_fit_notices_lives_and_stops_under_any_name():
    for header in "Time to F or S (hr),State F or S", "Kilocycles,Mode":
        source = table(header, [(age, "F" if failed else "S") for age, failed, _ in GROUPS])
        assert "/v1/fit/lifetime" in the_one_error(items, source)
    for header in "Laufzeit [h]", "Downtime (min)":
        assert codes(items(table(header, zip(AGES)))) == ["rows_doubtful"]
    assert codes(items(table("Flow (l/h)", zip(AGES)))) == []
    assert codes(items(table("Cure time (h)", zip([24.1, 23.8, 24.4, 23.9])))) == []


@pytest.mark.parametrize("title", ["", "weights / "])
def test_a_block_of_three_digit_readings(title):
    data = items(f"{title}249 251 250 248 / 252 250 249 251 / 250 248 251 250")
    assert (data.values[0][:5], data.sample_sizes) == ([249, 251, 250, 248, 252], [4, 4, 4])


@pytest.mark.parametrize("header", ["Weight (g),No. of bags", "x,f"])
def test_a_tally_under_a_vague_name(header):
    assert items(f"{header} / 249,1 / 250,3 / 251,2").values == [[249, 250, 250, 250, 251, 251]]


@pytest.mark.parametrize("header", ["Count", "Qty"])
def test_a_tally_of_verdicts_is_not_read_as_single_items(header):
    source = content(f"Lot,Result,{header} / A,Pass,96 / A,Fail,4 / B,Pass,94 / B,Fail,6")
    assert "rows=tally" in the_one_error(plantune.fit_counts, source)
    fit = plantune.fit_counts(source, rows="tally")
    assert (fit.fraction_in_control, fit.data.samples) == (0.05, 2)


@pytest.mark.parametrize("header", ["Date,Go,No-Go", "Hour,Passed,Failed"])
def test_good_and_bad_items(header):
    assert plantune.fit_counts(content(f"{header} / 1,96,4 / 2,94,6")).fraction_in_control == 0.05


@pytest.mark.parametrize(("machines", "is_doubted"), [("AAAA", True), ("ABAB", False)])
def test_one_name_on_two_lines_may_be_two_machines(machines, is_doubted):
    source = table("Line,Machine,hours", zip("1212", machines, [90, 200, 410, 650], strict=True))
    assert ("rows_doubtful" in codes(plantune.fit_history(content(source)))) == is_doubted


def test_merged_cells_add_no_machine():
    fit = plantune.fit_history(content("Machine,hours / A,90 / ,200 / ,470 / B,150 / ,610"))
    assert fit.data.assets == 2


def test_a_logbook_of_daily_hours_goes_to_the_history_fit():
    days = np.datetime64("2024-01-01") + np.arange(21)
    rows = [(day, m, 16 + n % 5, int(n in (0, 7, 20))) for m in "AB" for n, day in enumerate(days)]
    source = table("Date,Machine,Run hours,Failure", rows)
    query = re.search("history with (.*?), which", the_one_error(lives, source))[1]
    fit = plantune.fit_history(content(source), **dict(pair.split("=") for pair in query.split("&")))
    assert fit.mtbf == 240


def test_advice_leaves_an_orders_status_and_its_planned_date_aside():
    starts = np.datetime64("2024-01-01") + np.array([0, 9, 30, 42, 80])
    rows = [(7 + n, "P1", "COMP", day - 2, day, 3) for n, day in enumerate(starts)]
    source = table("Work Order,Asset,Status,Target Start,Actual Start,Duration", rows)
    assert "history with asset=Asset, which" in the_one_error(lives, source)


@pytest.mark.parametrize(
    "source",
    [
        table("Loom,Hours", [(loom, 90 * n * n + loom) for loom in (1, 2, 3) for n in (1, 2, 3, 4)]),
        table("Work order,Duration", enumerate([4, 2.5, 7, 3], 4001)),
    ],
    ids=["numbered machines", "orders with no dates"],
)
def test_weak_signs_of_a_log(source):
    assert "rows_doubtful" in codes(lives(source))


def test_lives_that_mostly_end_in_a_planned_renewal_are_no_logbook():
    days = np.array([30, 30, 12, 30, 30, 30, 21, 30, 30, 30, 30, 30])
    ends = np.datetime64("2024-01-01") + days.cumsum()
    rows = [("A", end, 24 * life, int(life < 30)) for end, life in zip(ends, days, strict=True)]
    assert lives(table("Machine,Date,Hours,Failed", rows)).time == (24 * days).tolist()


@pytest.mark.parametrize(
    ("numbers", "is_doubted"), [([3, 5, 1, 2, 7], True), ([3, 5, 1, 2, 4], False), ([1, 2, 5, 7, 9], False)]
)
def test_counts_that_all_differ_may_pass_for_serial_numbers_but_not_in_silence(numbers, is_doubted):
    rows = [f"{hours},{number}" for hours, number in zip([120, 340, 410, 700, 950], numbers, strict=True)]
    fit = plantune.fit_lifetime("\n".join(["hours,Number", *rows]).encode())
    assert any("count=Number" in warning.message for warning in fit.warnings) == is_doubted
