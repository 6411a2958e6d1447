"""Where a design's value is in doubt: slips in the scenario, and what the formula leaves out."""

from collections.abc import Iterator

from plantune.models.control_chart.result import ControlChartMetrics
from plantune.models.control_chart.scenario import ControlChartPlan, ControlChartScenario
from plantune.models.fixed_interval.warnings import (
    free_samples,
    mostly_out_of_control,
    sampling_too_fast,
)
from plantune.models.likely_mistakes import cost_missing, duration_implausible, low_availability
from plantune.schema import warnings as notices
from plantune.schema.result import Notice


def likely_mistakes(
    scenario: ControlChartScenario, plan: ControlChartPlan, metrics: ControlChartMetrics
) -> Iterator[Notice]:
    yield from scenario.chart.likely_mistakes()
    in_control, out_of_control = scenario.running_costs
    if out_of_control <= in_control:
        field, side = ("revenue", "below") if scenario.revenue else ("operating_cost", "above")
        yield cost_missing(
            f"{field}.out_of_control is not {side} {field}.in_control, so a shift loses nothing",
            "Count what the rejects, the rework or the poorer output cost",
        )
    yield from free_samples(scenario.sampling, plan.sample_size)

    life, unit = ("mean_time_to_shift", scenario.mean_time_to_shift), scenario.time_unit
    actions = {"diagnosis.duration": scenario.diagnosis, "repair.duration": scenario.repair}
    durations = {field: action.duration for field, action in actions.items()}
    stopped = {f: a.duration / (metrics.cycle_length or 1) for f, a in actions.items() if not a.line_runs}
    if not scenario.diagnosis.line_runs:
        durations["false_alarm.duration"] = scenario.false_alarm.duration
        stopped["false_alarm.duration"] = 1 - metrics.availability - sum(stopped.values())
    standstill = []
    if stopped:
        field = max(stopped, key=stopped.__getitem__)
        standstill = list(
            low_availability(metrics.availability, (field, durations[field]), dict([life]), unit)
        )
        if standstill and field == "false_alarm.duration":
            standstill = [_stands_for_false_alarms(scenario, metrics)]
    durations["sampling.time_per_item"] = scenario.sampling.time_per_item
    yield from standstill or duration_implausible(durations, life, unit)


def _stands_for_false_alarms(scenario: ControlChartScenario, metrics: ControlChartMetrics) -> Notice:
    """Here the units may well be right: where a stop costs nothing, false alarms save the running cost."""
    remedy = "give revenue in place of operating_cost" if scenario.operating_cost else "check the limits"
    return Notice(
        code="low_availability",
        message=f"The line stands {min(1 - metrics.availability, 0.99):.0%} of the time, mostly for false "
        f"alarms. Check the unit of false_alarm.duration ({scenario.false_alarm.duration:.4g}), or {remedy}.",
    )


def why_no_chart(scenario: ControlChartScenario) -> Notice:
    """Names the fields where even a free and perfect chart would not pay."""
    in_control, out_of_control = scenario.running_costs
    saved = (out_of_control - in_control) * scenario.mean_time_to_shift
    spent = scenario.diagnosis.cost + scenario.repair.cost
    if not 0 < saved <= spent:
        return notices.sampling_never_pays()
    return Notice(
        code="sampling_never_pays",
        message=f"The plan takes no samples, because putting a shift right costs {spent:,.6g} and saves "
        f"only {saved:,.6g} until the next one. Check diagnosis.cost and repair.cost, and that "
        f"mean_time_to_shift and {'revenue' if scenario.revenue else 'operating_cost'} use the same unit of "
        "time. If you must chart anyway, set search.max_time_to_signal.",
    )


def oddities(
    scenario: ControlChartScenario, plan: ControlChartPlan, metrics: ControlChartMetrics
) -> Iterator[Notice]:
    """What is odd about the plan, though the scenario may be right."""
    yield from mostly_out_of_control(metrics.out_of_control_share, plan.sample_size)
    yield from sampling_too_fast(scenario.sampling, plan.sample_size, plan.sampling_interval)
    if scenario.operating_cost and (stopped := 1 - metrics.availability) > notices.FREE_DOWNTIME_SHARE:
        yield notices.downtime_is_free(
            stopped, "Give revenue instead, or put the lost output into the actions' costs."
        )


def caveats(scenario: ControlChartScenario, plan: ControlChartPlan) -> Iterator[Notice]:
    if scenario.chart.has_memory and plan.sampling_interval is not None:
        yield Notice(
            code="approximate_model",
            message="For EWMA and CUSUM charts the formula takes the statistic to be at its start when the "
            "shift comes, and false alarms to be evenly spread. That is the convention, but it is "
            "not exact: simulate the plan to see what it really gives.",
        )
