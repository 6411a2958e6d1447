"""What a report says of a plan that samples and maintains: its routine in words, and its timeline."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import groupby, islice
from typing import TYPE_CHECKING

import numpy as np

from plantune.arrays import Floats
from plantune.charts.routine import Routine
from plantune.models.registry import MODELS
from plantune.schema.result import Plan, PlanResult
from plantune.schema.scenario import Scenario
from plantune_service.report.document import Document, Grid, Picture
from plantune_service.report.drawing import BLUE, INK, ORANGE, legend_above
from plantune_service.report.wording import (
    Units,
    capital,
    counted,
    label,
    listed,
    on_chart,
    with_unit,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Chance = Callable[[Floats], Floats]

_SCHEDULES = {
    "periodic": "equal intervals",
    "constant_hazard": "equal risk in each interval",
    "custom": "listed times",
    "none": "no samples",
}
_TOLD_TIMES = 5
# Equal gaps in a row that are told as one stretch, and the characters that all stretches may take.
_LEAST_STRETCH, _LONGEST_STRETCHES = 3, 600
# Past this many, the marks of the samples would run together.
_MOST_MARKS = 120
_MOST_DRAWN = 2000
# With no maintenance to end it, the timeline stops where this share of lines is still in control.
_LAST_CHANCE = 0.05


def sampling_document(
    scenario: Scenario, result: PlanResult, sentences: list[str], chance: Chance, meaning: str, note: str = ""
) -> Document:
    """`chance` is that of being in control at each running time, and `meaning` says what that is."""
    units = Units.of(scenario)
    routine = routine_of(scenario, result.plan)
    rows = [
        [capital(label(name)), units.field(name, value)]
        for name, value in result.plan.decisions().items()
        if value is not None or name.startswith(("maintenance", "intervals"))
    ] or [["Samples", "none"]]
    if schedule := getattr(result.plan, "schedule", None):
        rows.insert(0, ["Schedule", _SCHEDULES[schedule]])
    pictures = _timeline(routine, chance, meaning, units)
    return Document(
        "", sentences, grids=[Grid("The plan", ["Decision", "Value>"], rows, note)], pictures=pictures
    )


def sampling_sentences(scenario: Scenario, plan: Plan, service: str) -> list[str]:
    """`service` is the sentence for scheduled maintenance, with {} for its time."""
    routine, units = routine_of(scenario, plan), Units.of(scenario)
    end = routine.maintenance_time
    maintenance = "Schedule no maintenance." if end is None else service.format(units.clock(end))
    has_chart = routine.chart is not None or getattr(scenario, "chart", None)
    return [*chart_sentences(routine, plan, units), maintenance] if has_chart else [maintenance]


def chart_sentences(routine: Routine, plan: Plan, units: Units, stops: bool = True) -> list[str]:
    """`stops` is whether the line stands while a signal is looked into."""
    take = samples_sentence(routine, plan, units)
    if not (planned := routine.chart) or not routine.next_sample_time(0):
        return [take]
    rule, services = planned.chart.signal_rule(planned.setting, on_chart), routine.services_on_signal
    if planned.chart.plots_counts:
        action = "service the line at once" if services else "stop" if stops else "look for the cause"
        return [f"{take.removesuffix('.')}; {action} if {rule}."]
    return [take, f"{'Service the line at once' if services else 'Inspect the line'} when {rule}."]


def routine_of(scenario: Scenario, plan: Plan) -> Routine:
    follow = MODELS[scenario.model].routine
    assert follow is not None
    routine = follow(scenario.model_copy(update={"plan": plan}))
    planned = routine.chart
    if planned and (getattr(planned.chart, "mean", None), getattr(planned.chart, "sigma", None)) == (0, 1):
        # These stand for no units at all, which the words must say.
        unscaled = planned.chart.model_copy(update={"mean": None, "sigma": None})
        return replace(routine, chart=replace(planned, chart=unscaled))
    return routine


def samples_sentence(routine: Routine, plan: Plan, units: Units, otherwise: str | None = None) -> str:
    """`otherwise` stands for times that a sentence cannot hold."""
    times = list(islice(routine.sample_times(), _MOST_DRAWN))
    if not times or not routine.chart:
        return "Take no samples."
    verb = "Inspect" if routine.chart.chart.plots_counts else "Take"
    take = f"{verb} {counted(int(plan.decisions()['sample_size'] or 0), 'item')}"
    schedule, words = getattr(plan, "schedule", "periodic"), units.times(times[: _TOLD_TIMES + 1])
    if len(times) > 1 and schedule == "periodic":
        return f"{take} every {units.clock(times[0])}."
    if len(times) <= _TOLD_TIMES:
        return f"{take} at {listed(words)}."
    if schedule == "custom" and len(times) < _MOST_DRAWN and (stretches := _stretches(times, units)):
        return f"{take} {stretches}."
    if otherwise:
        return f"{take} {otherwise}."
    intervals = plan.decisions().get("intervals")
    total = f" ({counted(int(intervals) - 1, 'sample')} in a full cycle)" if intervals else ""
    return f"{take} at {', '.join(words[:4])} and so on{total}."


def _stretches(times: list[float], units: Units) -> str | None:
    """Such as "at 5 h and 7 h, then every 1 h up to 19 h", where that is short."""
    parts: list[str] = []
    singles: list[str] = []
    gaps = np.diff([0, *times]).tolist()
    for _, alike in groupby(zip(gaps, units.times(times), strict=True), lambda pair: f"{pair[0]:.6g}"):
        own_gaps, words = map(list, zip(*alike, strict=True))
        gap = sum(own_gaps) / len(own_gaps)
        if len(words) < _LEAST_STRETCH:
            singles += words
            continue
        parts += [f"at {listed(singles, len(singles))}"] * bool(singles)
        parts.append(f"every {units.clock(gap)} up to {words[-1]}")
        singles = []
    parts += [f"at {listed(singles, len(singles))}"] * bool(singles)
    sentence = ", then ".join(parts)
    return sentence if len(sentence) <= _LONGEST_STRETCHES else None


def _timeline(routine: Routine, chance: Chance, meaning: str, units: Units) -> Iterator[Picture]:
    ages = np.geomspace(1e-100, 1e100, 8000)
    with np.errstate(all="ignore"):
        end = routine.maintenance_time or next(iter(ages[chance(ages) < _LAST_CHANCE]), None)
    if end is None:
        return
    times = np.array([time for time in islice(routine.sample_times(), _MOST_DRAWN) if time < end])
    caption = f"The curve is the chance that {meaning}."
    is_band = len(times) == _MOST_DRAWN
    if is_band:
        caption += " There are too many samples to mark: the band shows where they are taken."
    elif len(times) > _MOST_MARKS:
        stride = next(stride for stride in (5, 10, 50) if len(times) <= stride * _MOST_MARKS / 2)
        times = times[::stride]
        caption += f" One sample in {stride} is marked."

    def draw(axes: "Axes") -> None:
        grid = np.linspace(0, 1.04 * end, 300)
        axes.fill_between(grid, 100 * chance(grid), color=BLUE, alpha=0.08, linewidth=0)
        axes.plot(grid, 100 * chance(grid), color=BLUE)
        if is_band:
            axes.fill_between(
                [times[0], _last_sample(routine, end)],
                0,
                4,
                color=INK,
                alpha=0.6,
                linewidth=0,
                label="Samples",
            )
        elif len(times):
            axes.vlines(times, 0, 100 * chance(times), color=INK, linewidth=0.6, alpha=0.35)
            size = 5 if len(times) < 40 else 2.5
            axes.plot(
                times, 100 * chance(times), "o", color=INK, markersize=size, label="Sample", clip_on=False
            )
        if routine.maintenance_time:
            axes.axvline(end, color=ORANGE, linewidth=2.2, label=f"Service at {units.clock(end)}")
        state = "in control" if routine.chart or "shifted" in meaning else "running"
        axes.set(xlim=(0, grid[-1]), ylim=(0, 103), ylabel=f"Still {state} (%)")
        axes.set_xlabel(with_unit("running time", units.time_unit))
        if len(times) or routine.maintenance_time:
            legend_above(axes)

    actions = ["sample"] * bool(len(times)) + ["service"] * bool(routine.maintenance_time)
    title = f"When to {' and when to '.join(actions)}" if actions else "What happens when nothing is done"
    yield Picture(title, caption, draw, is_wide=True, height=270)


def _last_sample(routine: Routine, end: float) -> float:
    """Near enough to draw."""
    return next(float(time) for time in np.linspace(end, 0, 200) if routine.next_sample_time(time))
