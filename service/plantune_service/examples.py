"""The example files, in a checkout or in an installed wheel, and the task that a file is written for."""

import json
from pathlib import Path
from typing import NamedTuple

_PACKAGE = Path(__file__).resolve().parent
# The build copies examples/ into the wheel. A checkout has only the original.
_PACKAGED = _PACKAGE / "example_files"
EXAMPLES_FOLDER = _PACKAGED if _PACKAGED.is_dir() else _PACKAGE.parents[1] / "examples"

_TELLING_KEYS = {
    "items": "batch",
    "samples": "check",
    "records": "fit_lifetime",
    "sensitivity": "sensitivity",
}
_TABLES = {
    "maintenance-log.csv": ("When a filler drifted, run by run", "fit_lifetime"),
    "fill-volumes.csv": ("Samples of a filler's volumes", "fit_process"),
    "work-orders.csv": ("Three years of work orders for six fillers", "fit_history"),
    "leak-tests.csv": ("Leaking bottles, shift by shift", "fit_counts"),
}


class Example(NamedTuple):
    name: str
    title: str
    task: str
    path: Path


def examples() -> list[Example]:
    """The JSON requests by name, then the tables."""
    found = []
    for path in sorted(EXAMPLES_FOLDER.glob("*.json"), key=lambda path: path.stem):
        document = json.loads(path.read_bytes())
        found.append(
            Example(path.stem, document.get("scenario", document)["name"], usual_task(document), path)
        )
    paths = (EXAMPLES_FOLDER / "data" / name for name in _TABLES)
    return found + [Example(path.stem, *_TABLES[path.name], path) for path in paths]


def usual_task(document: object) -> str:
    given = document if isinstance(document, dict) else {}
    return next((task for key, task in _TELLING_KEYS.items() if given.get(key) is not None), "optimize")
