"""What to do on a signal, at the service and after a breakdown, as each model assumes that it is done."""

from collections.abc import Iterator
from typing import Any

from plantune.charts.routine import Routine
from plantune_service.report.sheet.content import Step
from plantune_service.report.wording import Units

_RESTART = "start a new sheet, with the running time at 0"


def inspection_cycle_responses(scenario: Any, routine: Routine, units: Units) -> Iterator[Step]:
    if routine.chart and routine.services_on_signal:
        yield Step("On a signal", [f"Stop the line and service it, with no inspection. Then {_RESTART}."])
    elif routine.chart:
        nothing = f"If nothing is wrong, renew it all the same, and {_RESTART}."
        yield Step(
            "On a signal",
            [
                f"Stop the line and inspect it. If it is out of control, repair it, and {_RESTART}.",
                nothing if routine.false_alarm_renews else "If nothing is wrong, run on to the next sample.",
            ],
        )
    if (end := routine.maintenance_time) is None:
        yield Step("Service", ["No service is scheduled."])
    else:
        when = f"{'At the latest, when' if routine.course else 'When'} the line has run {units.clock(end)}"
        inspects = scenario.inspect_at_end and scenario.units
        what = "inspect it. Repair it if it is out of control, and otherwise service it" if inspects else None
        yield Step("Service", [f"{when}, {what or 'service it'}.", _then_restart(routine)])
    if scenario.breakdown:
        yield Step("Breakdown", ["Repair the line, which renews it.", _then_restart(routine)])


def control_chart_responses(scenario: Any, routine: Routine, units: Units) -> Iterator[Step]:
    if not routine.chart:
        return
    look = "Look for the cause while the line runs."
    remove = "If there is one, " + (
        "remove it." if scenario.repair.line_runs else "remove it with the line stopped."
    )
    afresh = ["Found or not, start the chart afresh."] * routine.chart.chart.has_memory
    stop = "Stop the line and look for the cause."
    yield Step("On a signal", [look if scenario.diagnosis.line_runs else stop, remove, *afresh])


def periodic_maintenance_responses(scenario: Any, routine: Routine, units: Units) -> Iterator[Step]:
    if routine.chart:
        reset = " If it lies outside the machine, reset the process." * bool(scenario.external)
        yield Step(
            "On a signal",
            [f"Look for the cause. If it is the machine, repair it.{reset} If there is none, run on."],
        )
    if (interval := routine.maintenance_time) is None:
        yield Step("Service", ["No service is scheduled."])
        yield Step("Breakdown", ["Repair what has failed, and run on."])
    else:
        yield Step("Service", [f"Service the machine after every {units.clock(interval)} of running."])
        yield Step("Breakdown", ["Repair what has failed, and run on. No repair moves the next service."])


def _then_restart(routine: Routine) -> str:
    return f"Then {_RESTART}." if routine.chart else "Then count the running time from 0 again."
