"""What an adaptive plan cannot honour, and so refuses."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from plantune.errors import Fault
from plantune.schema.base import LARGEST_NUMBER
from plantune.schema.search_bounds import multiples_within

if TYPE_CHECKING:
    from plantune.models.inspection_cycle.scenario import InspectionCycleSearch

_UNKEPT = {
    "intervals": "the number of samples differs from cycle to cycle; bound maintenance_time instead",
    "control_limit": "the limit follows from min_arl_in_control, so set that instead",
    "max_arl_out_of_control": "the risk decides when to inspect; raise sample_size.min instead",
    "max_time_to_signal": "the risk decides when to inspect; set first_interval.max instead",
}


def search_faults(search: "InspectionCycleSearch") -> Iterator[Fault]:
    if "adaptive" not in search.schedules:
        if search.time_step:
            advice = 'add "adaptive" to schedules, or set first_interval.step for a fixed plan'
            yield Fault("/time_step", f"is only for the adaptive schedule: {advice}")
        return
    for name, reason in _UNKEPT.items():
        if getattr(search, name) != type(search).model_fields[name].default:
            yield Fault(f"/{name}", f"cannot be kept by an adaptive plan, in which {reason}")
    bounds = search.first_interval
    if step := search.time_step:
        if bounds.step and not is_multiple(step, bounds.step):
            rule = f"must be a multiple of first_interval.step ({bounds.step:g})"
            yield Fault("/time_step", f"{rule}, got {step:g}")
        elif not has_multiple(bounds.min, bounds.max, step):
            yield Fault(
                "/time_step", f"must have a multiple between first_interval.min and its max, got {step:g}"
            )


def is_multiple(value: float, step: float) -> bool:
    return has_multiple(value, value, step)


def has_multiple(low: float | None, high: float | None, step: float) -> bool:
    # A finer step than this fits anywhere, and would overflow the count.
    if high is None or step < high / LARGEST_NUMBER:
        return True
    first, last = multiples_within(low or 0, high, step)
    return first <= last
