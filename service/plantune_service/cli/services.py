"""The commands that run the service, whole or in parts."""

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

Host = Annotated[str | None, typer.Option(help="The address to listen on.", show_default="127.0.0.1")]
Port = Annotated[int | None, typer.Option(min=0, max=65_535, help="0 picks a free one.", show_default="8000")]
DataDir = Annotated[Path | None, typer.Option(help="Where jobs are kept.", show_default="plantune-data")]
Slots = Annotated[
    int | None,
    typer.Option(min=1, help="Jobs at once, besides one quick job.", show_default="one per core, up to 4"),
]
AllowNoKey = Annotated[
    bool,
    typer.Option("--allow-no-key", help="Let anyone who can reach a network address use it with no key."),
]


def serve(
    host: Host = None,
    port: Port = None,
    data_dir: DataDir = None,
    slots: Slots = None,
    allow_no_key: AllowNoKey = False,
) -> None:
    """Start the API, a worker and, unless PLANTUNE_REDIS_URL is set, a job store."""
    with _starting():
        from plantune_service.serve import serve
        from plantune_service.settings import configure

        serve(
            configure(host=host, port=port, data_dir=data_dir, slots=slots, allow_no_key=allow_no_key or None)
        )


def api(host: Host = None, port: Port = None, allow_no_key: AllowNoKey = False) -> None:
    """Start the API alone, on the store at PLANTUNE_REDIS_URL."""
    with _starting():
        from plantune_service.api.server import run_api
        from plantune_service.listener import listen
        from plantune_service.settings import configure

        settings = configure(host=host, port=port, allow_no_key=allow_no_key or None)
        run_api(settings, settings.read_keys(), listen(settings.host, settings.port))


def worker(slots: Slots = None) -> None:
    """Start a worker alone, on the store at PLANTUNE_REDIS_URL."""
    with _starting():
        from plantune_service.settings import configure
        from plantune_worker.worker import run_worker

        run_worker(configure(slots=slots))


def repair(data_dir: DataDir = None) -> None:
    """Save the jobs of a data folder that `serve` cannot open. The damaged files are kept."""
    with _starting():
        from plantune_service.settings import configure
        from plantune_worker.repair import repair

        typer.echo(repair(configure(data_dir=data_dir).data_dir))


@contextlib.contextmanager
def _starting() -> Iterator[None]:
    """Commands import inside this block, since their modules do not load on Windows."""
    if sys.platform == "win32":
        advice = (
            "Plantune's service does not run on Windows itself. Run it in WSL (`wsl --install`) or in a "
            "container. `plantune solve`, `plantune fit` and the library need no service."
        )
        raise SystemExit(advice)
    from plantune_worker.settings import StartupError

    try:
        yield
    except StartupError as error:
        typer.echo(error, err=True)
        raise typer.Exit(1) from None
