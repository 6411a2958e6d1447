import json
import runpy

import pytest

from plantune.errors import InvalidInputError
from plantune.fitting import LifetimeOptions, fit_lifetime, read_lifetimes
from tests.support.examples import ROOT

DATA = ROOT / "examples" / "data"


def read(table, **options):
    """`table` is JSON's records, or a text with / between its rows."""
    text = table.replace(" / ", "\n") if isinstance(table, str) else json.dumps({"records": table})
    return read_lifetimes(text.encode(), LifetimeOptions(**options))


def faults(table, **options):
    with pytest.raises(InvalidInputError) as caught:
        read(table, **options)
    return {fault.pointer: fault.detail for fault in caught.value.faults}


def codes(data):
    return [warning.code for warning in data.warnings]


def test_the_example_tables_are_what_their_generator_writes(tmp_path):
    runpy.run_path(str(DATA / "generate.py"))["write_tables"](tmp_path)
    for name in ("maintenance-log.csv", "fill-volumes.csv"):
        assert (tmp_path / name).read_text() == (DATA / name).read_text()


def test_the_example_log_gives_back_the_distribution_it_was_drawn_from():
    result = fit_lifetime(read_lifetimes((DATA / "maintenance-log.csv").read_bytes()))
    shape = result.fits.weibull.confidence_intervals["shape"]
    assert shape.lower < 2 < shape.upper
    assert result.fits.weibull.mean_life == pytest.approx(17.5, rel=0.1)
    assert (result.data.records, result.warnings) == (120, [])


@pytest.mark.parametrize(
    "table",
    [
        "time,failed / 3,1 / 5,0 / 8,1",
        "Age (h),EVENT / 3,Yes / 5,no / 8,y",
        "Time to failure,F/S / 3,F / 5,S / 8,F",
        "time,failed / 3,T / 5,F / 8,T",
        "time,failed / 3,1.00 / 5,0E+00 / 8,1",
        "time,censored / 3,false / 5,true / 8,false",
        "time,censored / 3,F / 5,S / 8,F",
        "hours,status / 3,failed / 5,running / 8,failure",
        "time,failed,censored / 3,1,0 / 5,0,1 / 8,1,0",
        [{"time": 3, "failed": True}, {"time": 5, "failed": False}, {"time": 8, "failed": True}],
    ],
)
def test_usual_names_and_words_need_no_parameter(table):
    data = read(table)
    assert (data.time, data.failed, data.warnings) == ([3, 5, 8], [True, False, True], [])


def test_parameters_name_other_columns_and_words():
    data = read(
        "Std,Grund / 3,Lager / 5,Wartung / 8,Welle", time="std", failed="2", failed_value=["lager", "Welle"]
    )
    assert (data.time, data.failed) == ([3, 5, 8], [True, False, True])
    assert data.columns == {"time": "Std", "failed": "Grund"}


def test_gaps_in_optional_columns_mean_watched_from_new_and_known_exactly():
    data = read("time,failed,count,entry,last_ok / 3,1,2,,1 / 5,0,1,2, / 8,1,1,,")
    assert (data.count, data.entry, data.last_ok) == ([2, 1, 1], [0, 2, 0], [1, 5, 8])


def test_a_log_of_dates_gives_ages():
    table = "installed,removed / 2024-01-01,2024-03-01 / 2024-02-20,2024-03-11 / 2024-03-01,"
    data = read(table, observed_from="2024-02-01", observed_until="2024-12-31", time_unit="days")
    assert (data.time, data.entry, data.failed) == ([60, 20, 305], [31, 0, 0], [True, True, False])
    assert data.time_unit == "d"
    assert "observed_until" in faults(table)["/rows/4/removed"]


def test_meter_readings_are_read_only_when_named():
    table = "start,end,failed / 100,130,1 / 130,180,1"
    assert "start=start&end=end" in faults(table)["/columns/start"]
    assert read(table, start="start", end="end").time == [30, 50]


@pytest.mark.parametrize(
    ("table", "code"),
    [
        ("time / 3 / 5", "failures_assumed"),
        ([{"time": 3}, {"time": 5, "failed": False}], "failures_assumed"),
        ("time,status / 3,1 / 5,0", "column_assumed"),
        ("Laufzeit,failed / 3,1 / 5,0", "column_assumed"),
        ("time,failed,qty / 3,1,4 / 5,0,2", "column_assumed"),
        ("time,failed,Aantal / 3,1,4 / 5,0,2", "columns_unused"),
        ("start,end,failed / 2024-01-01,2024-01-02,1 / 2024-01-01,2024-01-03,0", "time_unit_assumed"),
    ],
)
def test_what_is_assumed_is_said(table, code):
    assert codes(read(table)) == [code]


@pytest.mark.parametrize(
    ("table", "options", "pointer", "cause"),
    [
        ("time,failed / 3,0 / 5,0", {}, "/rows", "no failure"),
        ("time,failed / 3,1 / 3,1 / 2,0", {}, "/rows", "tied"),
        ("time,failed,last_ok / 5,1,2 / 6,1,4", {}, "/rows", "no finite maximum"),
        ("time,failed,last_ok / 5,1,0 / 6,1,0", {}, "/rows", "never shows a unit good"),
        ("time,failed / 0,1 / 5,1", {}, "/rows/2/time", "more than 0"),
        ("time,failed / 3,1 / 5,maybe", {}, "/rows/3/failed", "failed_value"),
        ("time,failed,entry / 3,1,3 / 5,1,0", {}, "/rows/2/entry", "before time"),
        ("time,failed,last_ok / 3,1,4 / 5,1,", {}, "/rows/2/last_ok", "not be after"),
        ("time,failed,count / 3,1,1.5 / 5,1,1", {}, "/rows/2/count", "whole number"),
        ("time,failed,censored / 3,1,1 / 5,1,0", {}, "/rows/2/censored", "opposite"),
        ("time,Ausfall / 3,1 / 5,0", {}, "/columns/Ausfall", "failed=Ausfall"),
        ("n,time,failed / 1,3,1 / 2,5,1 / 3,8,1", {}, "/columns/n", "numbers the rows"),
        ("age,life,failed / 3,4,1 / 5,6,1", {}, "/rows", "time=COLUMN"),
        ("age (h),entry (days),failed / 30,1,1 / 50,2,1", {}, "/rows", "one unit"),
        ("age (days),failed / 3,1 / 5,1", {"time_unit": "h"}, "?time_unit", "never converted"),
        ("time,event / 3,seal / 5,shaft", {"failed_value": ["seal", "shaf"]}, "?failed_value", '"shaf"'),
        ("start,end / 2024-02-01,2024-01-01", {}, "/rows/2/end", "before the start"),
        ([{"time": 3, "faild": False}, {"time": 5}], {}, "/records/0/faild", "failed"),
        ([{"time": "3"}, {"time": 5}], {}, "/records/0/time", "without quotes"),
        ([{"time": True}, {"time": 5}], {}, "/records/0/time", "must be a number"),
    ],
)
def test_a_refusal_names_the_place_and_the_cause(table, options, pointer, cause):
    assert cause in faults(table, **options)[pointer]


def test_every_bad_cell_is_listed():
    assert list(faults("time,failed / x,1 / -1,1 / 5,2")) == [
        "/rows/2/time",
        "/rows/4/failed",
        "/rows/3/time",
    ]
