"""A table's first rows, its words, and the guess at its fit."""

import io

import openpyxl
import pytest

from plantune_service.examples import examples

TABLES = [item for item in examples() if item.path.suffix == ".csv"]


def preview(api, content, **parameters):
    return api.post("/v1/fit/preview", content=content, params=parameters)


@pytest.mark.parametrize("table", TABLES, ids=lambda table: table.name)
def test_each_example_is_guessed_for_its_own_fit(api, table):
    assert preview(api, table.path.read_bytes()).json()["task"] == table.task


def test_weights_are_not_taken_for_lives(api):
    weights = "Weight (g)\n" + "\n".join(f"{250 + (7 * row) % 11 / 10}" for row in range(40))
    assert preview(api, weights).json()["task"] == "fit_process"


def test_a_log_is_known_though_its_codes_are_not(api):
    log = "asset,hours,type\nA,10,PM01\nA,20,PM02\nA,30,PM01\nB,5,PM01\n"
    assert preview(api, log).json()["task"] == "fit_history"


def test_it_gives_the_first_rows_as_a_spreadsheet_numbers_them_and_the_words_of_all(api):
    rows = [f"P{row % 2};{row * 37},5;{'PM02' if row == 150 else 'PM01'}" for row in range(1, 151)]
    seen = preview(api, "\n".join(["Export of 2025", "", "Asset;Hours;Work type", *rows])).json()
    assert (seen["row_count"], seen["row_numbers"]) == (150, list(range(4, 12)))
    _, hours, work = seen["columns"]
    assert (hours["name"], hours["cells"][0], hours["words"]) == ("Hours", "37,5", [])
    assert work["words"] == ["PM01", "PM02"]


def test_of_several_sheets_it_reads_the_first_or_the_one_named(api):
    workbook, content = openpyxl.Workbook(), io.BytesIO()
    for sheet, header in [(workbook.active, "weight"), (workbook.create_sheet("Line 2"), "mass")]:
        for cell in [header, 1.5, 1.7, 1.6]:
            sheet.append([cell])
    workbook.save(content)
    first = preview(api, content.getvalue()).json()
    assert (first["sheets"], first["sheet"]) == (["Sheet", "Line 2"], "Sheet")
    assert preview(api, content.getvalue(), sheet="Line 2").json()["columns"][0]["name"] == "mass"
    assert preview(api, content.getvalue(), sheet="Line 3").json()["errors"][0]["pointer"] == "?sheet"


def test_an_empty_file_is_refused(api):
    assert preview(api, b"").status_code == 422


def test_whole_numbers_beside_a_sample_size_are_counts_under_any_name(api):
    counts = "k,size\n" + "\n".join(f"{(5 * row) % 7},80" for row in range(20))
    assert preview(api, counts).json()["task"] == "fit_counts"


def test_a_row_for_each_cycle_until_failure_is_a_table_of_lives(api):
    lives = {"A": 9, "B": 14, "C": 11}
    rows = [f"{tool},{n},{int(n == life)}" for tool, life in lives.items() for n in range(1, life + 1)]
    assert preview(api, "\n".join(["tool,cycles,failed", *rows])).json()["task"] == "fit_lifetime"
