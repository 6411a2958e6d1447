"""Lays a result out in the terminal, within 80 columns."""

import re
import shutil
import sys
from collections.abc import Sequence
from itertools import filterfalse
from typing import Self

from rich import box
from rich import progress as bars
from rich.console import Console
from rich.table import Table
from rich.text import Text

from plantune.progress import Stopwatch
from plantune.schema.result import Notice, TaskResult
from plantune_service.report.document import Document, Grid
from plantune_service.report.warnings import is_likely_mistake
from plantune_worker.problems import Problem

_WIDTH = 80
_MOST_ROWS = 60
_FEW_COLUMNS = 7
_SECONDS_BEFORE_BAR = 0.5
# Users' text must not drive the terminal.
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_PLAIN_SIGNS = str.maketrans({"−": "-", "–": "-", "×": "x", "…": "..."})


def show(name: str | None, document: Document, warnings: Sequence[Notice]) -> None:
    console = _console()
    console.print(_text(f"{name}: {document.kind}" if name else document.kind, "bold"), end="\n\n")
    for warning in filter(is_likely_mistake, warnings):
        console.print(_warning(warning), end="\n\n")
    for sentence in (*document.sentences, *document.to_paste):
        console.print(_text(sentence))
    if document.in_round_numbers:
        console.print()
        console.print(_text("In round numbers", "bold"))
        for sentence in document.in_round_numbers:
            console.print(_text(sentence))
    for warning in filterfalse(is_likely_mistake, warnings):
        console.print()
        console.print(_warning(warning))
    for grid in document.grids:
        console.print()
        console.print(_text(grid.title, "bold"))
        console.print(_table(grid))
        more = f"{len(grid.rows) - _MOST_ROWS:,} more rows are left out; --csv has them all. "
        if note := more * (len(grid.rows) > _MOST_ROWS) + grid.note:
            console.print(_text(note, "dim"))


def _warning(warning: Notice) -> Text:
    """With its code and the paths of its fields, since whoever reads it here edits the JSON."""
    return _text(f"Warning ({warning.code}): ", "bold yellow") + _text(warning.message)


def show_problem(problem: Problem) -> None:
    faults = problem.errors if any(fault.pointer for fault in problem.errors) else []
    if faults:
        complain(f"{problem.title}.")
    else:
        complain(problem.detail if problem.errors else f"{problem.title}. {problem.detail}")
    for fault in faults:
        place = "--" + fault.pointer[1:].replace("_", "-") if fault.pointer[:1] == "?" else fault.pointer
        complain(f"  {place or 'The input'}: {fault.detail}")


def complain(message: str) -> None:
    print(_CONTROL.sub(" ", message), file=sys.stderr)


class ProgressBar:
    """A Progress that shows itself on a terminal once the work turns out long, and keeps the best result."""

    def __init__(self) -> None:
        self.best: TaskResult | None = None
        self._stopwatch, console = Stopwatch(_SECONDS_BEFORE_BAR), _console(stderr=True)
        message = bars.TextColumn("{task.description}", markup=False)
        columns = (bars.BarColumn(16), bars.TaskProgressColumn(), bars.TimeElapsedColumn(), message)
        self._bar = bars.Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
        self._task = self._bar.add_task("", total=1)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar.live.is_started:
            self._bar.stop()

    def __call__(self, fraction: float, message: str, best: TaskResult | None = None) -> None:
        self.best = best or self.best
        self._bar.update(self._task, completed=fraction, description=_text(message).plain[:48])
        if self._stopwatch.expired:
            self._bar.start()


def _console(stderr: bool = False) -> Console:
    return Console(stderr=stderr, width=min(_WIDTH, shutil.get_terminal_size().columns))


def _text(text: str, style: str = "") -> Text:
    plain, encoding = _CONTROL.sub(" ", text).translate(_PLAIN_SIGNS), sys.stdout.encoding
    return Text(plain.encode(encoding, "replace").decode(encoding), style)


def _table(grid: Grid) -> Table:
    table = Table(
        box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True, header_style=""
    )
    rows = grid.rows[:_MOST_ROWS]
    for index, (name, is_number) in enumerate(grid.headings):
        is_crowded = len(grid.columns) > _FEW_COLUMNS and "(" not in name
        lines = [_text(line) for line in re.split(" " if is_crowded else r" (?=\()", name, maxsplit=1)]
        # A number is never broken over lines.
        width = max([len(row[index]) for row in rows] + [len(line) for line in lines]) if is_number else None
        table.add_column(
            Text("\n").join(lines), justify="right" if is_number else "left", overflow="fold", width=width
        )
    for row in rows:
        table.add_row(*map(_text, row))
    return table
