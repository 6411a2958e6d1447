"""Warnings about the scenario itself: likely slips, and gains that the plant is unlikely to offer."""

from collections.abc import Iterable, Iterator

from plantune.models.inspection_cycle.result import InspectionCycleMetrics
from plantune.models.inspection_cycle.scenario import InspectionCycleScenario
from plantune.models.likely_mistakes import (
    cost_missing,
    duration_implausible,
    limit_implausible,
    low_availability,
    mistakes_first,
)
from plantune.schema import warnings as notices
from plantune.schema.result import Notice
from plantune.schema.scenario import Action

# False alarms may end this share of cycles before they are suspected of standing in for maintenance.
CHEAP_MAINTENANCE_SHARE = 0.05


def with_scenario_warnings(
    scenario: InspectionCycleScenario, metrics: InspectionCycleMetrics, others: Iterable[Notice]
) -> list[Notice]:
    mistakes = [
        *(list(_low_availability(scenario, metrics)) or _long_actions(scenario)),
        *(scenario.chart.likely_mistakes() if scenario.chart else ()),
        *_missing_costs(scenario, metrics),
    ]
    own_limit = limit_implausible(scenario.chart, scenario.plan)
    return mistakes_first(mistakes, [*own_limit, *others, *_loopholes(scenario, metrics)])


def _low_availability(scenario: InspectionCycleScenario, metrics: InspectionCycleMetrics) -> Iterator[Notice]:
    endings, breakdown = metrics.cycle_endings, scenario.breakdown
    inspections = (
        metrics.false_alarms_per_cycle + endings.reactive + endings.preventive * scenario.inspect_at_end
    )
    stops: dict[str, tuple[float, float]] = {
        "preventive": (scenario.preventive.duration, endings.preventive),
        "inspection": (scenario.inspection.duration, inspections),
        "sampling": (scenario.sampling.duration, metrics.samples_per_cycle),
        "reactive": (max((action.duration for action in scenario.reactive), default=0), endings.reactive),
        "compensatory": ((scenario.compensatory or Action()).duration, endings.compensatory),
        "breakdown.corrective": (breakdown.corrective.duration if breakdown else 0, endings.corrective),
    }
    worst = max(stops, key=lambda name: stops[name][0] * stops[name][1])
    return low_availability(
        metrics.availability, (f"{worst}.duration", stops[worst][0]), _lives(scenario), scenario.time_unit
    )


def _long_actions(scenario: InspectionCycleScenario) -> Iterator[Notice]:
    """The search steers round an action that is far too long, so the plan's availability may not show it."""
    lives, unit = _lives(scenario), scenario.time_unit
    durations = {
        "preventive.duration": scenario.preventive.duration,
        "inspection.duration": scenario.inspection.duration,
        "sampling.duration": scenario.sampling.duration,
        "compensatory.duration": (scenario.compensatory or Action()).duration,
        **{f"reactive[{index}].duration": action.duration for index, action in enumerate(scenario.reactive)},
    }
    yield from duration_implausible(durations, min(lives.items(), key=lambda life: life[1]), unit)
    if breakdown := scenario.breakdown:
        repair = {"breakdown.corrective.duration": breakdown.corrective.duration}
        yield from duration_implausible(
            repair, ("breakdown.in_control", breakdown.in_control.mean_life), unit
        )


def _lives(scenario: InspectionCycleScenario) -> dict[str, float]:
    """Mean lives by their field."""
    lives = {
        f"units[{index}].time_to_shift": unit.time_to_shift.mean_life
        for index, unit in enumerate(scenario.units)
    }
    if scenario.breakdown:
        lives["breakdown.in_control"] = scenario.breakdown.in_control.mean_life
    return lives


def _missing_costs(scenario: InspectionCycleScenario, metrics: InspectionCycleMetrics) -> Iterator[Notice]:
    in_control, out_of_control = scenario.running_costs
    service, breakdown, sampling = scenario.preventive, scenario.breakdown, scenario.sampling
    stop_rate = scenario.downtime_cost + max(-in_control, 0)

    def in_all(action: Action) -> float:
        return action.cost + action.duration * stop_rate

    if scenario.units and out_of_control <= in_control and not (breakdown and breakdown.out_of_control):
        field = "revenue" if scenario.revenue else "operating_cost"
        yield cost_missing(
            f"By {field}, nothing is lost while the line is out of control, so no chart can pay",
            f"Set {field}.out_of_control to what the line then {'earns' if scenario.revenue else 'costs'}, "
            "scrap and rework included",
        )
    if breakdown and not breakdown.corrective.cost and service.cost:
        yield cost_missing(
            f"breakdown.corrective.cost is 0 while a service costs {service.cost:g}, which puts services off",
            "Give the parts, the labour and the damage of a breakdown",
        )
    elif breakdown and in_all(breakdown.corrective) < in_all(service):
        yield cost_missing(
            f"A breakdown (breakdown.corrective) costs {in_all(breakdown.corrective):.6g} with its stop, "
            f"and a service {in_all(service):.6g}, so breaking down is the cheaper way to renew the line",
            "Check both costs, and their durations",
        )
    repairs = [*scenario.reactive, *([breakdown.corrective] if breakdown else [])]
    if not service.cost and (
        any(repair.cost for repair in repairs) or not (service.duration or any(r.duration for r in repairs))
    ):
        yield cost_missing(
            "preventive.cost is 0, which makes early services look better than they are",
            "Give the parts and the labour of a service",
        )
    if service.cost and metrics.cycle_endings.reactive and not scenario.reactive[0].cost:
        yield cost_missing(
            f"reactive[0].cost is 0 while a service costs {service.cost:g}, so it pays to wait for a shift",
            "Give what it costs to put a shifted line right",
        )
    search = scenario.search
    is_interval_given = search.first_interval.min or search.first_interval.step or search.time_step
    is_free = not (sampling.fixed_cost or sampling.cost_per_item or sampling.duration * stop_rate)
    if is_free and metrics.samples_per_cycle and not is_interval_given:
        yield cost_missing(
            "By sampling, a sample costs nothing, so no plan can take too many",
            "Give sampling.fixed_cost or sampling.cost_per_item; for an automatic gauge, give its shortest "
            "interval as search.first_interval.min",
        )


def _loopholes(scenario: InspectionCycleScenario, metrics: InspectionCycleMetrics) -> Iterator[Notice]:
    share, compensatory = metrics.cycle_endings.compensatory, scenario.compensatory
    if compensatory and compensatory.cost < scenario.preventive.cost and share > CHEAP_MAINTENANCE_SHARE:
        message = (
            f"{share:.0%} of cycles end in a false alarm, which renews the line for less than preventive "
            "maintenance does. If compensatory maintenance does not really renew the line, leave it out; "
            "otherwise check its cost, or raise search.min_arl_in_control."
        )
        yield Notice(code="false_alarm_is_cheap_maintenance", message=message)
    stopped = 1 - metrics.availability
    if not scenario.revenue and not scenario.downtime_cost and stopped > notices.FREE_DOWNTIME_SHARE:
        yield notices.downtime_is_free(stopped, "Set downtime_cost, or give revenue instead.")
