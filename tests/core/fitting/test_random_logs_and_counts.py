"""Any small table gives a result that can be stored, or a refusal."""

import random

import pytest

import plantune
from plantune.fitting import CountsFit, HistoryFit
from tests.support.event_logs import as_csv

NUMBERS = [0, 1, 2, 3, 5, 5, 8, 13, 40, 41, 100, 2.5, 1e-9, 1e20, ""]
DATES = [f"2024-{month:02}-{day}" for month in (1, 2, 7) for day in ("13", "13 08:00", "14", "28")] + [""]
HISTORY = {
    "asset": ["A", "A", "B"],
    "event": [*["failed", "service"] * 6, "end", "running", "start", "retired"],
    "part": ["seal", "belt", ""],
    "order": [1, 2, 3, 4, ""],
    "status": [*["closed"] * 6, "open", "planned", "cancelled"],
    "Downtime (h)": NUMBERS,
    "date": DATES,
    "meter": NUMBERS,
    "end": ["2024-07-28", "", "", ""],
}
HISTORY_OPTIONS = {
    "rows": ["events", "events", "gaps"],
    "meter_reset": ["new_meter", "new_asset"],
    "observed_from": ["first_event", "3", "2024-01-14"],
    "observed_until": ["50", "2024-07-13", "2024-01-01"],
    "installed": ["0", "2024-01-13"],
    "simultaneous": ["merge"],
    "part_value": ["seal"],
}
COUNTS = {
    "sample": [1, 2, 3],
    "inspected": [0, 1, 50, 50, 100, 10**9, ""],
    "defective": [0, 0, 1, 1, 2, 50, ""],
    "defects": [0, 1, 2, 900, 10**9, ""],
    "good": [0, 1, 7, ""],
    "result": ["ok", "fail", ""],
}
COUNTS_OPTIONS = {
    "rows": ["samples", "cumulative", "tally"],
    "sample_size": [1, 2.5, 50],
    "exclude": ["1", "2"],
}


def random_request(seed, cells, options):
    rng = random.Random(seed)
    header = [name for name in cells if rng.random() < 0.5] or list(cells)
    rows = [[rng.choice(cells[name]) for name in header] for _ in range(rng.choice([1, 2, 3, 5, 9]))]
    chosen = {name: rng.choice(values) for name, values in options.items() if rng.random() < 0.2}
    return as_csv(rows, ",".join(header)), chosen


@pytest.mark.parametrize(
    ("fit", "result_type", "cells", "options"),
    [
        (plantune.fit_history, HistoryFit, HISTORY, HISTORY_OPTIONS),
        (plantune.fit_counts, CountsFit, COUNTS, COUNTS_OPTIONS),
    ],
)
def test_a_random_table_is_fitted_or_refused(fit, result_type, cells, options):
    fitted = 0
    for seed in range(300):
        table, chosen = random_request(seed, cells, options)
        try:
            result = fit(table, **chosen)
        except plantune.InvalidInputError:
            continue
        assert result_type.model_validate_json(result.model_dump_json()).table() == result.table()
        fitted += 1
    assert fitted > 20
