"""What a report says of an adaptive plan: three sentences, and one cycle as an example."""

from collections.abc import Iterator

from plantune.models.inspection_cycle.adaptive.example import Event, drawn_cycle, quiet_cycle
from plantune.models.inspection_cycle.adaptive.plan import InspectionCycleAdaptivePlan
from plantune.models.inspection_cycle.adaptive.policy import MAINTAIN, Policy
from plantune.models.inspection_cycle.cost.hazards import Ageing
from plantune.models.inspection_cycle.scenario import InspectionCycleScenario
from plantune_service.report.adaptive_map import risk_map
from plantune_service.report.document import Document, Grid
from plantune_service.report.wording import Units, counted, number, percent, risk, with_unit

# The example's shift comes at the median age for one, but no later than this share of a quiet cycle.
_LATEST_SHIFT = 0.6
_MEDIAN_HAZARD = 0.693
_SEEDS = 20
_LISTED_EVENTS = 12


def adaptive_document(scenario: InspectionCycleScenario, plan: InspectionCycleAdaptivePlan) -> Document:
    units, ageing = Units.of(scenario), Ageing(scenario)
    policy = Policy(plan, ageing)
    shift, cycle = _example(scenario, policy, ageing)
    rows = [
        ["Schedule", "adaptive"],
        ["Time step", units.time(plan.time_step)],
        ["Past the limit by chance", f"up to {percent(plan.false_alarm_probability)} of samples"],
        ["Latest maintenance time", units.time(plan.maintenance_time)],
    ]
    note = f"The plan is a table of {counted(len(plan.bands), 'band')} of age and risk, which the CSV lists."
    return Document(
        "",
        adaptive_sentences(scenario, plan),
        grids=[
            Grid("The plan", ["Decision", "Value>"], rows, note),
            *_example_grid(cycle, shift, plan, units),
        ],
        pictures=risk_map(plan, ageing, cycle, shift, units),
    )


def adaptive_sentences(scenario: InspectionCycleScenario, plan: InspectionCycleAdaptivePlan) -> list[str]:
    units, policy = Units.of(scenario), Policy(plan, Ageing(scenario))
    first = f"when the line has run {units.time(policy.ages[policy.next_steps[0, 0]])} since its last renewal"
    if (size := int(policy.sample_sizes[0, 0])) == MAINTAIN:
        return ["Take no samples.", f"Service {first}."]
    bands = [band for band, _, _ in plan.spans()]
    service = "when the check says so, and " * any(not band.sample_size for band in bands)
    service += f"at {units.time(plan.maintenance_time)} at the latest"
    inspect = "Inspect the line when a sample is past its limit and the check finds the risk high enough"
    return [
        f"Take {counted(size, 'item')} {first}.",
        "After each sample, send the cycle's samples to the check: it works out the risk that the line is "
        "out of control, and says when to sample next and how many items.",
        f"{inspect}; service it {service}." if policy.inspects.any() else f"Service the line {service}.",
    ]


def _example(scenario: InspectionCycleScenario, policy: Policy, ageing: Ageing) -> tuple[float, list[Event]]:
    """The age of the shift, and a cycle that gets that far."""
    assert scenario.chart is not None
    end = quiet_cycle(policy, scenario.chart)[-1].age
    shift = min(ageing.age_at_shift_hazard(_MEDIAN_HAZARD).item(), _LATEST_SHIFT * end)
    for seed in range(_SEEDS):
        cycle = drawn_cycle(policy, scenario.chart, shift, seed)
        renewals = [
            index for index, event in enumerate(cycle) if event.is_inspected and scenario.compensatory
        ]
        if (cycle := cycle[: renewals[0] + 1] if renewals else cycle)[-1].age >= shift:
            break
    return shift, cycle


def _example_grid(
    cycle: list[Event], shift: float, plan: InspectionCycleAdaptivePlan, units: Units
) -> Iterator[Grid]:
    def outcome(event: Event) -> str:
        if event.is_inspected:
            return "inspect: shift found" if event.age >= shift else "inspect: false alarm"
        return "service" if event.sample_size == MAINTAIN else ""

    if len(cycle) > 1 or cycle[0].sample_size != MAINTAIN:
        bare = Units(None, None)
        rows = [
            [
                bare.time(event.age, plan.time_step),
                number(event.sample_size) if event.sample_size != MAINTAIN else "",
                risk(event.risk_before),
                risk(event.risk_after) if event.sample_size != MAINTAIN else "",
                outcome(event),
            ]
            for event in cycle[-_LISTED_EVENTS:]
        ]
        columns = [
            f"{with_unit('time', units.time_unit)}>",
            "Items>",
            "Risk before>",
            "Risk after>",
            "Action",
        ]
        note = f"The samples are drawn at random, with a shift at {units.time(shift, plan.time_step)}."
        note += f" These are its last {_LISTED_EVENTS} steps." * (len(cycle) > _LISTED_EVENTS)
        yield Grid("An example cycle", columns, rows, note)
