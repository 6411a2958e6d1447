"""The papers' own method for an inspection cycle: every plan on a grid."""

import math
from typing import NamedTuple

import numpy as np

from plantune.arrays import Floats
from plantune.models.inspection_cycle.cost.accuracy import EXACT
from plantune.models.inspection_cycle.cost.renewal_reward import Line
from plantune.models.inspection_cycle.plan import Rule
from plantune.models.inspection_cycle.schedule import Clock, RuleTimes


class Grid(NamedTuple):
    """Every combination of these decisions, under one rule."""

    rule: Rule
    first_intervals: Floats
    intervals: Floats
    sample_sizes: Floats
    control_limits: Floats


def best_on_grid(line: Line, grid: Grid) -> float:
    """The least cost rate on the grid, among the plans that signal in time."""
    clock, longest = Clock(grid.rule, line.ageing), line.scenario.search.max_time_to_signal or math.inf
    sizes, limits = (axis.ravel() for axis in np.meshgrid(grid.sample_sizes, grid.control_limits))
    charts = line.error_rates({"sample_size": sizes, "control_limit": limits})
    runs = np.arange(grid.intervals.max() + 1.0)
    cycles = (
        line.cycle_means(RuleTimes(clock, clock.reading([first])), charts, runs, grid.intervals, EXACT)
        for first in grid.first_intervals
    )
    return min(line.cost_rate(t).min(where=t.time_to_signal <= longest, initial=math.inf) for t in cycles)
