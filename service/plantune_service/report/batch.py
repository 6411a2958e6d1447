"""The report of a batch: a table of its items."""

from plantune.schema.problem_details import Failure
from plantune.schema.scenario import Scenario
from plantune.studies.batch import Batch, BatchResult
from plantune_service.report.document import Document, Figure, Grid
from plantune_service.report.field_names import vocabulary
from plantune_service.report.models import REPORTS
from plantune_service.report.warnings import in_words
from plantune_service.report.wording import OBJECTIVE_DIGITS, Units, counted, label, number, objective_name

_TASKS = {"optimize": "best plan", "evaluate": "given plan", "simulate": "simulation"}


def _why(scenario: Scenario, error: Failure | None) -> str:
    return in_words(error.detail, vocabulary(type(scenario))) if error else ""


def batch_document(batch: Batch, result: BatchResult) -> Document:
    rows = []
    for index, (asked, item) in enumerate(zip(batch.items, result.items, strict=True)):
        units = Units.of(asked.scenario)
        worth = (
            f"{objective_name(item.objective.kind)} {units.worth(item.objective)}"
            if item.objective
            else item.status
        )
        if item.objective and item.simulation:
            worth += f" by formula, {number(item.simulation.mean, OBJECTIVE_DIGITS)} simulated"
        plan = (
            REPORTS[asked.scenario.model].brief(units, item.plan)
            if item.plan
            else _why(asked.scenario, item.error)
        )
        warnings = ", ".join(label(notice.code) for notice in item.warnings)
        rows.append(
            [
                item.name or f"Item {index + 1}",
                _TASKS[item.task],
                worth,
                plan + (f". Warnings: {warnings}" if warnings else ""),
            ]
        )
    done = sum(item.status == "succeeded" for item in result.items)
    warned = sum(bool(item.warnings) for item in result.items)
    return Document(
        "Batch",
        [f"{done:,} of {counted(len(rows), 'item')} succeeded."],
        [
            Figure("Succeeded", f"{done:,}"),
            Figure("Without a result", f"{len(rows) - done:,}"),
            Figure("With warnings", f"{warned:,}"),
        ],
        [Grid("Items", ["Name", "Task", "Worth", "Plan"], rows)],
    )
