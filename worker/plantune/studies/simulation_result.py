"""The result of playing a plan out."""

from plantune.models.registry import AnyPlan
from plantune.schema.result import Cell, Objective, Output, Simulated, Solver, Table, TaskResult


class Quantiles(Output):
    """The spread of the total over one horizon: a cost where the objective is a cost rate, else a profit."""

    p05: float
    """5% of horizons come out lower (money)."""
    p50: float
    """The median (money)."""
    p95: float
    """5% of horizons come out higher (money)."""


class Histogram(Output):
    """How the totals over a horizon are distributed."""

    edges: list[float]
    """The borders of the bins, one more than the shares (money)."""
    shares: list[float]
    """The share of horizons in each bin. The outermost 0.1% on each side is left out."""


class SimulatedMean(Simulated):
    """What the plan gave on average when it was played out."""


class Simulation(SimulatedMean):
    """What the plan gave when it was played out."""

    interval: tuple[float, float]
    """A 95% confidence interval for `mean`."""
    difference: float
    """`mean` less the analytic objective."""
    relative_difference: float | None
    """`difference` as a share of the analytic objective's size; null if that is 0."""
    cycles: int
    """How many cycles were played."""
    seed: int
    """The seed of the random numbers."""
    horizon: float
    """The span that `quantiles` and `histogram` are totals over (time)."""
    horizon_count: int
    """How many horizons they rest on."""
    quantiles: Quantiles | None
    """The spread of the total over one horizon; null if too few horizons were played."""
    histogram: Histogram | None
    """The same totals in bins; null with `quantiles`."""
    demand_met: dict[str, float]
    """For a production plan, each product's chance of meeting its demand. Otherwise empty."""


class SimulationResult(TaskResult):
    """A plan, its analytic worth, and what it gave when played out event by event."""

    model: str
    """Names the model."""
    objective: Objective
    """What the formulas say that the plan is worth."""
    plan: AnyPlan
    """The plan that was played: the scenario's own, or else the best one."""
    simulation: Simulation
    """What it gave."""
    solver: Solver
    """How the plan was reached; `seconds` includes the simulation."""

    def table(self) -> Table:
        run = self.simulation
        figures: dict[str, Cell] = {
            "analytic": self.objective.value,
            "mean": run.mean,
            "standard_error": run.standard_error,
            "interval_lower": run.interval[0],
            "interval_upper": run.interval[1],
            "cycles": run.cycles,
            "horizon": run.horizon,
        }
        figures |= dict(run.quantiles or ())
        figures |= {f"demand_met: {product}": chance for product, chance in run.demand_met.items()}
        return Table(("name", "value"), list(figures.items()))
