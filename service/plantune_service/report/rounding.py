"""What a report says of the plan in round numbers."""

from plantune.schema.result import PlanResult
from plantune.schema.scenario import Scenario
from plantune_service.report.comparison import TIE, beside_formula
from plantune_service.report.models import REPORTS
from plantune_service.report.wording import Units, number, objective_name, percent

_NEGLIGIBLE_SHARE = 1e-4


def rounded_sentences(scenario: Scenario, result: PlanResult) -> list[str]:
    """None where the result has no such plan, or its own is round already."""
    if (rounded := result.alternatives.get("rounded")) is None or rounded.plan == result.plan:
        return []
    sentences = REPORTS[result.model].sentences(scenario, rounded.plan)
    limits, width = getattr(result, "limits", None), rounded.plan.decisions().get("control_limit")
    if width and limits and limits.statistic in ("sample_mean", "ewma"):
        # The lines themselves follow from the process's mean and sigma, which are seldom round.
        sentences[1] += f" The control limit is {number(width)} standard errors."
    is_endless = getattr(result.plan, "intervals", 0) is None
    if is_endless and getattr(rounded.plan, "maintenance_time", None):
        sentences.append("That service only ends the list of times: few cycles last so long.")
    objective, units = result.objective, Units.of(scenario)
    loss = objective.gain_over(rounded.objective)
    source = "By the formula, rounding" if beside_formula(result) else "Rounding"
    name, size = objective_name(objective.kind), abs(objective.value)
    if loss <= TIE * size:
        return [*sentences, f"{source} costs nothing."]
    if loss < _NEGLIGIBLE_SHARE * size:
        return [
            *sentences,
            f"{source} costs next to nothing: under {percent(_NEGLIGIBLE_SHARE)} of the {name}.",
        ]
    share = f", or {number(100 * loss / size, 2)}% of the {name}" if size else ""
    return [*sentences, f"{source} costs {units.amount(loss, objective.kind, 2)}{share}."]
