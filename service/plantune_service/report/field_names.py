"""A request's fields and choices, in words."""

import functools
from collections.abc import Sequence
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from plantune.schema.scenario import Scenario

# A field that is not here is named after itself. Keys with a dot are the last two steps of a path.
_FIELDS = {
    "metadata": "your own references",
    "plan": "given plan",
    "units": "units in series",
    "time_to_shift": "time to a shift",
    "mean_time_to_shift": "mean time to a shift",
    "breakdown.in_control": "time to failure",
    "breakdown.out_of_control": "time to failure after a shift",
    "inspection": "inspection after an alarm",
    "preventive": "preventive maintenance",
    "corrective": "repair after a failure",
    "reactive": "maintenance after a shift",
    "compensatory": "maintenance after a false alarm",
    "repair": "removing the cause",
    "diagnosis": "finding the cause",
    "external": "other causes",
    "fixed_cost": "cost per sample",
    "sided": "limits",
    "sigma_ratio": "growth of sigma",
    "fraction_in_control": "fraction defective in control",
    "fraction_out_of_control": "fraction defective after a shift",
    "rate_in_control": "defects per item in control",
    "rate_out_of_control": "defects per item after a shift",
    "lost_unit_cost": "cost of an item not made",
    "labor_rate": "cost of the crew",
    "taguchi_coefficient": "Taguchi coefficient",
    "period_count": "number of periods",
    "demand_std_dev": "standard deviation of demand",
    "out_of_control_cost_rate": "cost of running out of control",
    "first_interval": "time to the first sample",
    "min": "at least",
    "max": "at most",
    "min_arl_in_control": "least run length in control",
    "max_arl_out_of_control": "greatest run length after a shift",
    "max_time_to_signal": "longest time to a signal",
    "max_maintenance_cost": "maintenance budget",
    "min_on_time_rate": "least share delivered on time",
    "on_time_rate": "share delivered on time",
    "on_signal": "answer to a signal",
    "search.on_signal": "answers to a signal",
    "simulation.cycles": "cycles",
    "sensitivity": "study",
    "inspect_at_end": "inspection before a service",
    "kaplan_meier": "the records' own curve",
}
# The options of the fits, as the page labels them.
OPTION_LABELS = {
    "asset": "Machine",
    "asset_value": "Only these machines",
    "end_value": "Words for the end of a record",
    "event": "Kind of work",
    "failed_value": "Words for a failure",
    "ignored_value": "Words to leave out",
    "installed": "New on",
    "last_ok": "Last seen good",
    "observed_from": "The log begins",
    "observed_until": "The log ends",
    "part_value": "Only these parts",
    "resumed": "Running again",
    "rows": "A row is",
    "service_value": "Words for a service",
    "value": "Measurements",
}
_CHOICES = {
    "xbar": "X-bar",
    "xbar_s": "X-bar and S",
    "chi_square": "chi-square",
    "ewma": "EWMA",
    "cusum": "CUSUM",
    "weibull": "Weibull",
    "two": "upper and lower",
    "one": "upper only",
    "kijima_1": "Kijima type I",
    "kijima_2": "Kijima type II",
    "plackett_burman": "Plackett-Burman",
}
_BOUNDS = {"min": "lower bound on the", "max": "upper bound on the", "step": "step for the"}
_OWNERS = ("search", "simulation", "sensitivity", "chart", "machine", "plan")
# Their fields say enough without them.
_GROUPS = (
    *("breakdown.corrective", "sampling.fixed_cost", "sampling.cost_per_item", "sampling.time_per_item"),
    *("production.lost_unit_cost", "production.reject_cost", "production.specification"),
)
_ENTRIES = {
    "units": "unit",
    "factors": "factor",
    "items": "item",
    "periods": "period",
    "shifts": "shift",
    "stops": "stop",
}


def field_name(name: str, parent: str = "") -> str:
    plain = name.replace("_", " ").replace("setup", "set-up")
    return _FIELDS.get(f"{parent}.{name}") or _FIELDS.get(name, plain)


def choice_name(choice: str) -> str:
    return _CHOICES.get(choice, choice.replace("_", " "))


def entry_name(field: str, index: int) -> str:
    """Of a list."""
    return f"{_ENTRIES[field]} {index + 1}" if field in _ENTRIES else f"{field_name(field)} no. {index + 1}"


def path_in_words(steps: Sequence[str]) -> str:
    """To follow "the": preventive.cost is "cost of preventive maintenance"."""
    first, last, pair = steps[0], steps[-1], ".".join(steps[:2])
    if len(steps) == 1:
        return field_name(last)
    if first in _OWNERS:
        rest = field_name(last, first) if len(steps) == 2 else path_in_words(steps[1:])
        return f"{field_name(first)}'s {rest}"
    if pair in _GROUPS:
        return path_in_words(steps[1:])
    if pair in _FIELDS:
        return path_in_words([_FIELDS[pair], *steps[2:]])
    whole = path_in_words(steps[:-1])
    if last in _BOUNDS:
        return f"{_BOUNDS[last]} {whole}"
    if last in ("in_control", "out_of_control"):
        return f"{whole} {field_name(last)}"
    if whole.startswith("time to"):
        return f"mean {whole}" if last == "mean" else f"{field_name(last)} of the {whole}"
    return f"{field_name(last)} of {whole}"


def field_in_words(scenario: Scenario, pointer: str) -> str:
    """/products/0/demand/2 is "demand in period 3 of P1"."""
    value: object = scenario
    owner, place, steps = "", "", list[str]()
    for step in pointer.split("/")[1:]:
        if not isinstance(value, list):
            value = getattr(value, step, None)
            steps.append(step)
            continue
        value = value[index := int(step)]
        if isinstance(value, int | float | list):
            place += f" in period {index + 1}" if scenario.model == "production_plan" else f" no. {index + 1}"
        else:
            owner, steps = getattr(value, "name", None) or entry_name(steps[-1], index), []
    return path_in_words(steps) + place + (f" of {owner}" if owner else "")


@functools.cache
def vocabulary(shape: type[BaseModel]) -> frozenset[str]:
    """The names of its fields and choices, at any depth. Any other word with an underscore is the user's."""

    def words(annotation: Any) -> set[str]:
        if get_origin(annotation) is Literal:
            return set(map(str, get_args(annotation)))
        if (
            isinstance(annotation, type)
            and get_origin(annotation) is None
            and issubclass(annotation, BaseModel)
        ):
            return set(vocabulary(annotation))
        return set().union(*map(words, get_args(annotation)))

    return frozenset(shape.model_fields).union(*(words(x.annotation) for x in shape.model_fields.values()))
