"""How long the command line takes, beside importing what no solver can do without."""

import compileall
import statistics
import subprocess
import sys
from collections.abc import Iterator
from functools import partial

from benchmarks.measure import Row, duration, timed, times
from tests.support.examples import ROOT

FLOOR = ["-c", "import numpy, scipy.special; from pydantic import BaseModel"]
EXAMPLES = ("bottle-line", "xbar-chart", "serviced-machine", "age-replacement", "three-products")


def run(quick: bool) -> Iterator[Row]:
    # As an installation has it, even where Python is told to write no bytecode.
    for folder in ("worker", "service"):
        compileall.compile_dir(ROOT / folder, quiet=1)
    rounds = 1 if quick else 11
    for name in EXAMPLES[: 1 if quick else None]:
        yield _beside_floor(["solve", f"examples/{name}.json"], rounds)
    yield _beside_floor(["--help"], rounds)


def _beside_floor(arguments: list[str], rounds: int) -> Row:
    """The two take turns, since the machine's speed drifts."""
    commands = ["-m", "plantune_service", *arguments], FLOOR
    seconds = [[_seconds(command) for command in commands] for _ in range(rounds)]
    ours, floor = map(statistics.median, zip(*seconds, strict=True))
    beside = f"importing NumPy, SciPy's special functions and pydantic, {duration(floor)}"
    return Row(f"`plantune {' '.join(arguments)}`", duration(ours), beside, f"{times(ours / floor)} the time")


def _seconds(arguments: list[str]) -> float:
    return timed(partial(subprocess.check_output, [sys.executable, *arguments], cwd=ROOT))[0]
