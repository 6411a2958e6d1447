"""The commands that run one task, here or on a service."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, TypeAlias

import typer

from plantune.tasks import TASKS

_TASKS = (*TASKS, "check")
_FITS = tuple(name.removeprefix("fit_") for name in TASKS if name.startswith("fit_"))

if TYPE_CHECKING:
    Task: TypeAlias = str
    Fit: TypeAlias = str
else:
    Task, Fit = Literal[_TASKS], Literal[_FITS]
Url = Annotated[
    str | None,
    typer.Option("--url", metavar="URL", help="Run on this service. PLANTUNE_API_KEY holds its key, if any."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Csv = Annotated[
    Path | None, typer.Option(metavar="[FILE]", help="Write the result's main table as CSV, or print it.")
]
Report = Annotated[Path | None, typer.Option(metavar="FILE.html", help="Write the report.")]


def solve(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="The request, as the API takes it; - reads it from input.")
    ],
    task: Annotated[
        Task | None,
        typer.Option(
            "--task",
            metavar="TASK",
            help=f"{', '.join(_TASKS[:-1])} or {_TASKS[-1]}.",
            show_default="what the file is written for",
        ),
    ] = None,
    url: Url = None,
    as_json: AsJson = False,
    csv: Csv = None,
    report: Report = None,
    sheet: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Write the one-page sheet for the operators.")
    ] = None,
    sheet_plan: Annotated[
        Literal["best", "rounded"] | None,
        typer.Option(help="Which plan goes on the sheet.", show_default="rounded, where there is one"),
    ] = None,
) -> None:
    """Run a task on a scenario, and print the answer. It needs no service."""
    from plantune_service.cli.running import Outputs, run

    raise typer.Exit(run(file, task, [], url, Outputs(as_json, csv, report, sheet, sheet_plan)))


def fit(
    kind: Annotated[Fit, typer.Argument(metavar="|".join(_FITS), help="What to fit.")],
    words: Annotated[
        list[str], typer.Argument(metavar="FILE [--NAME VALUE]...", help="A CSV, xlsx or JSON table.")
    ],
    url: Url = None,
    as_json: AsJson = False,
    csv: Csv = None,
    report: Report = None,
) -> None:
    """Estimate a scenario's parameters from a table of the plant's records."""
    from plantune_service.cli.running import Outputs, run

    files, parameters, remaining = [], [], iter(words)
    for word in remaining:
        if not word.startswith("--"):
            files.append(word)
            continue
        name, has_value, value = word.removeprefix("--").partition("=")
        if (given := value if has_value else next(remaining, None)) is None:
            raise typer.BadParameter(f"{word} needs a value")
        parameters.append((name.replace("-", "_"), given))
    if len(files) != 1:
        raise typer.BadParameter(f"give one file, not {len(files)}")
    raise typer.Exit(run(Path(files[0]), f"fit_{kind}", parameters, url, Outputs(as_json, csv, report)))


def fit_options() -> str:
    """For the help. Listing them loads every fit."""
    lines = [
        f"{kind}: "
        + " ".join(f"--{name.replace('_', '-')}" for name in TASKS[f"fit_{kind}"].options.model_fields)
        for kind in _FITS
    ]
    return "\n\n".join(["Each query parameter of a fit's route is an option here.", *lines])
