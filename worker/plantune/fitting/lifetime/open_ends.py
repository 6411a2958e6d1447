"""Reads ages with an open end: `*`, `Inf` or empty in one of two columns, or 1570+ in a single one."""

import re

import numpy as np

from plantune.arrays import Bools, Floats
from plantune.fitting.lifetime.columns import Roles, is_lower_bound
from plantune.inputs.tables import Sheet
from plantune.inputs.tables.sheet import Column
from plantune.inputs.validation import quote

_INFINITY = r"(inf|infinity|infinite|∞)"
_NO_END = {"time": re.compile(rf"\+?{_INFINITY}", re.I), "last_ok": re.compile(rf"[-−]{_INFINITY}", re.I)}


def without_infinities(column: Column, role: str) -> Column:
    """An infinite end is an empty one above, and 0 below."""
    if role not in _NO_END:
        return column
    pattern, end = _NO_END[role], "" if role == "time" else 0
    cells = [end if isinstance(cell, str) and pattern.fullmatch(cell) else cell for cell in column.cells]
    return Column(column.name, cells, column.has_header)


def without_plus_signs(column: Column) -> tuple[Column, Bools]:
    """Textbooks and R write a survivor's age as 1570+, and others as >1570. Also gives those rows."""
    found = [isinstance(cell, str) and (cell[-1:] == "+" or cell[:1] == ">") for cell in column.cells]
    if not any(found):
        return column, np.zeros(len(found), dtype=bool)
    cells = [
        str(cell).strip("+> ") if is_open else cell for cell, is_open in zip(column.cells, found, strict=True)
    ]
    return Column(column.name, cells, column.has_header), np.array(found)


def close_ends(sheet: Sheet, roles: Roles, ages: dict[str, Floats]) -> Bools:
    """Gives each open end its age, in place. Returns the survivors: the rows with no upper end."""
    time, last_ok = ages["time"], ages["last_ok"]
    running = np.isnan(time) & ~np.isnan(last_ok)
    has_exact_rows = bool((time == last_ok).any())
    time[running] = last_ok[running]
    no_lower_end = np.isnan(last_ok) & np.isfinite(time)
    # Beside a column that says which units failed, an empty `last_ok` is a failure at a known age.
    if roles.keys() & {"failed", "censored"}:
        is_open = is_lower_bound(roles["last_ok"]) and (has_exact_rows or running.any())
    else:
        is_open = is_lower_bound(roles["last_ok"]) or running.any() or "*" in roles["last_ok"].cells
    if is_open and no_lower_end.any():
        last_ok[no_lower_end] = 0
        sheet.warn(
            "column_assumed",
            f"A failure with no {quote(roles['last_ok'].name)} was taken to lie anywhere before its "
            f"{quote(roles['time'].name)}: {sheet.places(no_lower_end)}. For a failure at a known age, give "
            "that age in both columns.",
        )
    return np.asarray(running)
