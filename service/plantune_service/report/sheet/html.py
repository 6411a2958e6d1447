"""Lays a sheet out as one HTML file, to print on A4 or Letter."""

from typing import Any

from plantune.schema.result import TaskResult
from plantune.schema.scenario import Scenario
from plantune_service.report.models import REPORTS
from plantune_service.report.policy import CONTENT_SECURITY_POLICY
from plantune_service.report.sheet.choice import PlanChoice, chosen_plan
from plantune_service.report.templates import TEMPLATES
from plantune_service.report.warnings import is_likely_mistake


def to_sheet(
    task: str, scenario: Scenario, result: TaskResult, choice: PlanChoice | None = None, origin: str = ""
) -> str:
    """`origin` says which job this is, where there is one."""
    chosen = chosen_plan(result, choice)
    assert chosen is not None
    plan, is_rounded = chosen
    return TEMPLATES.get_template("sheet/sheet.html").render(
        name=scenario.name,
        which=_which(task, scenario, result) + " in round numbers" * is_rounded,
        sheet=REPORTS[scenario.model].sheet(scenario, plan, result),
        warnings=len(result.warnings),
        is_doubted=any(map(is_likely_mistake, result.warnings)),
        origin=origin,
        policy=CONTENT_SECURITY_POLICY,
    )


def _which(task: str, scenario: Scenario, result: Any) -> str:
    if task == "evaluate" or (task == "simulate" and scenario.plan):
        return "The scenario's own plan"
    solver = getattr(result, "solver", None)
    is_cut_short = solver and solver.status in ("time_limit", "interrupted")
    return "The best plan found so far" if is_cut_short else "The best plan"
