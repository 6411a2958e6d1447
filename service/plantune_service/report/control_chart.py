"""What a report says of a chart's design."""

import numpy as np

from plantune.models.control_chart.result import ControlChartResult
from plantune.models.control_chart.scenario import ControlChartScenario
from plantune.schema.result import Plan
from plantune_service.report.document import Document
from plantune_service.report.models import ModelReport
from plantune_service.report.sampling import (
    chart_sentences,
    routine_of,
    sampling_document,
)
from plantune_service.report.sheet.responses import control_chart_responses
from plantune_service.report.sheet.sampling import sampling_sheet
from plantune_service.report.wording import Units


def _document(scenario: ControlChartScenario, result: ControlChartResult) -> Document:
    return sampling_document(
        scenario,
        result,
        _sentences(scenario, result.plan),
        lambda time: np.exp(-time / scenario.mean_time_to_shift),
        "the process has not yet shifted",
    )


def _sentences(scenario: ControlChartScenario, plan: Plan) -> list[str]:
    routine = routine_of(scenario, plan)
    return chart_sentences(routine, plan, Units.of(scenario), stops=not scenario.diagnosis.line_runs)


REPORT = ModelReport(
    _document,
    _sentences,
    Units.plan,
    {"textbook": "the textbook chart"},
    lambda scenario, plan, result: sampling_sheet(scenario, plan, control_chart_responses),
)
