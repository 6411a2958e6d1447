"""The means of one cycle under a plan as written, carried forward through the line's true states.

A cycle's possible histories are held in groups, each with its chance of being in control and of being
shifted. The ratio of the two is the group's risk. A sample spreads each group over narrow cells of log odds
by the chart's own distributions. Cells end where bands do, so all of a cell makes the same move. The only
approximation is that histories within a cell are merged, with an error of the order of its width squared.

Counts leave the risk at a few points, and moving one of those a little can carry it into another band. So on
a chart of counts each likely history starts a cell of its own.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from plantune.arrays import Floats, Ints
from plantune.models.inspection_cycle.adaptive.belief import Evidence
from plantune.models.inspection_cycle.adaptive.policy import MAINTAIN, Policy
from plantune.models.inspection_cycle.adaptive.repairs import ExtraRepairs
from plantune.models.inspection_cycle.cost.renewal_reward import Line

# A cell's width in log odds is this share of what a typical sample tells, within these bounds.
_WIDTH_SHARE, _NARROWEST, _WIDEST = 0.05, 0.025, 0.1
# The work of a step goes with the square of the number of cells, so past this many steps the narrowest
# widens.
_MANY_STEPS = 1000
# Cells widen beyond these log odds, where the risk is all but nil or all but certain.
_CERTAIN, _NIL_BELOW_ONE_STEP = 6.0, 1.0
_OUTER_CELLS = np.array([0.2, 0.4, 0.7, 1, 1.4, 1.9, 2.5, 3.2, 4, 5, 6.5, 8, 11, 15, 20])
# A history of counts is likely if it holds this share of the lines in either state.
_LIKELY_SHARE = 2e-3
# A group that is rarer than this is dropped.
_NEGLIGIBLE = 1e-15
_TINY = 1e-300


@dataclass
class Totals:
    """Means per cycle."""

    time_in_control: float = 0
    time_out_of_control: float = 0
    shifts: float = 0
    samples_in_control: float = 0
    samples_shifted: float = 0
    items: float = 0
    false_alarms: float = 0
    true_alarms: float = 0
    maintained_in_control: float = 0
    maintained_shifted: float = 0
    maintained_at_latest: float = 0
    breakdowns: float = 0
    extra_repair: Floats = field(default_factory=lambda: np.zeros(2))
    """The cost and the duration of repairs beyond the first reactive action."""


def cycle_totals(line: Line, policy: Policy, on_step: Callable[[float], None], fineness: float = 1) -> Totals:
    """`on_step` is told the share done, and may raise to stop the work. `fineness` divides the cells, to
    measure the error."""
    cycle = _Cycle(line, policy, fineness)
    for step in range(1, policy.last):
        if step in cycle.due:
            on_step(step / policy.last)
            cycle.sample(step)
    return cycle.totals


class _Cycle:
    """A group is a row: its chance in control, its chance shifted, and the further moments for repairs."""

    def __init__(self, line: Line, policy: Policy, fineness: float) -> None:
        self._scenario, self._policy = line.scenario, policy
        self._repairs = ExtraRepairs(line, policy.ages)
        chart, plan = line.scenario.chart, policy.plan
        assert chart is not None
        sizes = {band.sample_size for band in plan.bands if band.sample_size}
        self._evidence = {size: Evidence(chart, size, plan.false_alarm_probability) for size in sizes}
        # With one band at each age the risk decides nothing, and one cell is exact.
        reads_risk = any(band.from_risk for band in plan.bands)
        self._edges = self._cell_edges(line, self._cell_width() / fineness) if reads_risk else np.zeros(0)
        self._likely_share = _LIKELY_SHARE / fineness if reads_risk and chart.plots_counts else None
        self.totals = Totals()
        self.due: defaultdict[int, defaultdict[int, list[Floats]]] = defaultdict(lambda: defaultdict(list))
        """The groups that wait for a sample, by its step and its size."""
        new_line = np.eye(1, 1 + len(self._repairs.powers))
        self._run_on(0, new_line, np.zeros(1, np.int64))

    def _cell_width(self) -> float:
        sizes = np.sort(self._policy.sample_sizes[self._policy.sample_sizes != MAINTAIN])
        told = self._evidence[int(sizes[len(sizes) // 4])].separation if len(sizes) else np.inf
        narrowest = _NARROWEST * max(1, self._policy.last / _MANY_STEPS) ** 0.5
        return float(np.clip(_WIDTH_SHARE * told, narrowest, _WIDEST))

    def _cell_edges(self, line: Line, width: float) -> Floats:
        shortest = (
            min(max(band.wait_steps, 1) for band in self._policy.plan.bands) * self._policy.plan.time_step
        )
        life = max(line.ageing.age_at_shift_hazard(1.0).item(), shortest)
        nil = max(np.log(shortest / life), -12) - _NIL_BELOW_ONE_STEP
        # Counted down from one end, so that they do not move with the unit of time.
        even = np.arange(_CERTAIN, nil, -width)[::-1]
        return np.concatenate([even[0] - _OUTER_CELLS[::-1], even, _CERTAIN + _OUTER_CELLS])

    def sample(self, step: int) -> None:
        policy, totals = self._policy, self.totals
        bands = policy.least_log_odds[step]
        edges = np.union1d(self._edges, bands[bands < np.inf])
        due = {size: np.concatenate(waiting) for size, waiting in self.due.pop(step).items()}
        likely = self._likely_chances(due.values())
        due = {size: self._merged(groups, likely) for size, groups in due.items()}
        if likely is not None:
            edges = np.union1d(edges, self._likely_outcomes(due, likely))
        above, past_limit = np.zeros((2, len(edges) + 1, 1 + len(self._repairs.powers)))
        for size, groups in due.items():
            evidence = self._evidence[size]
            in_control, shifted = groups[:, :2].sum(axis=0)
            totals.samples_in_control += in_control
            totals.samples_shifted += shifted
            totals.items += size * (in_control + shifted)
            tails = evidence.above(_log_odds(groups), edges)
            for state, columns in enumerate((np.s_[:1], np.s_[1:])):
                above[:-1, columns] += tails[state].T @ groups[:, columns]
                # The samples past the limit are those with the highest ratios.
                capped = np.minimum(tails[state], evidence.past_limit[state])
                past_limit[:-1, columns] += capped.T @ groups[:, columns]

        band = bands.searchsorted(edges, side="right") - 1
        inspected = (past_limit[:-1] - past_limit[1:]) * policy.inspects[step, band, None]
        cells, alarms = above[:-1] - above[1:] - inspected, inspected.sum(axis=0)
        totals.false_alarms += alarms[0]
        totals.true_alarms += alarms[1]
        totals.extra_repair += alarms[1:] @ self._repairs.coefficients[step]
        if not self._scenario.compensatory:
            cells[0, 0] += alarms[0]
        kept = cells[:, 0] + cells[:, 1] > _NEGLIGIBLE
        if kept.any():
            self._run_on(step, np.maximum(cells[kept], 0), band[kept])

    def _likely_chances(self, due: Iterable[Floats]) -> Floats | None:
        """By state, the chance above which a history of counts is likely."""
        if not self._likely_share:
            return None
        return np.asarray(self._likely_share * sum(groups[:, :2].sum(axis=0) for groups in due))

    def _likely_outcomes(self, due: dict[int, Floats], likely: Floats) -> Floats:
        """The log odds of the likely histories once their samples are counted."""
        outcomes = []
        for size, groups in due.items():
            evidence = self._evidence[size]
            chances = groups[:, :2, None] * evidence.count_chances
            log_odds = _log_odds(groups)[:, None] + evidence.count_ratios
            outcomes.append(log_odds[(chances > likely[:, None]).any(axis=1)])
        return np.concatenate(outcomes)

    def _merged(self, groups: Floats, likely: Floats | None) -> Floats:
        log_odds = _log_odds(groups)
        edges = self._edges
        if likely is not None:
            edges = np.union1d(edges, log_odds[(groups[:, :2] > likely).any(axis=1)])
        cells = edges.searchsorted(log_odds, side="right")
        order = cells.argsort(kind="stable")
        return np.add.reduceat(groups[order], _starts(cells[order]))

    def _run_on(self, step: int, groups: Floats, band: Ints) -> None:
        """Takes groups, which come in order of band, to their next sample or to maintenance."""
        policy, totals, starts = self._policy, self.totals, _starts(band)
        used = band[starts]
        runs, next_steps = policy.runs.take((np.array(step), used)), policy.next_steps[step, used]
        in_control, shifted = np.add.reduceat(groups[:, :2], starts).T
        totals.time_in_control += in_control @ runs.time_in_control
        totals.time_out_of_control += in_control @ runs.time_out_of_control + shifted @ runs.time_if_shifted
        totals.shifts += in_control @ runs.shifts
        totals.breakdowns += np.vdot(runs.breakdowns, (in_control, shifted))

        fresh = runs.ends_shifted[:, None] * self._repairs.moments(policy.ages[step], policy.ages[next_steps])
        move = used.searchsorted(band)
        arriving = np.column_stack(
            [
                groups[:, 0] * runs.stays_in_control[move],
                groups[:, 1:] * runs.stays_shifted[move, None] + groups[:, :1] * fresh[move],
            ]
        )
        sizes, ends = policy.sample_sizes[step, used].tolist(), [*starts[1:].tolist(), len(band)]
        for due, size, start, end in zip(next_steps.tolist(), sizes, starts.tolist(), ends, strict=True):
            if size == MAINTAIN:
                self._maintain(due, arriving[start:end].sum(axis=0))
            else:
                self.due[due][size].append(arriving[start:end])

    def _maintain(self, step: int, group: Floats) -> None:
        self.totals.maintained_in_control += group[0]
        self.totals.maintained_shifted += group[1]
        if step == self._policy.last:
            self.totals.maintained_at_latest += group[0] + group[1]
        if self._scenario.inspect_at_end:
            self.totals.extra_repair += group[1:] @ self._repairs.coefficients[step]


def _log_odds(groups: Floats) -> Floats:
    return np.asarray(np.log((groups[:, 1] + _TINY) / (groups[:, 0] + _TINY)))


def _starts(labels: Ints) -> Ints:
    """Where each stretch of equal labels starts."""
    return np.concatenate([[0], 1 + (labels[1:] != labels[:-1]).nonzero()[0]])
