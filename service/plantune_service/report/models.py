"""The table that tells reports about each model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from plantune.lazy_table import LazyTable
from plantune_service.report.document import Document
from plantune_service.report.sheet.content import Sheet
from plantune_service.report.wording import Units


@dataclass(frozen=True)
class ModelReport:
    document: Callable[[Any, Any], Document]
    """From a scenario and its result: the sentences, tables and pictures that are the model's own."""
    sentences: Callable[[Any, Any], list[str]]
    """From a scenario and a plan: what to do."""
    brief: Callable[[Units, Any], str]
    """A plan in one line."""
    baselines: Mapping[str, str]
    """The alternatives that the sentences compare a plan with, in words and in the order told."""
    sheet: Callable[[Any, Any, Any], Sheet]
    """From a scenario, a plan and the result that it came from: the operators' sheet."""


REPORTS: LazyTable[ModelReport] = LazyTable(
    inspection_cycle="plantune_service.report.inspection_cycle:REPORT",
    control_chart="plantune_service.report.control_chart:REPORT",
    periodic_maintenance="plantune_service.report.periodic_maintenance:REPORT",
    production_plan="plantune_service.report.production:REPORT",
)
