"""Warnings that a scenario holds a slip. Each names the field, says what looks wrong, and what to do."""

from collections.abc import Iterable, Iterator, Mapping

from plantune.charts.base import IN_CONTROL, Chart, setting_of
from plantune.schema.result import Notice, Plan

# No plant plans to stand for more of the time than this.
MOST_PLAUSIBLE_STANDSTILL = 0.4
# No action takes more than this share of the mean time to a shift or a failure.
_LONGEST_PLAUSIBLE = 0.5
# No chart in use signals on most good samples, or misses a shift for this many.
_SHORTEST_PLAUSIBLE_RUN, _LONGEST_PLAUSIBLE_RUN = 2, 10_000
# Their advice assumes that the scenario is right.
_ADVICE = ("at_search_bound", "maintenance_never_pays", "sampling_never_pays")


def cost_missing(finding: str, remedy: str) -> Notice:
    """`finding` names the field and what its zero does to the plan."""
    return Notice(code="cost_missing", message=f"{finding}. {remedy}.")


def low_availability(
    availability: float, stop: tuple[str, float], lives: Mapping[str, float], time_unit: str | None
) -> Iterator[Notice]:
    """`stop` is the field and the duration that stop the line most; `lives` has mean lives by their field."""
    if 1 - availability > MOST_PLAUSIBLE_STANDSTILL:
        (field, duration), life, unit = (
            stop,
            min(lives, key=lives.__getitem__),
            f" {time_unit}" * bool(time_unit),
        )
        yield Notice(
            code="low_availability",
            message=f"The line stands {min(1 - availability, 0.99):.0%} of the time. {field} is "
            f"{duration:.4g}{unit}, and {life} gives a mean of {lives[life]:.4g}{unit}. "
            "Check that both are in the same unit.",
        )


def duration_implausible(
    durations: Mapping[str, float], life: tuple[str, float], time_unit: str | None
) -> Iterator[Notice]:
    """Where one action would take up much of all time. `life` is a field and its mean time to trouble."""
    field, (source, mean) = max(durations, key=durations.__getitem__), life
    if durations[field] > _LONGEST_PLAUSIBLE * mean:
        unit = f" {time_unit}" if time_unit else ""
        yield Notice(
            code="duration_implausible",
            message=f"{field} is {durations[field]:.4g}{unit}, while {source} gives a mean of "
            f"{mean:.4g}{unit}. Check that both are in the same unit.",
        )


def limit_implausible(chart: Chart | None, own_plan: Plan | None) -> Iterator[Notice]:
    if not (chart and own_plan and (setting := setting_of(chart, own_plan))):
        return
    arl_in_control = chart.run_length(setting, IN_CONTROL)
    arl_out_of_control = chart.arl_out_of_control(setting)
    limits = [name for name in setting if name.endswith("_limit")]
    if arl_in_control < _SHORTEST_PLAUSIBLE_RUN:
        finding = f"signals on {1 / arl_in_control:.0%} of the samples even in control"
    elif arl_out_of_control > _LONGEST_PLAUSIBLE_RUN:
        finding = f"misses a shift for over {_LONGEST_PLAUSIBLE_RUN:,} samples"
    else:
        return
    yield Notice(
        code="limit_implausible",
        message=f"The scenario's own plan {finding}. Check {' and '.join(f'plan.{n}' for n in limits)}: a "
        "limit is a multiple of a standard deviation, or a count on a chart of counts, and is never in the "
        "unit of the measurement.",
    )


def mistakes_first(mistakes: Iterable[Notice], others: Iterable[Notice]) -> list[Notice]:
    """Beside a likely mistake, a note on a bound keeps its finding and loses its advice."""
    if not (first := list(mistakes)):
        return list(others)

    def without_advice(notice: Notice) -> Notice:
        finding = notice.message.partition(". ")[0]
        return Notice(
            code=notice.code, message=f"{finding}. Settle the warning above first: it may be the cause."
        )

    return first + [without_advice(notice) if notice.code in _ADVICE else notice for notice in others]
