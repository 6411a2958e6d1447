"""Tables that are meant for another fit, and sound ones that look a little like them."""

from datetime import datetime, timedelta

import numpy as np
import pytest

import plantune
from tests.core.fitting.tables import codes, content, items, lives, table, the_one_error

RNG = np.random.default_rng(1)
GAPS = (600 * RNG.weibull(2, (3, 6))).round() + 1
READINGS = RNG.normal(25, 0.1, 30).round(3).tolist()
# Asset, meter, the life that ended there, and whether in a failure.
EVENTS = [
    (f"K{asset}", int(gaps[: turn + 1].sum()), int(gaps[turn]), int(turn < 5))
    for asset, gaps in enumerate(GAPS)
    for turn in range(6)
]
METERS = [(asset, meter, failed) for asset, meter, _, failed in EVENTS]
LIVES = [(asset, life, failed) for asset, _, life, failed in EVENTS]
FAILURES = [event for event in EVENTS if event[3]]
CYCLES = [(f"T{life}", turn, int(turn == life != 9)) for life in (5, 9, 7, 6) for turn in range(1, life + 1)]


def at(hours):
    return f"{datetime(2025, 1, 1) + timedelta(hours=hours):%F %R}"


def by(column, rows):
    return sorted(rows, key=lambda row: row[column])


LOGS = {
    "meters": table("asset,hours,failed", METERS),
    "newest first": table("asset,hours,failed", METERS[::-1]),
    "by meter": table("asset,hours,failed", by(1, METERS)),
    "unknown name": table("Verdichter,hours", [event[:2] for event in FAILURES]),
    "numbered": table("Machine no,hours", [(asset[1], meter) for asset, meter, *_ in FAILURES]),
    "one machine": table("machine,hours,failed", METERS[:6]),
    "a meter alone": table("Cumulative hours", [event[1:2] for event in FAILURES[:5]]),
    "shuffled": table("asset,date,hours", [(a, at(meter), meter) for a, meter, *_ in by(2, FAILURES)]),
    "one start": table("asset,installed,failed on", [(a, at(0), at(meter)) for a, meter, *_ in FAILURES]),
    "stops": table("asset,start,end", [(a, at(meter), at(meter + 4)) for a, meter, *_ in FAILURES]),
    "orders": table("Work order,start,end", [(gap, at(m), at(m + 4)) for _, m, gap, _ in FAILURES]),
    "stops with hours": table(
        "asset,start,end,Duration", [(a, at(m), at(m + 4), 4) for a, m, *_ in FAILURES]
    ),
    "a date and minutes": table("date,asset,Minutes", [(at(m), a, 9 + g % 50) for a, m, g, _ in FAILURES]),
    "a date and a length": table("date,asset,Duration", [(at(m), a, 1 + g % 7) for a, m, g, _ in FAILURES]),
    "downtime": table("date,Downtime (h)", [(at(meter), gap / 100) for _, meter, gap, _ in FAILURES]),
    "cost": table("date,Cost (EUR)", [(at(meter), gap) for _, meter, gap, _ in FAILURES]),
    "id": table("date,machineID", [(at(meter), asset[1]) for asset, meter, *_ in FAILURES]),
    "unknown id": table("date,Linie", [(at(meter), asset[1]) for asset, meter, *_ in FAILURES]),
    "dates alone": table("time,asset", [(at(meter), asset) for asset, meter, *_ in FAILURES]),
    "totals": "machine,hours,failures / A,8000,3 / B,7500,0 / C,6100,5",
    "json": [{"asset": asset, "time": meter, "failed": bool(failed)} for asset, meter, failed in METERS],
}


@pytest.mark.parametrize("name", LOGS)
def test_a_log_is_sent_to_the_history_fit(name):
    assert "/v1/fit/history" in the_one_error(lives, LOGS[name])


@pytest.mark.parametrize(("assets", "events"), [(1, 8), (2, 5), (3, 60), (8, 25), (300, 2), (40, 40)])
def test_logs_of_any_size_are_noticed_and_the_same_lives_are_not(assets, events):
    rng = np.random.default_rng(assets)
    gaps = rng.exponential(500, (assets, events)).round(1) + 1
    names, words = np.repeat(range(assets), events), rng.choice(["failure", "service"], gaps.size)
    log, successive = (
        table("machine,hours,event", zip(names, ages.ravel(), words, strict=True))
        for ages in (gaps.cumsum(axis=1), gaps)
    )
    assert "/v1/fit/history" in the_one_error(lives, log, failed_value=["failure"])
    assert codes(lives(successive, failed_value=["failure"])) == []


@pytest.mark.parametrize("name", ["meters", "unknown name", "one start", "stops", "stops with hours"])
def test_the_advice_leads_to_the_running_time_between_failures(name):
    query = the_one_error(lives, LOGS[name]).split("history with ")[1].split(". ")[0].split(", which")[0]
    fit = plantune.fit_history(content(LOGS[name]), **dict(pair.split("=") for pair in query.split("&")))
    truth = GAPS.sum() / 15 if name == "meters" else GAPS[:, :5].mean()
    assert fit.mtbf == pytest.approx(GAPS[:, 1:5].mean() - 4 if "stops" in name else truth)


@pytest.mark.parametrize("name", ["meters", "one machine", "a date and minutes", "json"])
def test_the_doubt_can_be_overruled(name):
    assert "rows_doubtful" not in codes(lives(LOGS[name], rows="lives"))


@pytest.mark.parametrize(
    "source",
    [
        table("asset,hours,failed", LIVES),
        table("hours,failed", sorted((life, 1) for _, life, _ in LIVES)),
        table("Supplier,hours,failed", sorted(LIVES)),
        table("Subset ID,hours,failed", METERS),
        table("asset,start,end,failed", [(a, at(m - life), at(m), failed) for a, m, life, failed in EVENTS]),
        table("asset,date,hours,failed", [(a, at(4 * m), life, failed) for a, m, life, failed in EVENTS]),
        table("asset,date,Duration,failed", [(a, at(24 * m), life, 1) for a, m, life, _ in EVENTS]),
        table("asset,entry,time,failed", [(a, m - life, m, failed) for a, m, life, failed in EVENTS]),
        table(
            "serial,start,end,failed", [(m, at(9 * m), at(9 * m + life / 99), 1) for _, m, life, _ in EVENTS]
        ),
    ],
    ids=lambda source: source[:25],
)
def test_tables_of_lives_are_read_with_no_doubt(source):
    assert set(codes(lives(source))) <= {"time_unit_assumed"}


@pytest.mark.parametrize(
    "source",
    [
        table("asset,hours,failed", [(asset, life, 1) for asset, life, _ in by(1, LIVES)]),
        table("hours,failed", [row[1:] for row in METERS[:6]]),
    ],
    ids=["sorted by age", "one machine with no name"],
)
def test_a_weak_sign_is_a_warning(source):
    assert codes(lives(source)) == ["rows_doubtful"]


@pytest.mark.parametrize(
    "source",
    [
        table("tool,cycles,failed", CYCLES),
        table("tool,cycles,failed", by(1, CYCLES)),
        table("tool,cycles,failed", [("T", *row[1:]) for row in CYCLES]),
        table("cycles,failed", [row[1:] for row in CYCLES]),
    ],
    ids=["by tool", "by cycle", "one holder", "no name"],
)
def test_a_row_for_each_cycle(source):
    assert "rows=last_row" in the_one_error(lives, source)
    data = lives(source, rows="last_row")
    assert sorted(zip(data.time, data.failed, strict=True)) == [(5, True), (6, True), (7, True), (9, False)]


def test_last_row_takes_the_first_round_that_found_the_failure_and_loses_none():
    rounds = "unit,age,failed / A,0,0 / A,5,1 / A,9,1 / B,0,0 / B,8,0"
    assert lives(rounds, rows="last_row").time == [5, 8]
    assert "/v1/fit/history" in the_one_error(lives, LOGS["meters"], rows="last_row")


@pytest.mark.parametrize(
    "source",
    [
        table("sample,volume", enumerate(READINGS)),
        table("Diameter (mm)", zip(READINGS)),
        table("value", zip(READINGS)),
        table("value,count", zip(READINGS, [2, 1, 3] * 10, strict=True)),
        table("time,value", [(at(row), value) for row, value in enumerate(READINGS)]),
        table("Time,Weight", [(f"8:{row:02}", value) for row, value in enumerate(READINGS)]),
        table("hours,x", [(row // 3, value) for row, value in enumerate(READINGS)]),
        table("sample,x1,x2", [(row, value, value + 1) for row, value in enumerate(READINGS)]),
        table("deviation", [(value - 25,) for value in READINGS]),
        table("part,bore,status", [(row, value, "OK") for row, value in enumerate(READINGS)]),
        [{"sample": row // 5, "volume": value} for row, value in enumerate(READINGS)],
        [{"time": at(row), "volume": value} for row, value in enumerate(READINGS)],
    ],
    ids=lambda source: str(source)[:20],
)
def test_measurements_get_one_error_that_names_the_process_fit(source):
    assert "/v1/fit/process" in the_one_error(lives, source)


DEFECTIVES = "sample,inspected,defective / 1,200,9 / 2,180,11 / 3,220,8"


@pytest.mark.parametrize(
    ("read", "source", "way"),
    [
        (lives, DEFECTIVES, "/v1/fit/counts"),
        (lives, DEFECTIVES.replace("defective", "failed"), "/v1/fit/counts"),
        (items, DEFECTIVES, "/v1/fit/counts"),
        (items, "part,result / 1,pass / 2,fail", "/v1/fit/counts"),
        (items, "time,failed / 3,1 / 5,0 / 4,1", "/v1/fit/lifetime"),
        (items, table("asset,hours,failed", LIVES), "/v1/fit/lifetime"),
        (items, "hours,mode / 3,Seal / 5,Suspended / 4,Seal", "/v1/fit/lifetime"),
        (items, "hours,event,count / 5,Left,2 / 5,Right,8 / 9,Left,4", "/v1/fit/lifetime"),
        (items, LOGS["id"], "/v1/fit/history"),
        (items, "sample,Mean weight,Range / 1,5.1,0.3 / 2,5.0,0.4 / 3,5.2,0.2", "send the items"),
        (items, "class,frequency / 9.9-10.0,4 / 10.0-10.1,9 / 10.1-10.2,3", "middle of each class"),
        (items, "from,to,count / 9.9,10,4 / 10,10.1,9 / 10.1,10.2,3", "their middles"),
        (items, table("size", zip(sorted(READINGS))), "sample_size=30"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_table_of_another_kind_is_told_where_to_go(read, source, way):
    assert way in the_one_error(read, source)


@pytest.mark.parametrize(
    ("source", "options", "code"),
    [
        (DEFECTIVES, {"value": ["defective"]}, "looks_like_counts"),
        ("sample,D,size / 1,12,50 / 2,15,50 / 3,8,50", {"value": ["D"]}, "looks_like_counts"),
        ("Defects / 3 / 0 / 5", {}, "looks_like_counts"),
        ("Average weight / 5.1 / 5.0 / 5.2", {}, "rows_doubtful"),
        (
            table("cavity,value", [("AB"[row % 2], x + row % 2) for row, x in enumerate(READINGS)]),
            {},
            "rows_doubtful",
        ),
        (table("machine,value", [("AB"[row % 2], x) for row, x in enumerate(READINGS)]), {}, None),
        ("sample,weight,n / 1,502,2 / 1,499,2 / 2,501,2 / 2,500,2", {}, "column_assumed"),
        ("Weight,count / 502,1 / 499,2 / 501,3 / 500,4", {"value": ["Weight"]}, None),
    ],
    ids=lambda value: str(value)[:20],
)
def test_doubtful_measurements_are_fitted_with_a_warning(source, options, code):
    assert codes(items(source, **options)) == [code] * bool(code)
