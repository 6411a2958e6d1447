"""The warnings that more than one model gives, worded once."""

from plantune.schema.result import Notice

# A plan may stop the line for this share of the time before free downtime is suspected of causing it.
FREE_DOWNTIME_SHARE = 0.10
# In standard deviations of one item.
LEAST_PLAUSIBLE_SHIFT, GREATEST_PLAUSIBLE_SHIFT = 0.1, 20


def maintenance_never_pays() -> Notice:
    return Notice(
        code="maintenance_never_pays",
        message="No scheduled maintenance pays for itself, so the plan has none. "
        "If the machine does wear, check its lifetimes and the cost of preventive maintenance.",
    )


def sampling_never_pays() -> Notice:
    return Notice(
        code="sampling_never_pays",
        message="No control chart pays for itself, so the plan takes no samples. If you must chart anyway, "
        "set search.max_time_to_signal or search.max_arl_out_of_control.",
    )


def constraint_binds(field: str, limit: float) -> Notice:
    return Notice(
        code="constraint_binds",
        message=f"The plan sits on search.{field} = {limit:.6g}. Relax it to see what it costs you.",
    )


def at_search_bound(field: str, side: str, bound: float) -> Notice:
    return Notice(
        code="at_search_bound",
        message=f"The plan sits on search.{field}.{side} = {bound:.6g}. Move that bound if you can: "
        "a better plan may lie beyond it.",
    )


def downtime_is_free(stopped_share: float, remedy: str) -> Notice:
    return Notice(
        code="downtime_is_free",
        message=f"The plan stops the line {stopped_share:.0%} of the time, and a stopped line costs "
        f"nothing in this scenario. {remedy}",
    )


def published_equations(faults: str) -> Notice:
    return Notice(
        code="published_equations",
        message=f"The paper's printed equations were used, faults included: {faults}. "
        'Use "equations": "corrected" before acting on the result.',
    )


def time_limit_reached(seconds: float) -> Notice:
    return Notice(
        code="time_limit_reached",
        message=f"The search stopped on its limit of {seconds:g} s, so a better plan may exist. "
        "Raise search.time_limit or narrow the search.",
    )


def current_plan_unusable(reason: str) -> Notice:
    return Notice(
        code="current_plan_unusable",
        message=f"The scenario's own plan has no value here, so alternatives has no `current`: {reason}",
    )


def shift_implausible(field: str, shift: float, sigma: float | None = None) -> Notice:
    """`shift` is in standard deviations of one item, and `sigma` in the unit of the measurement."""
    is_small = shift < LEAST_PLAUSIBLE_SHIFT
    size = "so small that no usual sample can see it" if is_small else "far more than a process drifts"
    remedy = "If you gave it in the unit of the measurement, divide it by sigma"
    if sigma and LEAST_PLAUSIBLE_SHIFT <= shift / sigma <= GREATEST_PLAUSIBLE_SHIFT:
        remedy += f": that gives {shift / sigma:.3g}"
    return Notice(
        code="shift_implausible",
        message=f"{field} is a shift of {shift:.3g} standard deviations of one item, {size}. {remedy}.",
    )
