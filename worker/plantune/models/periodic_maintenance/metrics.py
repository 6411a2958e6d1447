"""What one plan costs, and how the machine and the chart behave under it."""

import math
from collections.abc import Iterator

import numpy as np

from plantune.arrays import Floats
from plantune.charts.run_lengths import run_length_or_never
from plantune.errors import UnsolvableError
from plantune.models.periodic_maintenance.cost_rate import CostModel, Detection
from plantune.models.periodic_maintenance.failure_rate import HIGHEST_RATE
from plantune.models.periodic_maintenance.result import (
    PeriodicMaintenanceMetrics,
    ShiftCauseMetrics,
)
from plantune.models.periodic_maintenance.scenario import PeriodicMaintenancePlan


def price(
    model: CostModel, plan: PeriodicMaintenancePlan
) -> tuple[Floats, Detection | None, dict[str, float]]:
    interval = None if plan.maintenance_interval is None else np.array(plan.maintenance_interval)
    rate = model.failure_rate(interval)
    if rate >= HIGHEST_RATE:
        raise UnsolvableError(
            "With no service, or service this rare, the machine's failure rate has no bound, and neither "
            "has the cost. Give a shorter maintenance_interval, or a time_to_failure with a shorter "
            "horizon.",
            "/plan/maintenance_interval",
        )
    detection = model.detection(rate, list(np.array(plan.chart, dtype=np.float64))) if plan.chart else None
    costs = model.maintenance_costs(rate, interval) | model.quality_costs(detection)
    return rate, detection, {name: float(cost) for name, cost in costs.items()}


def metrics_of(
    model: CostModel, plan: PeriodicMaintenancePlan, rate: Floats, detection: Detection | None
) -> PeriodicMaintenanceMetrics:
    scenario = model.scenario
    causes = list(_cause_metrics(model, rate, detection)) if detection else []
    by_name = {source.name: cause for source, cause in zip(model.sources, causes, strict=False)}
    slowest = causes[model.slowest] if causes else None
    running = float(detection.rates.running) if detection else 1.0
    shifted = [float(share) / running for share in detection.rates.out_of_control] if detection else []
    in_control = float(detection.rates.in_control) / running if detection else 1.0
    breakdown_rate = scenario.machine.breakdown_share * float(rate)
    stops = breakdown_rate * scenario.corrective.duration
    stops += scenario.preventive.duration / (plan.maintenance_interval or math.inf)
    return PeriodicMaintenanceMetrics(
        failure_rate=float(rate),
        breakdown_rate=breakdown_rate,
        availability=min(1.0, 1 / (1 / running + stops)),
        out_of_control_share=min(1.0, sum(shifted)),
        nonconforming_fraction=in_control * model.in_control.nonconforming_fraction
        + sum(share * cause.nonconforming_fraction for share, cause in zip(shifted, causes, strict=True)),
        arl_in_control=run_length_or_never(detection.arl_in_control) if detection else None,
        arl_out_of_control=slowest.arl_out_of_control if slowest else None,
        time_to_signal=slowest.time_to_signal if slowest else None,
        machine_shift=by_name.get("machine_shift"),
        external_shift=by_name.get("external_shift"),
    )


def _cause_metrics(model: CostModel, rate: Floats, detection: Detection) -> Iterator[ShiftCauseMetrics]:
    for source, samples, time in zip(
        model.sources, detection.arl_out_of_control, detection.time_to_signal, strict=True
    ):
        run_length = run_length_or_never(samples)
        yield ShiftCauseMetrics(
            shift_rate=float(source.rate(rate)),
            arl_out_of_control=run_length,
            time_to_signal=run_length and float(time),
            nonconforming_fraction=source.quality.nonconforming_fraction,
        )
