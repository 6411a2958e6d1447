"""Picks the document for a result."""

from typing import Any

from plantune.fitting import LifetimeFit, ProcessFit
from plantune.schema.result import PlanResult, TaskResult
from plantune.shop_floor import CheckResult
from plantune.studies.batch import BatchResult
from plantune.studies.sensitivity_result import SensitivityResult
from plantune.studies.simulation_result import SimulationResult
from plantune_service.report.batch import batch_document
from plantune_service.report.check import check_document
from plantune_service.report.document import Document
from plantune_service.report.lifetime_fit import lifetime_fit_document
from plantune_service.report.plans import plan_document
from plantune_service.report.process_fit import process_fit_document
from plantune_service.report.sensitivity import sensitivity_document
from plantune_service.report.simulation import simulation_document


def compose(task: str, request: Any, result: TaskResult) -> Document:
    """`request` is the one that gave the result."""
    match result:
        case PlanResult():
            return plan_document(request, result, is_optimized=task == "optimize")
        case SimulationResult():
            return simulation_document(request, result)
        case SensitivityResult():
            return sensitivity_document(request, result)
        case BatchResult():
            return batch_document(request, result)
        case LifetimeFit():
            return lifetime_fit_document(result)
        case ProcessFit():
            return process_fit_document(result)
        case CheckResult():
            return check_document(request, result)
    raise TypeError(f"no report is written for {type(result).__name__}")
