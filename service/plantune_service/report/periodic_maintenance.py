"""What a report says of a chart with a service interval."""

import numpy as np

from plantune.models.periodic_maintenance.result import PeriodicMaintenanceResult
from plantune.models.periodic_maintenance.scenario import PeriodicMaintenanceScenario
from plantune.schema.result import Plan
from plantune_service.report.document import Document
from plantune_service.report.models import ModelReport
from plantune_service.report.sampling import (
    sampling_document,
    sampling_sentences,
)
from plantune_service.report.sheet.responses import periodic_maintenance_responses
from plantune_service.report.sheet.sampling import sampling_sheet
from plantune_service.report.wording import Units


def _document(scenario: PeriodicMaintenanceScenario, result: PeriodicMaintenanceResult) -> Document:
    causes = (result.metrics.machine_shift, result.metrics.external_shift)
    rate = result.metrics.breakdown_rate + sum(cause.shift_rate for cause in causes if cause)
    sentences, is_charted = _sentences(scenario, result.plan), result.plan.sampling_interval is not None
    if result.alternatives and not is_charted and "chart_only" not in result.alternatives:
        sentences.append("The plan is not compared with running to failure, whose cost grows without bound.")
    return sampling_document(
        scenario,
        result,
        sentences,
        lambda time: np.exp(-rate * time),
        f"nothing has {'shifted or ' * is_charted}broken down, at the plan's mean rates",
    )


def _sentences(scenario: PeriodicMaintenanceScenario, plan: Plan) -> list[str]:
    return sampling_sentences(scenario, plan, "Service the machine every {}.")


REPORT = ModelReport(
    _document,
    _sentences,
    Units.plan,
    {"chart_only": "the chart alone", "run_to_failure": "running to failure"},
    lambda scenario, plan, result: sampling_sheet(scenario, plan, periodic_maintenance_responses),
)
