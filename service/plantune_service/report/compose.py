"""Picks the document for a task's result."""

from collections.abc import Callable
from typing import Any

from plantune.lazy_table import LazyTable
from plantune.schema.result import TaskResult
from plantune_service.report.document import Document

# Each takes the request and its result.
DOCUMENTS: LazyTable[Callable[[Any, Any], Document]] = LazyTable(
    optimize="plantune_service.report.plans:best_plan_document",
    evaluate="plantune_service.report.plans:given_plan_document",
    simulate="plantune_service.report.simulation:simulation_document",
    sensitivity="plantune_service.report.sensitivity:sensitivity_document",
    batch="plantune_service.report.batch:batch_document",
    fit_lifetime="plantune_service.report.lifetime_fit:lifetime_fit_document",
    fit_process="plantune_service.report.process_fit:process_fit_document",
    fit_history="plantune_service.report.history_fit:history_fit_document",
    fit_counts="plantune_service.report.counts_fit:counts_fit_document",
    check="plantune_service.report.check:check_document",
)


def compose(task: str, request: Any, result: TaskResult) -> Document:
    """`request` is the one that gave the result."""
    return DOCUMENTS[task](request, result)
