"""The command line. Commands import what they need when they run, so that --help is instant."""

import gc
import os
import sys
from typing import Annotated

import typer

from plantune.version import __version__
from plantune_service.cli import example_files, services, tasks


def main() -> None:
    # One thread per solver: slots already fill the cores, and a fork hangs after a threaded solve.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_plantune)
    panel = "Find a plan"
    app.command(rich_help_panel=panel)(tasks.solve)
    options = tasks.fit_options() if {"fit", "--help"} <= set(sys.argv) else None
    app.command(rich_help_panel=panel, epilog=options, context_settings={"ignore_unknown_options": True})(
        tasks.fit
    )
    app.command(rich_help_panel=panel)(example_files.examples)
    for command in (services.serve, services.api, services.worker, services.repair):
        app.command(rich_help_panel="Run the service")(command)
    app(_with_csv_target(sys.argv[1:]), prog_name="plantune")


def _print_version(is_asked: bool) -> None:
    if is_asked:
        typer.echo(f"plantune {__version__}")
        raise typer.Exit


def _plantune(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Plans quality control and maintenance together."""
    if context.invoked_subcommand in ("solve", "fit"):
        from plantune.schema.base import skip_descriptions

        skip_descriptions()
        # Imports make many objects and no garbage, so Python's frequent collections find nothing.
        gc.set_threshold(100_000)
        context.call_on_close(gc.freeze)


def _with_csv_target(arguments: list[str]) -> list[str]:
    """A bare --csv prints, as --json does. Typer has no option whose value may be left out."""
    pairs = zip(arguments, [*arguments[1:], "--"], strict=False)
    return [
        "--csv=-" if word == "--csv" and following.startswith("--") else word for word, following in pairs
    ]
