"""How finely a cycle is summed: exactly for a result, and more cheaply at each stage of the search."""

from typing import NamedTuple


class Accuracy(NamedTuple):
    growth: float
    """The length of a run of intervals, relative to their number. The error goes with its square."""
    most_runs: int
    repair_growth: float
    """The same for the mean repair, which changes more slowly."""
    repair_cuts: int
    """With breakdowns, the most pairs of cells into which an interval is cut to find the mean repair."""
    repair_pairs: int
    """Where there are more pairs of ages than this, intervals are short, and are cut less finely."""


EXACT = Accuracy(growth=2e-4, most_runs=200_000, repair_growth=4e-3, repair_cuts=128, repair_pairs=250_000)
FINE = Accuracy(growth=1e-3, most_runs=8000, repair_growth=0.04, repair_cuts=6, repair_pairs=20_000)
COARSE = Accuracy(growth=0.03, most_runs=600, repair_growth=0.2, repair_cuts=2, repair_pairs=4000)
ROUGH = Accuracy(growth=0.25, most_runs=300, repair_growth=0.6, repair_cuts=1, repair_pairs=4000)
