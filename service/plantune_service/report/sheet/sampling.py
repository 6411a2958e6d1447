"""The sheet of a plan that samples, services, or both."""

import dataclasses
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

from plantune.charts.routine import Routine
from plantune.schema.result import Plan
from plantune.schema.scenario import Scenario
from plantune_service.report.sampling import routine_of, samples_sentence
from plantune_service.report.sheet.content import Sheet, Step
from plantune_service.report.sheet.plotting import blank_charts, how_to_plot
from plantune_service.report.wording import Units, counted, on_chart, with_unit

# A column of 8 mm takes a handwritten number.
_COLUMNS, _MOST_COLUMNS = 20, 24
_MOST_LISTED_TIMES = 100
_SEE_BELOW = "at each of the times below"


def sampling_sheet(
    scenario: Scenario, plan: Plan, respond: Callable[[Any, Routine, Units], Iterator[Step]]
) -> Sheet:
    """`respond` says what to do on a signal, at the service and after a breakdown."""
    routine, units = routine_of(scenario, plan), Units.of(scenario)
    if routine.next_sample_time(0) is None:
        routine = dataclasses.replace(routine, chart=None)
    responses = list(respond(scenario, routine, units))
    running_time = with_unit("running time", units.time_unit)
    if routine.chart is None:
        if not responses:
            return Sheet([Step("Samples", ["This plan takes none, so there is nothing to do."])])
        return Sheet(responses, log=["Date", running_time, "What was done", "By"])
    if routine.course:
        log = ["Date and time", running_time, "Items", "Result", "Next step, and when", "By"]
        return Sheet([*_adaptive_steps(routine, units), *responses], log=log)
    times = list(islice(routine.sample_times(), _MOST_LISTED_TIMES + 1))
    if routine.maintenance_time:
        times = [time for time in times if time < routine.maintenance_time] or times[:1]
    words = Units(None, None).times(times)
    if units.are_in_minutes(times):
        words = ["{}:{:02}".format(*divmod(round(60 * time), 60)) for time in times]
    when = [samples_sentence(routine, plan, units, otherwise=_SEE_BELOW)]
    if routine.maintenance_time or getattr(plan, "schedule", None):
        since = "renewal" if hasattr(plan, "schedule") else "service"
        when.append(f"Count only running time, since the last {since}.")
    else:
        when.append("Count only running time.")
    if _SEE_BELOW in when[0] and len(times) > _MOST_COLUMNS:
        more = "; the later ones do not fit, so prefer the plan in round numbers" * (
            len(times) > _MOST_LISTED_TIMES
        )
        listing = "; ".join(words[:_MOST_LISTED_TIMES])
        when.append(f"{with_unit('the times', units.time_unit)}: {listing}{more}.")
    rule = routine.chart.chart.signal_rule(routine.chart.setting, on_chart)
    # The scores are explained once, in how to plot.
    rule = rule.replace(", in standard deviations of one item from the in-control mean", "")
    rule = rule.replace(" times that of the process", "")
    return Sheet(
        [
            Step("Sample", when),
            Step("Plot", how_to_plot(routine.chart)),
            Step("Signal", [f"The chart signals when {rule}."]),
            *responses,
        ],
        charts=list(blank_charts(routine.chart)),
        time_heading=with_unit("run time", units.time_unit),
        times=words if len(times) <= _MOST_COLUMNS else [""] * _COLUMNS,
    )


def _adaptive_steps(routine: Routine, units: Units) -> list[Step]:
    assert routine.chart is not None
    first, size = routine.next_sample_time(0) or 0, routine.chart.setting["sample_size"]
    return [
        Step(
            "First sample",
            [f"Take {counted(size, 'item')} when a renewed line has run {units.clock(first)}."],
        ),
        Step(
            "After each",
            [
                "This plan has no fixed timetable: each sample decides what happens next.",
                "Enter the sample and its running time in the system that runs Plantune's shop-floor check, "
                "which needs every sample since the last renewal. It answers in one of three ways.",
            ],
        ),
        Step("Continue", ["Run on. Write down when the next sample or service is due, and how many items."]),
        Step("Inspect", ["That is a signal."]),
        Step("Maintain", ["The service is due now."]),
    ]
