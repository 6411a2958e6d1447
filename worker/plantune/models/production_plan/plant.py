"""The machine and the products, as a scenario gives them."""

from collections.abc import Iterable, Sequence
from typing import Annotated

from pydantic import Discriminator, Field, Tag

from plantune.errors import Fault, pointer_to
from plantune.inputs.validation import quote
from plantune.reliability.lifetimes import Lifetime
from plantune.schema.base import NonNegative, Positive, Schema, Share
from plantune.schema.scenario import Action

MAX_PERIODS = 400
MAX_LEVELS = 20
# Keeps a quotient of two inputs, such as a lot over a rate, far from overflow.
SMALLEST_DIVISOR = 1e-30

Name = Annotated[str, Field(min_length=1, max_length=200)]
Divisor = Annotated[Positive, Field(ge=SMALLEST_DIVISOR)]


def _number_or_list(value: object) -> str:
    return "list" if isinstance(value, list) else "number"


PerPeriod = Annotated[
    Annotated[NonNegative, Tag("number")]
    | Annotated[list[NonNegative], Field(max_length=MAX_PERIODS), Tag("list")],
    Discriminator(_number_or_list),
]
PeriodLengths = Annotated[
    Annotated[Divisor, Tag("number")] | Annotated[list[Divisor], Field(max_length=MAX_PERIODS), Tag("list")],
    Discriminator(_number_or_list),
]


class MaintenanceLevel(Action):
    """A kind of service that may follow an inspection. One with no cost and no duration is no service."""

    name: Name
    """How plans refer to it."""
    age_reduction: Share | None = None
    """The share of the machine's age that it removes; by default its cost over the highest level's cost."""


class ProductionMachine(Schema):
    """The one machine that makes every product. It starts each period as new."""

    time_to_shift: Lifetime | None = None
    """The age at which it goes out of control, unseen until the next inspection. Absent: it never does."""
    time_to_failure: Lifetime | None = None
    """The age at which it breaks down. Absent: it never does."""
    corrective: Action = Action()
    """The repair of a breakdown, which leaves the age as it was."""
    renewal_cost: NonNegative = 0
    """Making it new again, once in each period (money)."""
    inspection_cost: NonNegative = 0
    """Each inspection, the one that ends the period included (money)."""
    out_of_control_cost_rate: NonNegative = 0
    """Restoring quality, per unit of time that the machine ran out of control (money / time)."""
    imperfectness: Share = 1
    """The age reduction in slot k of a period is multiplied by this to the power k - 1. No unit."""
    maintenance_levels: list[MaintenanceLevel] = Field(default=[], max_length=MAX_LEVELS)
    """The services to choose from. List a free one to allow an inspection with no service."""

    def _faults(self) -> Iterable[Fault]:
        return repeated_names("maintenance_levels", self.level_names)

    @property
    def level_names(self) -> list[str]:
        return [level.name for level in self.maintenance_levels]

    @property
    def age_reductions(self) -> list[float]:
        highest = max((level.cost for level in self.maintenance_levels), default=0) or 1
        return [
            level.cost / highest if level.age_reduction is None else level.age_reduction
            for level in self.maintenance_levels
        ]


class Product(Schema):
    """Something that the machine makes. A per-period field is one number, or a list with one per period."""

    name: Name
    """How plans and results refer to it."""
    rate: Divisor
    """How fast the running machine makes it (units / time)."""
    nonconforming_fraction: Share = 0
    """The share of output that is nonconforming while the machine is out of control."""
    separation_cost: NonNegative = 0
    """Sorting the output of an interval that ends out of control (money / unit)."""
    setup_time: NonNegative = 0
    """Machine time lost in each period in which it is made (time)."""
    initial_inventory: NonNegative = 0
    """Good stock before the first period (units)."""
    initial_backlog: NonNegative = 0
    """Earlier demand that is still unmet before the first period (units)."""
    demand: PerPeriod
    """Good units wanted, per period; their mean where demand is uncertain (units)."""
    demand_std_dev: PerPeriod = 0.0
    """How much a period's demand may differ from that, as a standard deviation, per period (units). Demand is
    then gamma, so never negative, and independent between periods and products."""
    price: PerPeriod = 0.0
    """For a good unit, in the period in which it is delivered (money / unit)."""
    nonconforming_price: PerPeriod = 0.0
    """For a nonconforming unit on the second market, which takes any quantity, per period (money / unit)."""
    processing_cost: PerPeriod = 0.0
    """Making a unit, good or not, per period (money / unit)."""
    holding_cost: PerPeriod = 0.0
    """For a good or nonconforming unit in stock at the end of the period (money / unit)."""
    backorder_cost: PerPeriod = 0.0
    """For a unit of demand still unmet at the end of the period (money / unit)."""
    setup_cost: PerPeriod = 0.0
    """For making any of it in the period (money)."""


def repeated_names(field: str, names: Sequence[str]) -> Iterable[Fault]:
    first: dict[str, int] = {}
    for index, name in enumerate(names):
        if first.setdefault(name, index) != index:
            detail = f"must be unique, got {quote(name)}, as in entry {first[name]}"
            yield Fault(pointer_to(field, index, "name"), detail)
