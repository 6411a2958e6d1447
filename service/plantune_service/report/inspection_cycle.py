"""What a report says of an inspection cycle."""

import numpy as np

from plantune.models.inspection_cycle.adaptive.plan import InspectionCycleAdaptivePlan
from plantune.models.inspection_cycle.cost.hazards import Ageing
from plantune.models.inspection_cycle.result import InspectionCycleResult
from plantune.models.inspection_cycle.scenario import InspectionCycleScenario
from plantune.schema.result import Plan
from plantune_service.report.document import Document
from plantune_service.report.models import ModelReport
from plantune_service.report.sampling import (
    sampling_document,
    sampling_sentences,
)
from plantune_service.report.sheet.responses import inspection_cycle_responses
from plantune_service.report.sheet.sampling import sampling_sheet
from plantune_service.report.wording import Units, with_unit

_LISTED_TIMES = 40


def _document(scenario: InspectionCycleScenario, result: InspectionCycleResult) -> Document:
    if result.plan.schedule == "adaptive":
        from plantune_service.report.adaptive import adaptive_document

        return adaptive_document(scenario, result.plan)
    events = " or ".join(["shifted"] * bool(scenario.units) + ["broken down"] * bool(scenario.breakdown))
    return sampling_document(
        scenario,
        result,
        _sentences(scenario, result.plan),
        Ageing(scenario).in_control_probability,
        f"a renewed line, left alone, has not yet {events}",
        _timetable_note(result, Units.of(scenario)),
    )


def _sentences(scenario: InspectionCycleScenario, plan: Plan) -> list[str]:
    if isinstance(plan, InspectionCycleAdaptivePlan):
        from plantune_service.report.adaptive import adaptive_sentences

        return adaptive_sentences(scenario, plan)
    return sampling_sentences(scenario, plan, "Service the line when it has run {} since its last renewal.")


def _timetable_note(result: InspectionCycleResult, units: Units) -> str:
    if result.plan.schedule in ("periodic", "none"):
        return ""
    every = result.timetable.sample_times
    times = every[:_LISTED_TIMES]
    words = [Units(None, None).time(time, gap) for time, gap in zip(times, np.diff([0, *times]), strict=True)]
    goes_on = ", and so on; the CSV has more" if len(times) < len(every) else ", and so on"
    more = goes_on if result.timetable.truncated or len(times) < len(every) else ""
    return f"{with_unit('sampling times', units.time_unit)}: {'; '.join(words)}{more}." if words else ""


REPORT = ModelReport(
    _document,
    _sentences,
    Units.plan,
    {
        "fixed": "the best fixed plan",
        "adaptive": "the best adaptive plan",
        "maintenance_only": "maintenance alone",
        "chart_only": "the chart alone",
        "run_to_failure": "running to failure",
    },
    lambda scenario, plan, result: sampling_sheet(scenario, plan, inspection_cycle_responses),
)
