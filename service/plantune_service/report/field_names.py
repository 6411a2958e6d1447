"""A place in a scenario, in words."""

from plantune.schema.scenario import Scenario
from plantune_service.report.wording import label


def field_in_words(scenario: Scenario, pointer: str) -> str:
    """/products/0/demand/2 is "demand in period 3 of P1"."""
    value: object = scenario
    owner, words = "", list[str]()
    for step in pointer.split("/")[1:]:
        if not isinstance(value, list):
            value = getattr(value, step, None)
            words.append(label(step).replace("setup", "set-up"))
            continue
        value, place = value[int(step)], int(step) + 1
        if isinstance(value, int | float | list):
            words.append(f"in period {place}" if scenario.model == "production_plan" else f"no. {place}")
        else:
            owner, words = getattr(value, "name", None) or f"{words[-1].removesuffix('s')} {place}", []
    return " ".join(words).replace(" arl ", " run length ") + (f" of {owner}" if owner else "")
