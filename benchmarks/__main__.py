"""Runs the benchmark suites and prints the figures of docs/performance.md."""

import os

# As the service runs. Set before numpy loads.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import importlib
import pkgutil
import platform
from pathlib import Path

from plantune import __version__

SUITES = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent / "suites")])]


def main() -> None:
    parser = argparse.ArgumentParser("./run bench", description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"of {', '.join(SUITES)}; all by default")
    parser.add_argument("--quick", action="store_true", help="a few small cases, to see that it runs")
    options = parser.parse_args()
    if unknown := set(options.suites) - set(SUITES):
        parser.error(f"no suite is called {', '.join(sorted(unknown))}; there are {', '.join(SUITES)}")
    cores = f"{os.cpu_count()} {platform.machine()} cores"
    print(f"Plantune {__version__}, Python {platform.python_version()}, {cores}")
    for name in options.suites or SUITES:
        print(f"\n## {name}\n\n| work | Plantune | beside | outcome |\n|---|---|---|---|")
        for row in importlib.import_module(f"benchmarks.suites.{name}").run(options.quick):
            print(f"| {row.work} | {row.ours} | {row.beside} | {row.outcome} |", flush=True)


if __name__ == "__main__":
    main()
