"""Fixed and corrected lots beside the nominal plan, and beside what a separate implementation reached."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import plantune
from benchmarks.measure import Row, duration, timed, with_peak_memory
from tests.support.plants.production_plan import large_plant, paper_plant


class Case(NamedTuple):
    plant: dict[str, Any]
    time_limit: float
    known: dict[str, float]
    """By planning, the simulated profit of the separate implementation's best plan."""


def _case(plant: dict[str, Any], time_limit: float, fixed: float, corrected: float) -> Case:
    return Case(plant, time_limit, {"fixed_lots": fixed, "corrected_lots": corrected})


CASES = (
    _case(paper_plant() | {"name": "the paper's example, any slots", "search": {}}, 30, 9_909, 11_139),
    _case(large_plant(1, 4, 6), 30, 87_805, 89_241),
    _case(large_plant(1, 10, 12), 30, 766_839, 786_897),
    _case(large_plant(1, 50, 26), 60, 10.25e6, 10.75e6),
)


def run(quick: bool) -> Iterator[Row]:
    if quick:
        yield _row(CASES[0]._replace(time_limit=5), "corrected_lots")
        return
    for case in CASES:
        for planning in case.known:
            yield _row(case, planning)


def _row(case: Case, planning: str) -> Row:
    search = case.plant["search"] | {"time_limit": case.time_limit}
    megabytes, (seconds, result) = with_peak_memory(
        _solve, case.plant | {"planning": planning, "search": search}
    )
    profit, known = result.objective.value, case.known[planning]
    return Row(
        f"{case.plant['name']}, {planning.replace('_', ' ')}",
        f"{duration(seconds)}, {megabytes:.0f} MB",
        f"the nominal plan, simulated: {result.alternatives['nominal'].objective.value:,.0f}; "
        f"a separate implementation: {known:,.0f}",
        f"profit {profit:,.0f} ± {result.objective.standard_error:,.0f}, {profit / known - 1:+.1%}; "
        f"{result.metrics.on_time_rate:.1%} on time",
    )


def _solve(plant: dict[str, Any]) -> tuple[float, Any]:
    """With a listener, since a worker pays for the plans that it reports on the way."""
    # A fresh process has yet to load the solvers, which a worker has done before its first job.
    plantune.optimize(paper_plant(time_limit=1) | {"planning": "fixed_lots"})
    return timed(lambda: plantune.optimize(plant, progress=lambda fraction, message, best=None: None))
