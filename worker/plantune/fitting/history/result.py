"""What a history fit gives."""

from typing import Any, Literal

from plantune.fitting.history.data import EventWord, MeanStops
from plantune.fitting.lifetime.result import CONFIDENCE, ConfidenceInterval, FittedLifetime, LifetimeFit
from plantune.reliability.virtual_age import Restoration
from plantune.schema.result import Cell, Output, Table, TaskResult

Explanation = Literal["constant_rate", "renewal", "minimal_repair"]
Ageing = Literal["wears", "improves", "not_shown"]


class ExplanationFit(Output):
    """One explanation of the log. The numbers are null where `reason` says that it was not fitted."""

    reason: str | None = None
    """Why it was not fitted."""
    distribution: FittedLifetime | None = None
    """The time to the first failure of a new machine. Pastes into a scenario."""
    confidence_intervals: dict[str, ConfidenceInterval] | None = None
    """One for each parameter of `distribution`, and for a restoration's `factor`."""
    log_likelihood: float | None = None
    """The natural logarithm of the likelihood at its maximum, of the events that all three can judge:
    failures at one moment count as one, and a machine that enters late counts from its first event."""
    aicc: float | None = None
    """Akaike's criterion of that likelihood. Lower is better, and a difference under 2 means little. Null
    unless the stretches between events outnumber the parameters by 2."""


class RenewalFit(ExplanationFit):
    """Every repair and every service makes the machine as good as new."""

    lives: LifetimeFit | None = None
    """The four families fitted to the stretches between events; null where they settle none."""


class MinimalRepairFit(ExplanationFit):
    """A repair leaves the machine's age as it was, and a service removes a share of it."""

    restoration: Restoration | None = None
    """What a service does; null where no running follows one. Pastes into a scenario's `machine`."""


class HistoryFits(Output):
    """The fit of each explanation."""

    constant_rate: ExplanationFit
    """Failures come at random, whatever was done: an exponential distribution."""
    renewal: RenewalFit
    """Repairs and services renew: a Weibull distribution of the stretches between events."""
    minimal_repair: MinimalRepairFit
    """Repairs leave the age, and services lower it: a Weibull distribution and a restoration."""


class CumulativeFailures(Output):
    """The mean number of failures of one machine, from the earliest entry up to an age."""

    age: float
    """The age (running time)."""
    assets: int
    """The number of machines on record at that age."""
    recorded: float
    """By the log itself."""
    constant_rate: float | None
    """As that explanation expects."""
    renewal: float | None
    """As that explanation expects, given the services on record; null where it was not fitted."""
    minimal_repair: float | None
    """As that explanation expects, given the services on record; null where it was not fitted."""


class AssetSummary(Output):
    """One machine's record."""

    asset: str
    """Its label, as `asset_value` takes it."""
    running_time: float
    """The running time on record (time)."""
    failures: int
    """The failures in that time."""
    expected_failures: float
    """The failures that the best explanation expects of it."""
    services: int
    """The services on record."""


class HistorySummary(Output):
    """What was read."""

    assets: int
    """The number of machines."""
    failures: int
    """The failures that were counted."""
    services: int
    """The services on record."""
    running_time: float
    """The running time of all machines together (time)."""
    longest_age: float
    """The highest age on record (running time)."""
    columns: dict[str, str]
    """The column that each field was read from."""
    words: list[EventWord]
    """How the words in the column of events were read: the 100 most frequent."""


class HistoryFit(TaskResult):
    """Three explanations of a log, fitted by maximum likelihood."""

    best: Explanation
    """The name of the explanation with the lowest AICc."""
    ranking: list[Explanation]
    """The fitted explanations, best first."""
    fits: HistoryFits
    """The fit of each explanation."""
    repairs_renew: bool | None
    """Whether a repair makes the machine as good as new; null where the log does not tell."""
    ageing: Ageing
    """`wears` or `improves` where the best explanation leads a constant rate by 2 in AICc, and the
    interval of its shape lies above or below 1."""
    scenario: dict[str, Any]
    """The start of a scenario for the `model` that suits the best explanation. Add the costs."""
    mtbf: float
    """The mean time between failures: running time over failures (time)."""
    mean_stop: MeanStops
    """How long a machine stands for each kind of event."""
    mean_cumulative_failures: list[CumulativeFailures]
    """The log's own curve beside the fits, at even steps of age."""
    assets: list[AssetSummary]
    """The machines, at most 1,000: those first whose failures are farthest from what is expected."""
    confidence: float = CONFIDENCE
    """The confidence level of every interval."""
    time_unit: str | None
    """The unit of every time here, where it is known."""
    data: HistorySummary
    """What was read."""

    def table(self) -> Table:
        """One row for each parameter, the best explanation first."""
        rows: list[list[Cell]] = []
        fits: dict[str, ExplanationFit] = dict(self.fits)
        for name in dict.fromkeys([*self.ranking, *fits]):
            fit = fits[name]
            for parameter, interval in (fit.confidence_intervals or {}).items():
                holder: Any = (
                    self.fits.minimal_repair.restoration if parameter == "factor" else fit.distribution
                )
                law = holder.model if parameter == "factor" else holder.family
                figures = [getattr(holder, parameter), interval.lower, interval.upper]
                rows.append([name, law, parameter, *figures, fit.log_likelihood, fit.aicc])
            if fit.reason:
                rows.append([name, *[None] * 7])
        columns = "explanation law parameter estimate lower upper log_likelihood aicc"
        return Table(columns.split(), rows)
