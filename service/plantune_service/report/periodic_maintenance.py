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
from plantune_service.report.wording import Units


def _document(scenario: PeriodicMaintenanceScenario, result: PeriodicMaintenanceResult) -> Document:
    causes = (result.metrics.machine_shift, result.metrics.external_shift)
    rate = result.metrics.breakdown_rate + sum(cause.shift_rate for cause in causes if cause)
    return sampling_document(
        scenario,
        result,
        _sentences(scenario, result.plan),
        lambda time: np.exp(-rate * time),
        "nothing has shifted or broken down, at the plan's mean rates",
    )


def _sentences(scenario: PeriodicMaintenanceScenario, plan: Plan) -> list[str]:
    return sampling_sentences(scenario, plan, "Service the machine every {}.")


REPORT = ModelReport(
    _document,
    _sentences,
    Units.plan,
    {"maintenance_only": "maintenance alone", "chart_only": "the chart alone"},
)
