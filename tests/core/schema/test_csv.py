import csv
import io

import pytest

from plantune.schema.csv import to_csv
from plantune.schema.result import Table


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize(
    "name", ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "\t=1", "＝1", "a;=1+1", "a\r\n=1"]
)
def test_no_cell_of_text_starts_as_a_formula(name, delimiter):
    rows = csv.reader(
        io.StringIO(to_csv(Table([name], [[name]])).decode("utf-8-sig"), newline=""), delimiter=delimiter
    )
    assert not any(cell.lstrip().startswith(tuple("=+-@＝")) for row in rows for cell in row)


def test_numbers_stay_numbers():
    assert (
        to_csv(Table(["a", "b", "c", "d"], [[-1.5, None, True, "x-1"]])) == b"a,b,c,d\r\n-1.5,,true,x-1\r\n"
    )
