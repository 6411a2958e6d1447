"""What the scenarios of all models share. Times are in any one unit and money in any one currency."""

from collections.abc import Iterable
from typing import Annotated, Literal

from pydantic import Field

from plantune.errors import Fault
from plantune.schema.base import Label, NonNegative, Number, Schema
from plantune.schema.result import ObjectiveKind, Plan
from plantune.schema.study_settings import SensitivitySettings, SimulationSettings

Metadata = Annotated[dict[Label, Annotated[str, Field(max_length=2000)]], Field(max_length=100)]


class Request(Schema):
    """Anything that becomes a job."""

    name: Label | None = None
    """Your name for this request, echoed in the job."""
    metadata: Metadata = Field(default_factory=dict)
    """Your own strings, such as an order number, echoed in the job."""


class Scenario(Request):
    """A plant, and what to do with it. Each model narrows `model` and `plan`, and adds its own fields."""

    model: str
    """Names the model."""
    time_unit: Annotated[str, Field(max_length=40)] | None = None
    """A label for the one unit in which every time is given, such as "h". Nothing is converted."""
    currency: Annotated[str, Field(max_length=40)] | None = None
    """A label for the unit of every amount of money, such as "EUR"."""
    plan: Plan | None = None
    """The plan to evaluate or simulate. Optimising compares the best plan with it."""
    simulation: SimulationSettings = SimulationSettings()
    """Read by the simulate task alone."""
    sensitivity: SensitivitySettings | None = None
    """Read by the sensitivity task alone."""

    def search_faults(self) -> Iterable[Fault]:
        """What makes the search impossible, but leaves the scenario fit to evaluate."""
        return ()


class Action(Schema):
    """Something done to the line."""

    cost: NonNegative = 0
    """What it costs each time (money)."""
    duration: NonNegative = 0
    """How long it takes each time (time)."""


class RunningRates(Schema):
    """Money per unit of running time, in each state of the process."""

    in_control: Number
    """While the process is in control (money / time)."""
    out_of_control: Number
    """After a shift (money / time)."""


class SamplingCosts(Schema):
    """What a sample costs."""

    fixed_cost: NonNegative = 0
    """Per sample, whatever its size (money)."""
    cost_per_item: NonNegative = 0
    """Per item in the sample (money)."""


class RunningMoneyScenario(Scenario):
    """A scenario whose line earns or spends at one rate in control and at another out of it."""

    revenue: RunningRates | None = None
    """What the running line earns. The objective is then a profit rate. Not with `operating_cost`."""
    operating_cost: RunningRates | None = None
    """What the running line costs. The objective is then a cost rate. Not with `revenue`."""

    def _faults(self) -> Iterable[Fault]:
        if self.revenue and self.operating_cost:
            yield Fault("/operating_cost", "cannot be given with revenue; subtract it from the revenue")

    @property
    def objective_kind(self) -> ObjectiveKind:
        return "profit_rate" if self.revenue else "cost_rate"

    @property
    def cost_sign(self) -> Literal[1, -1]:
        """Multiplies a cost to give its part in the objective."""
        return -1 if self.revenue else 1

    @property
    def running_costs(self) -> tuple[float, float]:
        """Cost per unit time in and out of control. Revenue is a negative cost, so searches only minimise."""
        rates = self.revenue or self.operating_cost
        if rates is None:
            return 0.0, 0.0
        return self.cost_sign * rates.in_control, self.cost_sign * rates.out_of_control
