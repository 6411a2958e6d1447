"""Plays a plan out with its model's simulator, until the mean is known well enough."""

import math

import numpy as np
from scipy import special

from plantune.arrays import Floats
from plantune.errors import UnsolvableError
from plantune.models.interface import Cycles, Simulator
from plantune.models.registry import MODELS, evaluate, is_long, optimize
from plantune.progress import Progress, Stopwatch, ignore_progress, part_of
from plantune.schema.result import Notice, PlanResult, TaskResult
from plantune.schema.scenario import Scenario
from plantune.schema.study_settings import SimulationSettings
from plantune.studies.simulation_result import Histogram, Quantiles, Simulation, SimulationResult
from plantune.studies.tally import HorizonTotals, Tally

DEFAULT_RELATIVE_ERROR = 0.001
# A mean near 0 never reaches a relative error.
DEFAULT_MAX_CYCLES = 20_000_000
# Enough to meet most rare, dear events before trusting the standard error.
MIN_CYCLES = 4000
DEFAULT_CYCLES_PER_HORIZON = 20
# Below this, counting border cycles pro rata visibly narrows the spread.
MIN_CYCLES_PER_HORIZON = 5
WANTED_HORIZONS = 1000
# With fewer, the 5% and 95% quantiles rest on a handful of values.
MIN_HORIZONS = 100
# Chance alone goes this many standard errors astray once in 150,000 runs.
SUSPICIOUS_SCORE = 4.5

# Chunk sizes follow from the request alone, never from the clock, so that a seed gives the same numbers.
_FIRST_CHUNK, _LARGEST_CHUNK = 500, 32_000
# About what the examples manage in two seconds.
_QUICK_CYCLES, _QUICK_RELATIVE_ERROR = 2_000_000, 0.0003
_BINS = 40
_PLANNING_SHARE = 0.02
_SECONDS_BETWEEN_REPORTS = 0.5
_SECONDS_OF_GRACE = 1


def simulate(scenario: Scenario, progress: Progress = ignore_progress) -> SimulationResult:
    """The scenario's plan, or else the best one, played out event by event."""
    planning = part_of(progress, 0, _PLANNING_SHARE)
    analytic = _valued_in_time(scenario, planning) if scenario.plan else optimize(scenario, planning)
    try:
        simulator = MODELS[scenario.model].simulator(scenario.model_copy(update={"plan": analytic.plan}))
    except UnsolvableError as error:
        if scenario.plan or error.fault.pointer.startswith("/simulation"):
            raise
        advice = "give a `plan`, or bound the search. The best plan cannot be simulated"
        raise UnsolvableError(f"{advice}: {error.fault.detail}", "/search") from None
    run = _Run(scenario.simulation, simulator, analytic)
    next_report = _SECONDS_BETWEEN_REPORTS
    while run.share_done < 1 and not run.is_out_of_time:
        if run.stopwatch.elapsed > next_report:
            next_report = run.stopwatch.elapsed + _SECONDS_BETWEEN_REPORTS
            fraction = _PLANNING_SHARE + (1 - _PLANNING_SHARE) * run.share_done
            progress(fraction, f"{run.tally.count:,} cycles played", run.result(interrupted=True))
        run.play_chunk()
    return run.result(interrupted=False)


def _valued_in_time(scenario: Scenario, progress: Progress) -> PlanResult:
    """Evaluating takes long for a vast plan."""
    if MODELS[scenario.model].evaluation_searches:
        return evaluate(scenario, progress)
    stopwatch = Stopwatch(scenario.simulation.time_limit + _SECONDS_OF_GRACE)

    def report(fraction: float, message: str, best: TaskResult | None = None) -> None:
        if stopwatch.expired:
            raise UnsolvableError(
                "the time ran out before the plan was valued; raise it", "/simulation/time_limit"
            )
        progress(fraction, message)

    return evaluate(scenario, report)


def is_long_simulation(scenario: Scenario) -> bool:
    settings = scenario.simulation
    is_fine = (settings.relative_error or 1) < _QUICK_RELATIVE_ERROR
    return is_fine or (settings.cycles or 0) > _QUICK_CYCLES or is_long(scenario)


class _Run:
    def __init__(self, settings: SimulationSettings, simulator: Simulator, analytic: PlanResult) -> None:
        self._settings, self._simulator, self._analytic = settings, simulator, analytic
        self._rng = np.random.default_rng(settings.seed)
        self._max_cycles = settings.cycles or DEFAULT_MAX_CYCLES
        self._target = settings.relative_error or (None if settings.cycles else DEFAULT_RELATIVE_ERROR)
        self.stopwatch = Stopwatch(settings.time_limit)
        self._largest_chunk = max(2, min(_LARGEST_CHUNK, simulator.largest_chunk))
        first = simulator.play(min(_FIRST_CHUNK, self._largest_chunk, self._max_cycles), self._rng)
        usual = float(f"{DEFAULT_CYCLES_PER_HORIZON * first.length.mean():.1g}")
        self._horizon = simulator.horizon or settings.horizon or usual
        self.tally = Tally(first)
        self._horizons = HorizonTotals(None if simulator.horizon else self._horizon)
        self._add(first)
        self._chunk_seconds = self.stopwatch.elapsed

    @property
    def is_out_of_time(self) -> bool:
        """Also where a chunk as slow as the last would end well past the limit."""
        return self.stopwatch.expired or self._chunk_seconds > self.stopwatch.remaining + _SECONDS_OF_GRACE

    def play_chunk(self) -> None:
        count = min(self.tally.count, self._largest_chunk, self._max_cycles - self.tally.count)
        started = self.stopwatch.elapsed
        self._add(self._simulator.play(count, self._rng))
        self._chunk_seconds = self.stopwatch.elapsed - started

    def _add(self, cycles: Cycles) -> None:
        self.tally.add(cycles)
        self._horizons.add(cycles)

    @property
    def _precision_share(self) -> float:
        """The share of the cycles needed for the relative error that have been played."""
        if self._target is None or not self.tally.standard_error:
            return 1.0
        return min(1.0, self._target * abs(self.tally.mean) / self.tally.standard_error) ** 2

    @property
    def share_done(self) -> float:
        count = self.tally.count
        needs = (count / MIN_CYCLES, self._horizons.count / WANTED_HORIZONS, self._precision_share)
        return max(count / self._max_cycles, min(needs) if self._target else 0)

    def result(self, interrupted: bool) -> SimulationResult:
        analytic, summary = self._analytic, self._summary()
        stopped = "interrupted" if interrupted else "time_limit"
        solver = {
            "status": analytic.solver.status if self.share_done >= 1 else stopped,
            "seconds": analytic.solver.seconds + self.stopwatch.elapsed,
        }
        inherited = [notice for notice in analytic.warnings if notice.code != "approximate_model"]
        return SimulationResult(
            model=analytic.model,
            objective=analytic.objective,
            plan=analytic.plan,
            simulation=summary,
            solver=analytic.solver.model_copy(update=solver),
            warnings=[*inherited, *self._difference_notices(summary), *self._sample_notices(summary)],
        )

    def _summary(self) -> Simulation:
        tally, value, totals = self.tally, self._analytic.objective.value, self._horizons.totals
        margin = special.stdtrit(tally.count - 1, 0.975) * tally.standard_error
        has_spread = len(totals) >= MIN_HORIZONS
        return Simulation(
            mean=tally.mean,
            standard_error=tally.standard_error,
            interval=(tally.mean - margin, tally.mean + margin),
            difference=tally.mean - value,
            relative_difference=(tally.mean - value) / abs(value) if value else None,
            cycles=tally.count,
            seed=self._settings.seed,
            horizon=self._horizon,
            horizon_count=len(totals),
            quantiles=_quantiles(totals) if has_spread else None,
            histogram=_histogram(totals) if has_spread else None,
            demand_met={product: count / tally.count for product, count in tally.demand_met.items()},
        )

    def _difference_notices(self, summary: Simulation) -> list[Notice]:
        value = self._analytic.objective.value
        share = f" ({summary.relative_difference:+.2%})" if value else ""
        own_error = self._analytic.objective.standard_error
        figures = (
            f"The simulation gives {summary.mean:.6g} ± {summary.standard_error:.2g} where "
            f"{'the formula gives' if own_error is None else 'other runs gave'} {value:.6g}{share}."
        )
        if reason := self._simulator.approximation:
            return [Notice(code="approximate_model", message=f"{figures} {reason}")]
        error = math.hypot(summary.standard_error, own_error or 0)
        if abs(summary.difference) > SUSPICIOUS_SCORE * error + 1e-6 * abs(value):
            advice = "Rare, dear events may not have come up yet: play more simulation.cycles."
            return [Notice(code="simulation_disagrees", message=f"{figures} {advice}")]
        return []

    def _sample_notices(self, summary: Simulation) -> list[Notice]:
        fixed, asked = self._simulator.horizon, self._settings.horizon
        cycle_length = self.tally.length / self.tally.count
        messages = {}
        if self.is_out_of_time and self.share_done < 1:
            messages["time_limit_reached"] = (
                f"The simulation stopped on its limit of {self.stopwatch.limit:g} s, after "
                f"{summary.cycles:,} cycles. Raise simulation.time_limit, or ask for less."
            )
        elif self.share_done >= 1 > self._precision_share:
            messages["relative_error_not_reached"] = (
                f"After {summary.cycles:,} cycles the standard error is still over {self._target:g} "
                "of the mean. Raise simulation.cycles, or judge by the interval."
            )
        if summary.quantiles is None:
            messages["too_few_horizons"] = (
                f"Only {summary.horizon_count} horizons were played, too few to give a spread. "
                "Raise simulation.cycles or shorten simulation.horizon."
            )
        if fixed and asked and asked != fixed:
            messages["horizon_ignored"] = (
                f"The spread is over the scenario's own horizon of {fixed:g}. Leave simulation.horizon out."
            )
        elif not fixed and summary.horizon < MIN_CYCLES_PER_HORIZON * cycle_length:
            messages["short_horizon"] = (
                "The horizon holds only a few cycles and their money is spread evenly over each, so the true "
                f"spread is wider. Use a simulation.horizon over {MIN_CYCLES_PER_HORIZON * cycle_length:.3g}."
            )
        return [Notice(code=code, message=message) for code, message in messages.items()]


def _quantiles(totals: Floats) -> Quantiles:
    low, median, high = np.quantile(totals, [0.05, 0.5, 0.95]).tolist()
    return Quantiles(p05=low, p50=median, p95=high)


def _histogram(totals: Floats) -> Histogram:
    low, high = np.quantile(totals, [0.001, 0.999])
    # Equal totals still need bins of some width.
    margin = 1e-6 * max(abs(low), abs(high)) or 1
    counts, edges = np.histogram(totals, _BINS, (low - margin, high + margin))
    return Histogram(edges=edges.tolist(), shares=(counts / len(totals)).tolist())
