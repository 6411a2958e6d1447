"""Which plan of a result goes on the sheet. The API imports this, so it loads no drawing code."""

from typing import Any, Literal

from plantune.schema.result import Plan
from plantune.tasks import TASKS, TaskName

PlanChoice = Literal["best", "rounded"]

_WITH_A_PLAN = ("optimize", "evaluate", "simulate", "sensitivity")


def why_no_sheet(task: str) -> str | None:
    if task in _WITH_A_PLAN:
        return None
    if task == "batch":
        return "A batch has many plans. Ask for the sheet of one of its scenarios."
    return f"A sheet needs a plan, which {task.replace('_', ' ')} does not give. Optimize a scenario first."


def chosen_plan(result: Any, choice: PlanChoice | None) -> tuple[Plan, bool] | None:
    """The plan, and whether it is the rounded one; None if that is asked for and there is none."""
    rounded = getattr(result, "alternatives", {}).get("rounded")
    if rounded and choice != "best":
        return rounded.plan, True
    return None if choice == "rounded" else (getattr(result, "nominal", result).plan, False)


def stored_sheet(
    task: TaskName, request: bytes, result: bytes, choice: PlanChoice | None, origin: str
) -> bytes | None:
    from plantune_service.report.sheet.html import to_sheet

    scenario, answer = TASKS[task].request.validate_json(request), TASKS[task].result.validate_json(result)
    return to_sheet(task, scenario, answer, choice, origin).encode() if chosen_plan(answer, choice) else None
