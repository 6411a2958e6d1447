"""A task or a model that is added must not lack a report."""

from plantune.models.registry import MODELS
from plantune.tasks import TASKS
from plantune_service.report.compose import DOCUMENTS
from plantune_service.report.models import REPORTS, ModelReport


def test_every_task_has_a_document():
    assert set(DOCUMENTS) == {*TASKS, "check"}
    assert all(map(callable, DOCUMENTS.values()))


def test_every_model_has_a_report():
    assert set(REPORTS) == set(MODELS)
    assert all(isinstance(report, ModelReport) for report in REPORTS.values())
