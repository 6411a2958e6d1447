"""Runs one task for the command line: read the file, solve it here or on a service, and give the outputs."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from plantune.errors import InvalidInputError, PlantuneError
from plantune.inputs.json_reader import parse_json
from plantune.progress import Progress
from plantune.schema.csv import CONTROL, to_csv
from plantune.schema.result import TaskResult
from plantune.tasks import TASKS
from plantune.tasks.base import Task
from plantune_service.cli import terminal
from plantune_service.examples import usual_task
from plantune_service.parameters import Parameters, read_parameters
from plantune_service.report.compose import compose
from plantune_service.report.sheet.choice import PlanChoice, chosen_plan, why_no_sheet
from plantune_worker.problems import ProblemError, problem_of

_STANDARD_STREAM = Path("-")
_FAILED, _INVALID, _INTERRUPTED = 1, 2, 130


@dataclass(frozen=True)
class Outputs:
    as_json: bool
    csv: Path | None
    report: Path | None
    sheet: Path | None = None
    sheet_plan: PlanChoice | None = None

    @property
    def paths(self) -> list[Path]:
        return [path for path in (self.csv, self.report, self.sheet) if path]


def run(file: Path, task: str | None, parameters: Parameters, url: str | None, outputs: Outputs) -> int:
    """The exit code."""
    try:
        if cause := _why_unusable(outputs, file):
            terminal.complain(cause)
            return _INVALID
        content = sys.stdin.buffer.read() if file == _STANDARD_STREAM else file.read_bytes()
        task = task or usual_task(parse_json(content))
        if outputs.sheet and (cause := why_no_sheet(task)):
            terminal.complain(cause)
            return _INVALID
        request = _task(task).read_file(content, read_parameters(_task(task).options, parameters))
        with terminal.ProgressBar() as progress:
            try:
                result = _solve(task, request, content, parameters, url, progress)
            except KeyboardInterrupt:
                result = None
        if shown := result or progress.best:
            _give(task, request, shown, outputs)
    except OSError as error:
        if not isinstance(error, BrokenPipeError):
            terminal.complain(f"{error.filename}: {error.strerror}.")
        return _FAILED
    except PlantuneError as error:
        terminal.show_problem(problem_of(error))
        return _INVALID if isinstance(error, InvalidInputError) else _FAILED
    return 0 if result else _INTERRUPTED


def _why_unusable(outputs: Outputs, file: Path) -> str | None:
    """Found before the work is done, not after it."""
    if outputs.as_json and outputs.csv == _STANDARD_STREAM:
        return "Only one of --json and --csv can be printed. Give --csv a file."
    if outputs.sheet_plan and not outputs.sheet:
        return "--sheet-plan needs --sheet, and a file to write."
    printed = [_STANDARD_STREAM] * outputs.as_json
    if outputs.sheet and outputs.sheet in (outputs.csv, outputs.report, *printed):
        return "The sheet needs a file of its own."
    for path in outputs.paths:
        if path != _STANDARD_STREAM:
            if path.resolve() == file.resolve():
                return f"{path} is the input, and would be overwritten."
            if path.is_dir() or not path.parent.is_dir():
                return f"{path} is not a file in a folder that exists."
    return None


def _task(name: str) -> Task:
    if name in TASKS:
        return TASKS[name]
    from plantune.tasks.check import CHECK

    return CHECK


def _solve(
    task: str, request: Any, content: bytes, parameters: Parameters, url: str | None, progress: Progress
) -> TaskResult:
    if url is None:
        return _task(task).run(request, progress)
    from plantune_service.cli.remote import run_on_service

    # A later release of the service may have added fields.
    answer = run_on_service(url, task, content, parameters, progress)
    result: TaskResult = _task(task).result.validate_python(answer, extra="ignore")
    return result


def _give(task: str, request: Any, result: TaskResult, outputs: Outputs) -> None:
    # Files first: printing ends early when its reader does, as `head` would.
    if outputs.csv:
        _write(outputs.csv, to_csv(result.table()))
    if outputs.report:
        from plantune_service.report.html import to_html

        _write(outputs.report, CONTROL.sub(" ", to_html(task, request, result)).encode())
    has_plan = outputs.sheet is None or chosen_plan(result, outputs.sheet_plan) is not None
    if outputs.sheet and has_plan:
        from plantune_service.report.sheet.html import to_sheet

        _write(outputs.sheet, CONTROL.sub(" ", to_sheet(task, request, result, outputs.sheet_plan)).encode())
    if outputs.as_json:
        # JSON escapes only the control characters below the space.
        text = CONTROL.sub(lambda found: f"\\u{ord(found[0]):04x}", result.model_dump_json(indent=2))
        sys.stdout.buffer.write(text.encode() + b"\n")
    elif _STANDARD_STREAM not in outputs.paths:
        terminal.show(getattr(request, "name", None), compose(task, request, result), result.warnings)
    if not has_plan:
        raise ProblemError("no_result", "This result has no plan in round numbers. Leave out --sheet-plan.")


def _write(path: Path, content: bytes) -> None:
    if path == _STANDARD_STREAM:
        sys.stdout.buffer.write(content)
    else:
        path.write_bytes(content)
