"""What a production plan is asked for: the periods, the machine, the products, and the search."""

from collections.abc import Iterable
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from plantune.errors import Fault, pointer_to
from plantune.inputs.validation import did_you_mean, quote
from plantune.models.production_plan.plant import (
    MAX_LEVELS,
    MAX_PERIODS,
    Name,
    PeriodLengths,
    Product,
    ProductionMachine,
    repeated_names,
)
from plantune.schema.base import WHOLE, NonNegative, Schema, Share
from plantune.schema.result import Plan
from plantune.schema.scenario import Scenario
from plantune.schema.search_bounds import Bounds, Search

MAX_PRODUCTS = 1000
# Each product's lot in any period may serve its demand in any other, so work grows as products × periods².
MAX_SIZE = 2_000_000
MAX_LOTS = 20_000
MAX_SLOTS = 100
DEFAULT_MAX_SLOTS = 20

Schedule = Literal["periodic", "constant_hazard"]
LevelMix = Literal["uniform", "any"]
Planning = Literal["nominal", "fixed_lots", "corrected_lots"]
BacklogRule = Literal["allowed", "cleared_by_end", "forbidden"]
Slots = Annotated[int, Field(strict=True, ge=0, le=MAX_SLOTS), WHOLE]
# A lot can be a rate times a length, so it has no upper limit of its own: capacity is its limit.
Lot = Annotated[float, Field(strict=True, ge=0, le=1e60)]
# Below 0 where a lot is to clear only a part of the backlog.
TargetStock = Annotated[float, Field(strict=True, ge=-1e60, le=1e60)]


class PeriodPlan(Schema):
    """The decisions of one period."""

    schedule: Schedule = "periodic"
    """`periodic`: intervals of equal calendar length. `constant_hazard`: equal risk of a shift in each."""
    levels: list[Name] = Field(default=[], max_length=MAX_SLOTS)
    """The maintenance level after each inspection but the last: m names make m + 1 intervals."""
    lots: Annotated[dict[Name, Lot], Field(max_length=MAX_PRODUCTS)] | None = None
    """Product name → quantity to make, nonconforming units included (units). Evaluating keeps the lots that
    are given, 0 included, and optimises those that are not. A result gives each product a lot or a target."""
    target_stocks: Annotated[dict[Name, TargetStock], Field(max_length=MAX_PRODUCTS)] | None = None
    """Product → the stock, less any backlog, to make it up to before the period's demand is taken out
    (units). The lot is then worked out from the real stock as the period starts. For corrected lots only."""

    def _faults(self) -> Iterable[Fault]:
        for name in self.target_stocks or ():
            if name in (self.lots or ()):
                yield Fault(pointer_to("target_stocks", name), "cannot be given with a lot; keep one of them")
                break

    @property
    def setups(self) -> int:
        return sum(lot > 0 for lot in (self.lots or {}).values()) + len(self.target_stocks or ())


class ProductionPlan(Plan):
    """What to make in each period, and how to inspect and service the machine meanwhile."""

    periods: Annotated[list[PeriodPlan], Field(min_length=1, max_length=MAX_PERIODS)]
    """One entry for each period, in order."""

    absent_decision: ClassVar[float | None] = 0
    """They are counts and totals: a level that is not used is used 0 times."""

    def decisions(self) -> dict[str, float | None]:
        """Over all periods: slots, set-ups, each level that is used, and each product's lots or targets."""
        levels = [name for period in self.periods for name in period.levels]
        lots = [period.lots or {} for period in self.periods]
        numbers: dict[str, float | None] = {
            "maintenance_slots": len(levels),
            "setups": sum(period.setups for period in self.periods),
        }
        numbers |= {f"services.{name}": levels.count(name) for name in sorted(set(levels))}
        targets = [period.target_stocks or {} for period in self.periods]
        for name in dict.fromkeys(name for given in (*lots, *targets) for name in given):
            stocks = [given[name] for given in targets if name in given]
            if stocks:
                numbers[f"mean_target_stock.{name}"] = sum(stocks) / len(stocks)
            if (total := sum(given.get(name, 0) for given in lots)) or not any(targets):
                numbers[f"total_lot.{name}"] = total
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
    """Stop once no plan can be better by more than this share of the profit. Under chance, where nothing
    is proven, it holds for the nominal plan that the search starts from."""
    min_on_time_rate: Annotated[Share, Field(lt=1)] | None = None
    """A service level: the least share of all demand to deliver in its own period, on average. Only for fixed
    or corrected lots. With it, no sale waits for a better price."""


class ProductionPlanScenario(Scenario):
    """Lots, inspections and maintenance levels for one machine, many products and many periods."""

    model: Literal["production_plan"]
    """Names the model."""
    period_count: Annotated[int, Field(strict=True, ge=1, le=MAX_PERIODS), WHOLE]
    """The number of periods."""
    period_length: PeriodLengths
    """One length for all periods, or a list with one for each (time)."""
    planning: Planning = "nominal"
    """How to deal with chance. `nominal` takes expected scrap, breakdowns and demand as certain, and often
    promises too much. The others maximise the simulated profit: `fixed_lots` fixes every lot now, and
    `corrected_lots` works each one out from the real stock when its period starts, which earns most."""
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
    """Read when optimising. Evaluating reads `time_limit` and `min_on_time_rate`, for lots that it has to
    choose."""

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

    @property
    def is_random(self) -> bool:
        spreads = (product.demand_std_dev for product in self.products)
        return self.output_is_random or any(any(x) if isinstance(x, list) else x for x in spreads)

    def _faults(self) -> Iterable[Fault]:
        yield from super()._faults()
        yield from self._planning_faults()
        yield from repeated_names("products", self.product_names)
        yield from self._size_faults()
        yield from self._length_faults()
        if (fewest := self.search.maintenance_slots.min) and not self.level_names:
            detail = f"must be 0 when there are no machine.maintenance_levels to fill a slot, got {fewest}"
            yield Fault("/search/maintenance_slots/min", detail)
        for index, period in enumerate(self.plan.periods if self.plan else ()):
            yield from (fault.under(f"/plan/periods/{index}") for fault in self._name_faults(period))

    def _planning_faults(self) -> Iterable[Fault]:
        if self.planning != "nominal" and self.backorders != "allowed":
            yield Fault(
                "/backorders",
                f'must be "allowed" with planning "{self.planning}", got "{self.backorders}": no plan can '
                "rule out a backlog by chance. Ask for a service level with search.min_on_time_rate instead",
            )
        if self.planning == "nominal" and self.search.min_on_time_rate is not None:
            yield Fault(
                "/search/min_on_time_rate",
                'needs planning "fixed_lots" or "corrected_lots", since a nominal plan ignores chance',
            )
        if self.plan and self.planning != "corrected_lots":
            for index in [i for i, period in enumerate(self.plan.periods) if period.target_stocks][:1]:
                detail = f'needs planning "corrected_lots", got "{self.planning}". Set that, or give lots'
                yield Fault(f"/plan/periods/{index}/target_stocks", detail)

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
        for field in "lots", "target_stocks":
            for name in [name for name in getattr(period, field) or () if name not in products][:1]:
                hint = did_you_mean(name, self.product_names) if len(products) <= MAX_LEVELS else ""
                yield Fault(
                    pointer_to(field, name), f"must name one of the products, got {quote(name)}{hint}"
                )
