"""Where a plan's value is in doubt: slips in the scenario, and plans for which the formula is poor."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from plantune.models.fixed_interval.shift_cycle import mean_wait
from plantune.models.fixed_interval.warnings import (
    free_samples,
    mostly_out_of_control,
    sampling_too_fast,
)
from plantune.models.likely_mistakes import (
    cost_missing,
    duration_implausible,
    limit_implausible,
    low_availability,
)
from plantune.models.periodic_maintenance.cost_rate import CostModel, Detection
from plantune.models.periodic_maintenance.result import PeriodicMaintenanceMetrics
from plantune.models.periodic_maintenance.scenario import PeriodicMaintenancePlan, PeriodicMaintenanceScenario
from plantune.schema import warnings as notices
from plantune.schema.result import Notice, Simulated

# Past any of these, simulation finds the formula off by 2% and at times by over 20%: the time to signal as a
# share of the time between shifts, and of the horizon; and the part of the cost that is a service never done.
_OVERLAPPING_DELAY, _UNFINISHED_DELAY, _UNDONE_SERVICE = 0.2, 0.1, 0.02
# Likewise, the share of the cost that is lost by counting the stops that remove shifts as time.
_STOPS_AS_TIME = 0.02
_ROUNDING = 1e-9
# A process that rejects more than this while in control has more likely been described wrongly.
_PLAUSIBLE_REJECTS = 0.1


def likely_mistakes(
    model: CostModel, plan: PeriodicMaintenancePlan, metrics: PeriodicMaintenanceMetrics
) -> Iterator[Notice]:
    scenario = model.scenario
    sigma = scenario.output.specification.sigma
    for source in model.sources:
        if not notices.LEAST_PLAUSIBLE_SHIFT <= source.shift <= notices.GREATEST_PLAUSIBLE_SHIFT:
            yield notices.shift_implausible(source.name.replace("_", "."), source.shift, sigma)
    yield from _missing_costs(model, plan)
    yield from _implausible_times(scenario, plan, metrics)
    if (rejected := model.in_control.nonconforming_fraction) > _PLAUSIBLE_REJECTS:
        yield Notice(
            code="process_not_capable",
            message=f"{rejected:.0%} of the output is outside the specification even in control, which no "
            "plan can mend. Check production.specification: unless given, its mean is 0 and its sigma 1.",
        )


def _missing_costs(model: CostModel, plan: PeriodicMaintenancePlan) -> Iterator[Notice]:
    scenario = model.scenario
    if model.repair_cost == 0:
        yield cost_missing(
            "corrective has no cost, so the repair of a failure is free",
            "Give corrective.cost, or its duration with labor_rate or production.lost_unit_cost",
        )
    elif scenario.corrective.cost == 0 < scenario.preventive.cost:
        yield cost_missing(
            f"corrective.cost is 0 while preventive.cost is {scenario.preventive.cost:g}, so a repair "
            "costs only its time",
            "Give what a repair takes in parts and damage",
        )
    if model.service_cost == 0 and plan.maintenance_interval:
        yield cost_missing(
            "preventive has no cost, so servicing more often always pays",
            "Give preventive.cost, or its duration with labor_rate or production.lost_unit_cost",
        )
    if (
        plan.chart
        and not any(s.quality.rejects + s.quality.taguchi_loss for s in model.sources)
        and model.sources
    ):
        yield cost_missing(
            "production puts no cost on poor output, so a shift loses nothing while it lasts",
            "Give production.reject_cost with the limits in production.specification, or taguchi_coefficient",
        )
    yield from free_samples(scenario.sampling, plan.sample_size)


def _implausible_times(
    scenario: PeriodicMaintenanceScenario, plan: PeriodicMaintenancePlan, metrics: PeriodicMaintenanceMetrics
) -> Iterable[Notice]:
    lifetime, external = scenario.machine.time_to_failure, scenario.external
    # Each stop's duration, and how often it comes.
    stops = {
        "preventive.duration": (scenario.preventive.duration, 1 / (plan.maintenance_interval or math.inf)),
        "corrective.duration": (scenario.corrective.duration, metrics.failure_rate),
    }
    if lifetime:
        lives = {"machine.time_to_failure": lifetime.mean_life}
    else:
        lives = {"machine.failure_count": mean_wait(metrics.failure_rate) or math.inf}
    if external:
        stops["external.reset.duration"] = external.reset.duration, 1 / external.mean_time_to_shift
        lives["external.mean_time_to_shift"] = external.mean_time_to_shift
    field, unit = max(stops, key=lambda name: math.prod(stops[name])), scenario.time_unit
    durations = {name: duration for name, (duration, _) in stops.items()}
    standstill = list(low_availability(metrics.availability, (field, durations[field]), lives, unit))
    if plan.chart:
        durations["diagnosis.duration"] = scenario.diagnosis.duration
        durations["sampling.time_per_item"] = scenario.sampling.time_per_item
    return standstill or duration_implausible(durations, min(lives.items(), key=lambda life: life[1]), unit)


def oddities(
    model: CostModel, plan: PeriodicMaintenancePlan, metrics: PeriodicMaintenanceMetrics
) -> Iterator[Notice]:
    """What is odd about the plan, though the scenario may be right."""
    scenario = model.scenario
    if model.sources:
        yield from limit_implausible(model.sources[model.slowest].chart, scenario.plan)
    yield from mostly_out_of_control(metrics.out_of_control_share, plan.sample_size)
    rate = scenario.production.rate if scenario.production else math.inf
    yield from sampling_too_fast(scenario.sampling, plan.sample_size, plan.sampling_interval, rate)
    if (stopped := 1 - metrics.availability) <= notices.FREE_DOWNTIME_SHARE:
        return
    if scenario.idle_cost == 0:
        yield notices.downtime_is_free(stopped, "Give production.lost_unit_cost or labor_rate.")
    elif (poor_output := model.in_control.rejects + model.in_control.taguchi_loss) > scenario.idle_cost:
        yield Notice(
            code="downtime_is_free",
            message=f"The plan stops the line {stopped:.0%} of the time, and a stopped line costs less "
            f"({scenario.idle_cost:,.6g}) than its poor output does in control ({poor_output:,.6g}). Check "
            "production.reject_cost and taguchi_coefficient against production.lost_unit_cost.",
        )


def caveats(scenario: PeriodicMaintenanceScenario) -> Iterator[Notice]:
    if scenario.equations == "published":
        yield notices.published_equations(
            "samples and rejects in control and false alarms cost nothing, and breakdowns also count as "
            "shifts"
        )


def service_needs_longer(scenario: PeriodicMaintenanceScenario) -> Notice:
    horizon = f"{scenario.horizon:g} {scenario.time_unit or ''}".strip()
    return Notice(
        code="maintenance_never_pays",
        message=f"No service pays within a horizon of {horizon} that starts with a new machine, though it "
        "does over a longer one. Wear that is left at the horizon costs nothing here. If the machine is "
        "not new, or runs on afterwards, give its whole life as the horizon, or leave horizon out.",
    )


def approximate_model(doubts: Sequence[str], simulated: Simulated | None) -> Notice:
    if simulated:
        mean, error = float(f"{simulated.mean:.4g}"), float(f"{simulated.standard_error:.2g}")
        check = f"Simulated, the plan's cost rate is {mean:,.9g} ± {error:,.9g}."
    else:
        check = "A run of this plan is too long for a quick simulation, so `simulated` is null."
    return Notice(code="approximate_model", message=" ".join([*doubts, check]))


def formula_doubts(
    model: CostModel,
    plan: PeriodicMaintenancePlan,
    metrics: PeriodicMaintenanceMetrics,
    components: Mapping[str, float],
    detection: Detection | None,
) -> list[str]:
    """Why the formula may be far from what this plan really costs."""
    horizon, shift_rate = model.scenario.horizon, float(model.shift_rate(np.array(metrics.failure_rate)))
    delay = (metrics.time_to_signal or math.inf) if shift_rate else 0
    reasons = []
    if delay * shift_rate > _OVERLAPPING_DELAY:
        reasons.append("The chart is slow enough for shifts to overlap; the formula allows one at a time.")
    if horizon and delay > _UNFINISHED_DELAY * horizon:
        reasons.append("The horizon may well end before a shift is found; the formula repairs them all.")
    total = sum(components.values())
    stopped = float(detection.rates.stopped) if detection else 0
    if stopped * (total - components["preventive"] - components["breakdowns"]) > _STOPS_AS_TIME * total:
        reasons.append(
            f"Removing shifts stops the line {min(stopped, 0.99):.0%} of the time, and the formula spreads "
            "their cost over that time too."
        )
    if horizon and plan.maintenance_interval:
        services = horizon / plan.maintenance_interval
        undone = 1 - math.floor(services * (1 + _ROUNDING)) / services
        if undone * components["preventive"] > _UNDONE_SERVICE * total:
            reasons.append(
                f"The formula charges for {services:.3g} services, where a plant pays for whole ones."
            )
    return [*reasons, *_extrapolations(model.scenario, plan, metrics)]


def _extrapolations(
    scenario: PeriodicMaintenanceScenario, plan: PeriodicMaintenancePlan, metrics: PeriodicMaintenanceMetrics
) -> Iterator[str]:
    """Where the plan takes the machine's description beyond what it can say."""
    if scenario.horizon is None and plan.maintenance_interval is None and metrics.failure_rate == 0:
        yield (
            "This lifetime's hazard fades to 0 at great ages, so the steady state without service has no "
            "failures, though a real machine never gets that old. Give a horizon."
        )
    if scenario.machine.failure_count and (plan.maintenance_interval or 0) > (scenario.horizon or math.inf):
        yield "The interval is longer than the horizon to which failure_count was fitted. Use a shorter one."
