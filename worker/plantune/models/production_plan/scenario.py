"""What a production plan is asked for: the periods, the machine, the products, and the search."""

from collections.abc import Iterable, Sequence
from typing import Annotated, ClassVar, Literal

from pydantic import Discriminator, Field, Tag

from plantune.errors import Fault, pointer_to
from plantune.inputs.validation import did_you_mean, quote
from plantune.reliability.lifetimes import Lifetime
from plantune.schema.base import WHOLE, NonNegative, Positive, Schema, Share
from plantune.schema.result import Plan
from plantune.schema.scenario import Action, Scenario
from plantune.schema.search_bounds import Bounds, Search

MAX_PERIODS = 400
MAX_PRODUCTS = 1000
# Each product's lot in any period may serve its demand in any other, so work grows as products × periods².
MAX_SIZE = 2_000_000
MAX_LOTS = 20_000
MAX_LEVELS = 20
MAX_SLOTS = 100
DEFAULT_MAX_SLOTS = 20
# Keeps a quotient of two inputs, such as a lot over a rate, far from overflow.
SMALLEST_DIVISOR = 1e-30

Schedule = Literal["periodic", "constant_hazard"]
LevelMix = Literal["uniform", "any"]
BacklogRule = Literal["allowed", "cleared_by_end", "forbidden"]
Name = Annotated[str, Field(min_length=1, max_length=200)]
Slots = Annotated[int, Field(strict=True, ge=0, le=MAX_SLOTS), WHOLE]
Divisor = Annotated[Positive, Field(ge=SMALLEST_DIVISOR)]
# A lot can be a rate times a length, so it has no upper limit of its own: capacity is its limit.
Lot = Annotated[float, Field(strict=True, ge=0, le=1e60)]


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
        return _repeated_names("maintenance_levels", self.level_names)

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
    demand: PerPeriod
    """Good units wanted, per period (units)."""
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


class PeriodPlan(Schema):
    """The decisions of one period."""

    schedule: Schedule = "periodic"
    """`periodic`: intervals of equal calendar length. `constant_hazard`: equal risk of a shift in each."""
    levels: list[Name] = Field(default=[], max_length=MAX_SLOTS)
    """The maintenance level after each inspection but the last: m names make m + 1 intervals."""
    lots: Annotated[dict[Name, Lot], Field(max_length=MAX_PRODUCTS)] | None = None
    """Product name → quantity to make, nonconforming units included (units). Evaluating keeps the lots that
    are given, 0 included, and optimises those that are not. A result gives them all."""


class ProductionPlan(Plan):
    """What to make in each period, and how to inspect and service the machine meanwhile."""

    periods: Annotated[list[PeriodPlan], Field(min_length=1, max_length=MAX_PERIODS)]
    """One entry for each period, in order."""

    absent_decision: ClassVar[float | None] = 0
    """They are counts and totals: a level that is not used is used 0 times."""

    def decisions(self) -> dict[str, float | None]:
        """Totals over all periods: slots, set-ups, each level that is used, and each product's lots."""
        levels = [name for period in self.periods for name in period.levels]
        lots = [period.lots or {} for period in self.periods]
        numbers: dict[str, float | None] = {
            "maintenance_slots": len(levels),
            "setups": sum(lot > 0 for given in lots for lot in given.values()),
        }
        numbers |= {f"services.{name}": levels.count(name) for name in sorted(set(levels))}
        for name in dict.fromkeys(name for given in lots for name in given):
            numbers[f"total_lot.{name}"] = sum(given.get(name, 0) for given in lots)
        return numbers


class SlotBounds(Bounds):
    """Bounds on the maintenance slots of a period, which has one inspection more than it has slots."""

    min: Slots = 0
    """The fewest slots."""
    max: Slots | None = None
    """The most slots: by default 20, or `min` if that is more."""

    @property
    def largest(self) -> int:
        return max(self.min, DEFAULT_MAX_SLOTS) if self.max is None else self.max


class ProductionSearch(Search):
    """Which plans to choose from, and when to stop."""

    maintenance_slots: SlotBounds = SlotBounds()
    """Bounds on the number of slots, which is chosen for each period."""
    level_mix: LevelMix | None = None
    """`uniform`: one level throughout a period. `any`: a level for each slot. By default `any` where that is
    tractable; `metrics.level_mix` in the result says which."""
    schedules: list[Schedule] = Field(default=["periodic", "constant_hazard"], min_length=1, max_length=2)
    """The rules for timing inspections to choose from, in each period."""
    max_maintenance_cost: NonNegative | None = None
    """A budget for the levels' costs over all periods (money)."""
    gap: Share = 1e-4
    """Stop once no plan can be better by more than this share of the profit."""


class ProductionPlanScenario(Scenario):
    """Lots, inspections and maintenance levels for one machine, many products and many periods."""

    model: Literal["production_plan"]
    """Names the model."""
    period_count: Annotated[int, Field(strict=True, ge=1, le=MAX_PERIODS), WHOLE]
    """The number of periods."""
    period_length: PeriodLengths
    """One length for all periods, or a list with one for each (time)."""
    backorders: BacklogRule = "allowed"
    """`allowed`: demand may wait, and what still waits at the end is a lost sale. `cleared_by_end`: it may
    wait, but all is met by the end. `forbidden`: it is met in its own period."""
    equations: Literal["corrected", "published"] = "corrected"
    """`published` keeps the paper's misprint, which understates the time out of control."""
    machine: ProductionMachine | None = None
    """How the machine wears and is serviced. Without it, this is plain capacitated lot sizing."""
    products: Annotated[list[Product], Field(min_length=1, max_length=MAX_PRODUCTS)]
    """What the machine makes."""
    plan: ProductionPlan | None = None
    """The plan to evaluate or simulate. Optimising compares the best plan with it."""
    search: ProductionSearch = ProductionSearch()
    """Read when optimising. Evaluating reads only `time_limit`, for lots that it has to choose."""

    @property
    def product_names(self) -> list[str]:
        return [product.name for product in self.products]

    @property
    def level_names(self) -> list[str]:
        return self.machine.level_names if self.machine else []

    @property
    def output_is_random(self) -> bool:
        """Whether scrap or running time vary, so that the formula for the profit is not exact."""
        machine = self.machine or ProductionMachine()
        return bool(machine.time_to_shift or (machine.time_to_failure and machine.corrective.duration))

    def _faults(self) -> Iterable[Fault]:
        yield from super()._faults()
        yield from _repeated_names("products", self.product_names)
        yield from self._size_faults()
        yield from self._length_faults()
        if (fewest := self.search.maintenance_slots.min) and not self.level_names:
            detail = f"must be 0 when there are no machine.maintenance_levels to fill a slot, got {fewest}"
            yield Fault("/search/maintenance_slots/min", detail)
        for index, period in enumerate(self.plan.periods if self.plan else ()):
            yield from (fault.under(f"/plan/periods/{index}") for fault in self._name_faults(period))

    def _size_faults(self) -> Iterable[Fault]:
        most = min(MAX_LOTS // self.period_count, MAX_SIZE // self.period_count**2)
        if len(self.products) > most:
            yield Fault(
                "/products",
                f"must have at most {most} entries for {self.period_count} periods (products × periods may "
                f"be {MAX_LOTS:,}, and products × periods² {MAX_SIZE:,}), got {len(self.products)}",
            )

    def _length_faults(self) -> Iterable[Fault]:
        fields: dict[str, object] = {"/period_length": self.period_length}
        for index, product in enumerate(self.products):
            fields |= {pointer_to("products", index, name): value for name, value in product}
        if self.plan:
            fields["/plan/periods"] = self.plan.periods
        for pointer, value in fields.items():
            if isinstance(value, list) and len(value) != self.period_count:
                detail = f"must have one entry for each of the {self.period_count} periods, got {len(value)}"
                yield Fault(pointer, detail)

    def _name_faults(self, period: PeriodPlan) -> Iterable[Fault]:
        """The first unknown name of each kind: a misspelling is likely to be repeated in every slot."""
        levels, products = self.level_names, set(self.product_names)
        for slot, name in enumerate(period.levels):
            if name not in levels:
                detail = f"must name one of machine.maintenance_levels, got {quote(name)}"
                yield Fault(pointer_to("levels", slot), detail + did_you_mean(name, levels))
                break
        for name in period.lots or ():
            if name not in products:
                hint = did_you_mean(name, self.product_names) if len(products) <= MAX_LEVELS else ""
                yield Fault(
                    pointer_to("lots", name), f"must name one of the products, got {quote(name)}{hint}"
                )
                break


def _repeated_names(field: str, names: Sequence[str]) -> Iterable[Fault]:
    first: dict[str, int] = {}
    for index, name in enumerate(names):
        if first.setdefault(name, index) != index:
            detail = f"must be unique, got {quote(name)}, as in entry {first[name]}"
            yield Fault(pointer_to(field, index, "name"), detail)
