"""What a lifetime fit gives."""

from typing import Annotated, Literal

from pydantic import SerializerFunctionWrapHandler, WrapSerializer
from scipy import special

from plantune.reliability.lifetimes import Lifetime
from plantune.schema.result import Cell, Output, Table, TaskResult

CONFIDENCE = 0.95
NORMAL_QUANTILE = float(special.ndtri((1 + CONFIDENCE) / 2))

FamilyName = Literal["weibull", "exponential", "gamma", "lognormal"]


# With a return type, pydantic would put that type in the JSON schema in place of the distribution's.
def _without_nulls(distribution: object, serialize: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
    return {name: value for name, value in serialize(distribution).items() if value is not None}


FittedLifetime = Annotated[Lifetime, WrapSerializer(_without_nulls)]


class ConfidenceInterval(Output):
    """Holds the true value with the fit's `confidence`."""

    lower: float | None
    """The lower bound, in the unit of the parameter; null where the data set none."""
    upper: float | None
    """The upper bound, in the unit of the parameter; null where the data set none."""


class LifeEstimate(ConfidenceInterval):
    """An age with its confidence interval (time)."""

    value: float
    """The most likely age (time)."""


class FamilyFit(Output):
    """The most likely distribution of one family. The numbers are null unless `status` is `fitted`."""

    status: Literal["fitted", "no_maximum", "out_of_range"]
    """`no_maximum`: the data do not settle the parameters. `out_of_range`: the likelihood is highest, or
    rises without end, beyond the parameters that a scenario takes."""
    reason: str | None = None
    """Why the family was not fitted."""
    distribution: FittedLifetime | None = None
    """Pastes into a scenario."""
    log_likelihood: float | None = None
    """The natural logarithm of the likelihood at its maximum."""
    aicc: float | None = None
    """Akaike's criterion, corrected for few units. Lower is better, and a difference under 2 means little.
    Null unless the units outnumber the parameters by 2."""
    confidence_intervals: dict[str, ConfidenceInterval] | None = None
    """One for each parameter of `distribution`."""
    mean_life: float | None = None
    """The mean of the distribution (time)."""
    median_life: float | None = None
    """The age by which half have had the event (time)."""
    b10_life: LifeEstimate | None = None
    """The age by which a tenth have had the event (time)."""


class FamilyFits(Output):
    """The fit of each family."""

    weibull: FamilyFit
    """By shape and scale."""
    exponential: FamilyFit
    """By mean."""
    gamma: FamilyFit
    """By shape and scale."""
    lognormal: FamilyFit
    """By mu and sigma."""


class SurvivalPoint(Output):
    """One step of a survival curve."""

    time: float
    """The age at which the curve falls; on Turnbull's curve, by which it has fallen (time)."""
    survival: float
    """The share that survives this age."""
    at_risk: float
    """The units under observation just before this age; on Turnbull's curve, their expected number."""
    lower: float | None
    """The lower confidence bound of `survival`; null on Turnbull's curve."""
    upper: float | None
    """The upper confidence bound of `survival`; null on Turnbull's curve."""


class SurvivalCurve(Output):
    """What the records say with no family assumed."""

    method: Literal["kaplan_meier", "turnbull"]
    """`turnbull` is the same estimate for failures that are known only between two ages."""
    from_age: float
    """The earliest entry (time). The curve is of units that reach it: compare with S(t) / S(from_age)."""
    points: list[SurvivalPoint]
    """The steps by age, at most 500."""
    note: str | None
    """What was thinned or rounded, or limits the curve."""


class LifetimeSummary(Output):
    """What was read."""

    records: int
    """The number of rows."""
    failures: int
    """The units that had the event."""
    survivors: int
    """The units that were still good when last seen."""
    interval_failures: int
    """The failures that are known only between two ages."""
    late_entries: int
    """The units that were not watched from new."""
    longest_age: float
    """The highest age on record (time)."""
    columns: dict[str, str]
    """The column that each field was read from."""


class LifetimeFit(TaskResult):
    """Four families fitted by maximum likelihood, and the curve to compare them with."""

    best: FittedLifetime
    """The distribution with the lowest AICc. Pastes into a scenario."""
    ranking: list[FamilyName]
    """The fitted families, best first."""
    fits: FamilyFits
    """The fit of each family."""
    confidence: float = CONFIDENCE
    """The confidence level of every interval."""
    kaplan_meier: SurvivalCurve
    """The survival curve of the records themselves."""
    time_unit: str | None
    """The unit of every time here, where it is known."""
    data: LifetimeSummary
    """What was read."""

    def table(self) -> Table:
        """One row for each parameter, the best family first."""
        rows: list[list[Cell]] = []
        fits: dict[str, FamilyFit] = dict(self.fits)
        for family in dict.fromkeys([*self.ranking, *fits]):
            fit = fits[family]
            parameters: list[list[Cell]] = [
                [name, getattr(fit.distribution, name), interval.lower, interval.upper]
                for name, interval in (fit.confidence_intervals or {}).items()
            ]
            figures = [fit.log_likelihood, fit.aicc, fit.mean_life, fit.median_life]
            figures += [b10.value, b10.lower, b10.upper] if (b10 := fit.b10_life) else [None] * 3
            rows += [[family, fit.status, *cells, *figures] for cells in parameters or [[None] * 4]]
        columns = "family status parameter estimate lower upper log_likelihood aicc mean_life median_life"
        return Table([*columns.split(), "b10_life", "b10_lower", "b10_upper"], rows)
