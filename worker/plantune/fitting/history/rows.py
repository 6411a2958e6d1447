"""Chooses the rows of a log that count, and says whose they are and of what kind."""

import re
from typing import NamedTuple

import numpy as np

from plantune.arrays import Bools, Ints
from plantune.fitting.distinct import Distinct
from plantune.fitting.history.columns import Roles
from plantune.fitting.history.data import EventWord
from plantune.fitting.history.options import HistoryOptions
from plantune.fitting.history.words import Kind, is_work, read_kinds
from plantune.inputs.tables import Sheet, names
from plantune.inputs.tables.labels import label
from plantune.inputs.tables.numbers import is_gap
from plantune.inputs.tables.sheet import Column, listing, refusal
from plantune.inputs.validation import quote

# An order's status in words, and in the codes of SAP and Maximo.
_CANCELLED = re.compile(
    r"^can$|\b(cancell?ed|void(ed)?|rejected|deleted|duplicate|storniert|dlfl|dlt|ncmp)\b"
)
_NOT_BEGUN = re.compile(
    r"\b(planned|scheduled|pending|overdue|skipped|missed|deferred|not started|draft|crtd|wappr|appr|wsch)\b"
)
_OPEN = re.compile(r"\b(open|new|created|requested|released|approved|waiting|rel|osno)\b")
_DONE = re.compile(r"\b(closed?|completed?|done|finished|comp|teco|clsd|cnf|noco)\b")
# Where the typical machine has this many rows, one with a single row is suspect.
_MANY_ROWS = 6
_ONE_MACHINE = "the machine"


class Rows(NamedTuple):
    """`asset` and `kind` have an entry for each row that the sheet still holds."""

    assets: list[str]
    asset: Ints
    kind: Ints
    words: list[EventWord]


def choose_rows(sheet: Sheet, roles: Roles, options: HistoryOptions) -> Rows:
    """Takes from the sheet the rows of other machines, of ignored kinds, and of work that was never done."""
    if options.asset_value:
        _keep(sheet, _chosen(Distinct.of(roles["asset"], _asset_key), "asset", options.asset_value))
    _leave_out(sheet, _with_status(sheet, roles, _CANCELLED), "cancelled orders")
    has_time = np.ones(len(sheet.rows), dtype=bool)
    if not all(cells := roles["time"].cells) or "00000000" in cells:
        has_time = np.array([not is_gap(cell) and cell != "00000000" for cell in cells])
    if "event" in roles:
        kind, words = read_kinds(sheet, roles["event"], options)
    else:
        kind, words = np.where(has_time, Kind.FAILURE, Kind.RUNNING), []
    waiting = _with_status(sheet, roles, _NOT_BEGUN)
    not_done = (kind == Kind.SERVICE) & (waiting | ~has_time)
    if not has_time.all():
        not_done |= ~has_time & (waiting | _with_status(sheet, roles, _OPEN))
    _leave_out(sheet, not_done, "orders whose work has not begun")
    kind = kind[~not_done]
    _keep(sheet, kind != Kind.IGNORED)
    kind = kind[kind != Kind.IGNORED]
    if "part" in roles:
        _choose_part(sheet, roles["part"], kind, options)
    if "asset" not in roles:
        return Rows([_ONE_MACHINE], np.zeros(kind.size, dtype=np.int64), kind, words)
    return Rows(*_assets(sheet, roles["asset"], kind), kind, words)


def _keep(sheet: Sheet, kept: Bools) -> None:
    if not kept.any():
        raise refusal(sheet.pointer, "has no row left once ignored, cancelled and planned work is left out")
    if not kept.all():
        sheet.keep_rows(kept)


def _leave_out(sheet: Sheet, rows: Bools, what: str) -> None:
    if rows.any():
        message = f"These were taken for {what}, and left out: {sheet.places(rows)}."
        sheet.warn("rows_skipped", f"{message} If the work was done, correct its status or its date.")
        _keep(sheet, ~rows)


def _with_status(sheet: Sheet, roles: Roles, pattern: re.Pattern[str]) -> Bools:
    found = np.zeros(len(sheet.rows), dtype=bool)
    for column in sheet.columns:
        if re.search(r"status$|^state$", names.key(column.name)) and column not in roles.values():
            cells = Distinct.of(column, names.plain)
            said = filter(pattern.search, cells.keys)
            found |= cells.rows_with(text for text in said if pattern is _CANCELLED or not _DONE.search(text))
    return found


def _asset_key(text: str) -> str:
    """Whatever its case, and the zeros with which SAP pads a number."""
    text = " ".join(names.plain(text).split())
    return (text.lstrip("0") or "0") if text.isdigit() else "" if is_gap(text) else text


def _chosen(cells: Distinct, role: str, values: list[str]) -> Bools:
    """A misspelt value would lose its rows."""
    wanted = {_asset_key(label(value)): value for value in values}
    present = set(cells.keys)
    if absent := [quote(value) for key, value in wanted.items() if key not in present]:
        known = listing([quote(text) for text in cells.texts if text])
        raise refusal(
            f"?{role}_value", f"must name {role}s of the table, got {listing(absent)}; they are {known}"
        )
    return cells.rows_with(wanted)


def _choose_part(sheet: Sheet, column: Column, kind: Ints, options: HistoryOptions) -> None:
    """A service that names no part is of the whole machine."""
    parts = Distinct.of(column, _asset_key)
    unnamed, failures = parts.rows_with([""]), kind == Kind.FAILURE
    if options.part_value:
        others = ~_chosen(parts, "part", options.part_value)
        if (doubtful := failures & unnamed & others).any():
            message = f"Failures with no {quote(column.name)} were taken as another part's"
            sheet.warn("missing_values", f"{message}: {sheet.places(doubtful)}. Fill it in to be sure.")
        kind[others & (failures | ((kind == Kind.SERVICE) & ~unnamed))] = Kind.OTHER
        return
    counts = np.bincount(parts.of_row[failures & ~unnamed], minlength=len(parts.keys))
    if (failing := np.count_nonzero(counts)) > 1:
        named = [
            f"{quote(parts.texts[place])} ({counts[place]:,})" for place in np.argsort(-counts)[:failing]
        ]
        sheet.warn(
            "parts_pooled",
            f"The failures of all parts were fitted together: {listing(named)}. Parts that wear out each on "
            "its own can look like a constant rate together. To fit one, set part_value=NAME.",
        )


def _assets(sheet: Sheet, column: Column, kind: Ints) -> tuple[list[str], Ints]:
    cells = Distinct.of(column, _asset_key)
    remedy = "fill it in, or choose machines with asset_value=NAME, or another column with asset=COLUMN"
    asset = cells.owners(sheet, column, "machine", remedy)
    sheet.raise_faults()
    # Under merged cells, the empty label is no machine.
    present, asset = np.unique(asset, return_inverse=True)
    labels = [cells.texts[place] for place in present.tolist()]
    _note_misspellings(sheet, labels, asset, kind)
    return labels, asset


def _note_misspellings(sheet: Sheet, labels: list[str], asset: Ints, kind: Ints) -> None:
    """A misspelt name makes another machine, and takes events from the real one."""
    counts = np.bincount(asset, minlength=len(labels))
    spellings: dict[str, int] = {}
    repeats = np.array([spellings.setdefault(names.key(text), at) != at for at, text in enumerate(labels)])
    is_alone = (counts[asset] == 1) & is_work(kind) & (np.median(counts) >= _MANY_ROWS)
    if (doubtful := is_alone | repeats[asset]).any():
        named = listing([quote(labels[place]) for place in np.unique(asset[doubtful]).tolist()])
        sheet.warn(
            "rows_doubtful",
            f"These may be misspelt, but were read as machines of their own: {named}, in "
            f"{sheet.places(doubtful)}. Correct any that is another machine's name.",
        )
