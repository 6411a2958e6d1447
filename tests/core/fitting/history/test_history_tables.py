"""Logs as maintenance systems export them, and tables that are no logs."""

import io
import random
import re
from datetime import datetime, timedelta

import openpyxl
import pytest

import plantune
from plantune.fitting import HistoryOptions, read_history
from tests.support.event_logs import Plant, as_csv, simulate

METER = [(asset, round(age), event) for asset, age, event in simulate(Plant(assets=3), 1)]
NEW = datetime(2024, 1, 15)
STOPS = {"failure": 3, "service": 8, "end": 0}


def dated():
    """METER on the calendar, as (asset, start, end, event). Only the stops are added."""
    stopped = dict.fromkeys((row[0] for row in METER), 0)
    for asset, age, event in METER:
        start = NEW + timedelta(hours=age + stopped[asset])
        stopped[asset] += STOPS[event]
        yield asset, start, start + timedelta(hours=STOPS[event]), event


DATED = list(dated())
HEADER = "Asset,Start date,End date,Work type"
FROM_NEW = {"installed": "2024-01-15", "time_unit": "h"}


def read(table, **options):
    return read_history(table.encode() if isinstance(table, str) else table, HistoryOptions(**options))


def records(data):
    """Each machine's events and the end of its record, whatever their order in the table."""
    events = data.events()
    return sorted(
        (
            [
                (round(age, 6), bool(failed))
                for age, failed in zip(events.age[own], events.failed[own], strict=True)
            ],
            round(data.end[asset], 6),
        )
        for asset in range(len(data.assets))
        for own in [events.asset == asset]
    )


def codes(data):
    return {warning.code for warning in data.warnings}


def refusal(table, **options):
    with pytest.raises(plantune.InvalidInputError) as caught:
        read(table, **options)
    return str(caught.value)


def shuffled(rows):
    return random.Random(1).sample(rows, len(rows))


TRUTH = sorted(
    ([(age, event == "failure") for who, age, event in METER if who == asset and event != "end"], 8000)
    for asset in ("M1", "M2", "M3")
)


@pytest.mark.parametrize(
    "rows",
    [METER, METER[::-1], shuffled(METER), sorted(METER, key=lambda row: row[1])],
    ids=["by asset", "newest first", "shuffled", "by time"],
)
def test_readings_in_any_order(rows):
    data = read(as_csv(rows))
    assert (records(data), data.warnings, data.time_unit) == (TRUTH, [], "h")


def test_a_list_of_services_below_a_list_of_failures():
    rows = sorted((row for row in METER if row[2] != "end"), key=lambda row: row[2])
    assert records(read(as_csv(rows), observed_until="8000")) == TRUTH


def test_dates_in_any_order_lose_their_stops():
    data = read(as_csv(shuffled(DATED), HEADER), **FROM_NEW)
    assert (records(data), data.warnings) == (TRUTH, [])
    assert dict(data.mean_stop) == {"failure": 3, "service": 8}


def test_a_workbook_and_json_read_alike():
    book = openpyxl.Workbook()
    for row in [["Maintenance history"], [], HEADER.split(","), *DATED]:
        book.active.append(row)
    book.save(content := io.BytesIO())
    assert records(read(content.getvalue(), **FROM_NEW)) == TRUTH
    document = {"name": "Pumps", "records": [{"asset": a, "time": t, "event": e} for a, t, e in METER]}
    assert plantune.fit_history(document, time_unit="h").fits == plantune.fit_history(as_csv(METER)).fits


def sap_export():
    types = {"failure": "PM01", "service": "PM02", "end": "PM09"}
    header = (
        "Order;Order Type;Equipment;Functional Loc.;System status;Created on;"
        "Actual start date;Actual start time;Actual finish date;Actual finish time"
    )
    lines = [
        f"{4000 + number};{types[event]};{asset[1:].zfill(18 if number % 2 else 1)};LINE-1;TECO CNF PRC;"
        f"01.01.2024;{start:%d.%m.%Y;%H:%M:%S};{end:%d.%m.%Y;%H:%M:%S}"
        for number, (asset, start, end, event) in enumerate(DATED)
    ]
    lines += [
        "5001;PM01;1;LINE-1;CLSD DLFL;01.01.2024;13.02.2024;10:00:00;13.02.2024;11:00:00",
        "5002;PM02;1;LINE-1;CRTD MANC;01.01.2024;;;;",
        "5003;PM05;2;LINE-1;TECO;01.01.2024;13.02.2024;10:00:00;28.03.2024;11:00:00",
    ]
    return "\n".join([header, *shuffled(lines)])


def test_an_sap_export_asks_for_its_codes_and_then_reads():
    failures = sum(event == "failure" for *_, event in METER)
    assert f'"PM01" ({failures})' in refusal(sap_export())
    told = {"failed_value": ["PM01"], "service_value": ["pm02"], "end_value": ["PM09"]}
    assert '"PM05" (1)' in refusal(sap_export(), **told)
    data = read(sap_export(), **told, ignored_value=["PM05"], **FROM_NEW)
    assert records(data) == TRUTH
    assert [warning.code for warning in data.warnings] == ["columns_unused", "rows_skipped", "rows_skipped"]


@pytest.mark.parametrize(
    ("failure", "service"),
    [
        ("CM", "PM"),
        ("Corrective Maintenance", "PM - Monthly"),
        ("PM01 Breakdown", "PM02 Preventive"),
        ("Störung", "Wartung"),
    ],
)
def test_usual_words_are_found_under_any_header(failure, service):
    words = {"failure": failure, "service": service, "end": "End of observation"}
    table = as_csv([(*row[:2], words[row[2]], "Closed") for row in METER], "Pump no.,Hours,Remark,Status")
    assert records(read(table)) == TRUTH


@pytest.mark.parametrize("word", ["Planned repair", "Non-preventive", "Failure finding", "Replaced", "S", ""])
def test_a_doubtful_word_is_never_guessed(word):
    assert f'"{word}" (1)' in refusal(as_csv([("M1", 1, word), *METER]))


def test_a_yes_means_nothing_under_an_unknown_header():
    table = as_csv(
        [(a, t, "yes" if e == "service" else "no") for a, t, e in METER if e != "end"], "asset,hours,Planned"
    )
    assert "failed_value=WORD" in refusal(table, event="Planned")
    data = read(table, failed_value=["no"], service_value=["yes"], observed_until="8000")
    assert records(data) == TRUTH


def test_downtime_in_a_unit_of_its_own():
    table = as_csv(
        [(a, start, 60 * STOPS[e], e) for a, start, _, e in DATED], "Asset,Date,Downtime (min),Type"
    )
    assert records(read(table, **FROM_NEW)) == TRUTH


def test_one_date_with_a_start_time_and_an_end_time():
    rows = [(f"{start:%m/%d/%Y}", a, f"{start:%I:%M %p}", f"{end:%I:%M %p}", e) for a, start, end, e in DATED]
    assert any(start.day != end.day for _, start, end, _ in DATED)
    assert records(read(as_csv(rows, "Date,Line,Start Time,End Time,Type"), **FROM_NEW)) == TRUTH


def test_saps_own_field_names():
    rows = [(a, f"{start:%Y%m%d,%H%M%S}", f"{end:%Y%m%d,%H%M%S}", e) for a, start, end, e in DATED]
    assert records(read(as_csv(rows, "EQUNR,AUSVN,AUZTV,AUSBS,AUZTB,QMART"), **FROM_NEW)) == TRUTH


def test_a_stop_that_ends_with_a_start():
    table = as_csv(DATED, "Asset,Stop,Start,Type")
    assert "time=Stop&resumed=Start" in refusal(table)
    assert records(read(table, time="Stop", resumed="Start", **FROM_NEW)) == TRUTH


def test_a_machine_named_only_on_its_first_row():
    names = [row[0] if place == 0 or METER[place - 1][0] != row[0] else "" for place, row in enumerate(METER)]
    assert records(read(as_csv([(name, *row[1:]) for name, row in zip(names, METER, strict=True)]))) == TRUTH


@pytest.mark.parametrize("spelling", ["M-1", "N1"])
def test_a_misspelt_machine_is_pointed_out(spelling):
    data = read(as_csv([*METER, (spelling, 70, "failure")]))
    assert any(f'"{spelling}", in row {len(METER) + 2}' in warning.message for warning in data.warnings)


def test_a_log_of_states():
    states = {"failure": "Down", "service": "PM", "end": "End"}
    rows = [(asset, start, states[event]) for asset, start, _, event in DATED]
    rows += [(asset, end, "Running") for asset, _, end, event in DATED if event != "end"]
    rows += [
        (asset, start + timedelta(hours=1), "Down") for asset, start, _, event in DATED if event == "failure"
    ]
    data = read(as_csv(rows, "Machine,Timestamp,State"), **FROM_NEW)
    assert (records(data), data.mean_stop.failure) == (TRUTH, 3)


def test_the_operations_of_one_order_are_one_event():
    rows = []
    for number, (asset, start, end, event) in enumerate(DATED):
        middle = start + (end - start) / 2
        rows += [
            (asset, *span, event, f"WO{number}") for span in ((start, middle), (middle, end), (start, middle))
        ]
    data = read(as_csv(shuffled(rows), f"{HEADER},Work order"), **FROM_NEW)
    assert (records(data), codes(data), data.mean_stop.service) == (TRUTH, {"rows_merged"}, 8)


def test_a_standing_order_holds_separate_events():
    assert records(read(as_csv([(*row, row[3]) for row in DATED], f"{HEADER},Order"), **FROM_NEW)) == TRUTH


OVERLAPS = f"""{HEADER}
A,2024-01-15 10:00,2024-01-15 20:00,PM
A,2024-01-15 12:00,2024-01-15 14:00,Repair
A,2024-01-15 18:00,2024-01-16 00:00,PM
A,2024-01-20 00:00,,Repair
A,2024-01-25 00:00,2024-01-25,Repair
A,2024-01-30 00:00,,Repair"""


def test_overlapping_and_open_orders():
    data = read(OVERLAPS, observed_until="2024-06-01", **FROM_NEW)
    assert records(data) == [([(10, True), (10, False), (106, True), (226, True), (346, True)], 346)]
    assert "missing_values" in codes(data)


def test_the_record_ends_as_told_or_else_as_its_rows_say():
    table = (
        "asset,hours,event\nA,10,failed\nA,50,failed\nB,20,failed\nB,70,running\nC,5,failed\nC,30,scrapped"
    )
    assert (read(table).end, codes(read(table))) == ([50, 70, 30], {"end_assumed"})
    assert read(table, observed_until="100").end == [100, 100, 30]
    assert read(table, observed_until="40").age == [10, 20, 5]


def test_with_dates_alone_the_first_event_starts_the_clock():
    table = "machine,date\nA,2024-01-01\nA,2024-01-11\nA,2024-02-10\nB,2024-01-21\nB,"
    result = plantune.fit_history(table.encode(), time_unit="d", observed_until="2024-03-01")
    assert (result.data.failures, result.data.running_time) == (2, 60 + 40)
    assert {"age_assumed", "failures_assumed"} <= codes(result)
    assert plantune.fit_history(table.encode(), time_unit="d").data.running_time == 40 + 20


def test_one_part_is_chosen():
    rows = [(*row, "Seal" if row[3] == "failure" else "") for row in DATED]
    rows += [
        ("M1", day, day, event, "Belt")
        for day in [NEW + timedelta(days=9)]
        for event in ("failure", "service")
    ]
    table = as_csv(rows, f"{HEADER},Component")
    assert "parts_pooled" in codes(read(table, **FROM_NEW))
    assert records(read(table, part_value=["seal"], **FROM_NEW)) == TRUTH
    assert '"Seal", "Belt"' in refusal(table, part_value=["seel"])


@pytest.mark.parametrize("has_dates", [False, True])
def test_a_meter_that_starts_again_is_refused_until_explained(has_dates):
    reset = max(age for asset, age, _ in METER if asset == "M2" and age < 3000)
    rows = [(asset, age - reset * (asset == "M2" and age > reset), event) for asset, age, event in METER]
    table = as_csv(rows)
    if has_dates:
        rows = shuffled([(*row, start) for row, (_, start, _, _) in zip(rows, DATED, strict=True)])
        table = as_csv(rows, "asset,Hour meter,event,date")
    assert "meter_reset=new_meter" in refusal(table)
    assert records(read(table, meter_reset="new_meter")) == TRUTH
    renewed = read(table, meter_reset="new_asset")
    assert dict(zip(renewed.assets, renewed.end, strict=True))["M2 (2)"] == 8000 - reset


def test_labour_hours_beside_dates_are_no_meter():
    data = read(as_csv([(*row, 2.5) for row in DATED], f"{HEADER},Hours"), **FROM_NEW)
    assert (records(data), codes(data)) == (TRUTH, {"columns_unused"})


def test_machines_under_an_unusual_name_are_not_pooled():
    table = as_csv(DATED, HEADER.replace("Asset", "Kessel"))
    assert "asset=Kessel" in refusal(table)
    assert records(read(table, asset="Kessel", **FROM_NEW)) == TRUTH


def test_a_slip_in_a_year_is_pointed_out():
    rows = [
        *(row for row in DATED if row[3] != "end"),
        ("M1", datetime(2042, 1, 1), datetime(2042, 1, 1), "failure"),
    ]
    assert any(
        f"row {len(rows) + 1}" in one.message for one in read(as_csv(rows, HEADER), **FROM_NEW).warnings
    )


def gaps():
    before = dict.fromkeys((row[0] for row in METER), 0)
    for asset, age, event in METER:
        yield asset, age - before[asset], int(event == "failure")
        before[asset] = age


def test_successive_lives_are_refused_and_read_as_gaps():
    table = as_csv(gaps(), "asset,hours,failed")
    assert re.search("/v1/fit/lifetime.*rows=gaps", refusal(table))
    assert records(read(table, rows="gaps")) == TRUTH


LIVES = [(410, 1), (500, 0), (730, 1), (300, 1), (960, 0), (220, 1), (640, 1), (1100, 1), (90, 1)]
DAYS = [NEW + timedelta(days=day) for day in range(30)]


@pytest.mark.parametrize(
    ("table", "advice"),
    [
        (as_csv(LIVES, "time,failed"), "fit/lifetime"),
        (as_csv(sorted(LIVES), "time,failed"), "fit/lifetime"),
        (as_csv([(age, 1 - failed) for age, failed in sorted(LIVES)], "hours,censored"), "fit/lifetime"),
        (as_csv([(age,) for age, _ in LIVES], "hours"), "fit/lifetime"),
        (as_csv([(age,) for age, _ in sorted(LIVES)], "Time to failure"), "fit/lifetime"),
        (as_csv([(f"U{age}", age, failed) for age, failed in LIVES], "unit,hours,failed"), "fit/lifetime"),
        (as_csv([(age, 1, age // 90) for age, _ in sorted(LIVES)], "time,failed,count"), "fit/lifetime"),
        (
            as_csv(
                [(tool, n, int(n == 5 + tool)) for tool in range(4) for n in range(1, 6 + tool)],
                "tool,cycles,failed",
            ),
            "rows=last_row",
        ),
        (as_csv([(day, day + timedelta(days=9), 1) for day in DAYS], "start,end,failed"), "fit/lifetime"),
        (
            as_csv([("A", day, day + timedelta(days=9)) for day in DAYS], "asset,installed,removed"),
            "fit/lifetime",
        ),
        (as_csv([(day, "A", 20.5) for day in DAYS], "timestamp,machine,temperature"), "fit/process"),
        (as_csv([(day, day.day % 3) for day in DAYS], "date,failures"), "fit/counts"),
        (as_csv([(90, 1), (220, 1), (500, 0), (500, 0)], "time,failed"), "fit/lifetime"),
        ("loom,date\n1,2024-01-13\n2,2024-01-20\n1,2024-02-13\n2,2024-03-01", "asset=loom"),
        ("id,days,No.\n1,5,1\n1,9,0\n2,4,1\n2,7,0", "event=No."),
        ("asset,days,text\nA,5,Seal leaks\nA,9,Monthly PM\nA,14,Belt", "not every row is a failure"),
        (as_csv([(age, 1) for age, _ in sorted(LIVES)], "time,event"), "fit/lifetime"),
        (
            as_csv([(NEW + timedelta(days=age % 97), age, no) for age, no in LIVES], "date,hours,failed"),
            "fit/lifetime",
        ),
        ("sample,volume\n1,500.2\n1,499.1", "fit/process"),
        ("asset,date\nA,45321\nA,45377\nA,45390", "Save them as dates"),
        ("asset,hours,event\nA,10,service\nA,20,end", "no failure"),
        (OVERLAPS.replace("2024-01-15 14:00", "2024-01-14 14:00"), "/rows/3/End date: must not be before"),
        ("asset,hours,event\nA,10,failed\n,20,failed\nA,30,end", "/rows/3/asset: must say which machine"),
        ("asset,hours,event\nA,10,failed\nA,,failed\nA,30,end", "/rows/3/hours: must say when"),
    ],
)
def test_what_is_no_sound_log_is_refused_with_the_way_out(table, advice):
    assert advice in refusal(table)
