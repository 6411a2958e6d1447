"""An adaptive plan as a map of age against risk, with one cycle on it. Risk is drawn by its log odds."""

import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from plantune.arrays import Floats
from plantune.models.inspection_cycle.adaptive.example import Event
from plantune.models.inspection_cycle.adaptive.plan import InspectionCycleAdaptivePlan, RiskBand
from plantune.models.inspection_cycle.adaptive.policy import MAINTAIN
from plantune.models.inspection_cycle.cost.hazards import Ageing
from plantune_service.report.document import Picture
from plantune_service.report.drawing import GREY, INK, legend_above
from plantune_service.report.wording import Units, number, with_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# From the shortest waits to the longest. All are pale enough for the cycle to stand out.
_WAIT_COLOURS = ("#6ba6d3", "#9cc4e4", "#c8def0", "#edf4fa")
_SERVICE_COLOUR, _INSPECT_COLOUR = "#f3bd8a", "#b8323c"
_TICKS = (1e-5, 1e-4, 1e-3, 0.01, 0.1, 0.5, 0.9, 0.99)
_HIGHEST_RISK = 0.997
# The map stops where one line in 200 is still in control.
_LAST_HAZARD = math.log(200)


def risk_map(
    plan: InspectionCycleAdaptivePlan, ageing: Ageing, cycle: list[Event], shift: float, units: Units
) -> Iterator[Picture]:
    if len(cycle) == 1 and cycle[0].sample_size == MAINTAIN:
        return
    worn = max(ageing.age_at_shift_hazard(_LAST_HAZARD).item(), 1.1 * cycle[-1].age)
    end = min(worn, 1.04 * plan.maintenance_time)
    lowest = float(np.clip(np.median([event.risk_before for event in cycle]) / 100, 5e-6, 5e-4))
    spans = [span for span in plan.spans() if plan.time(span[0].from_step) < end]

    def height(risks: ArrayLike) -> Floats:
        return np.asarray(special.logit(np.clip(risks, lowest, _HIGHEST_RISK)))

    def draw(axes: "Axes") -> None:
        def fill(chosen: list[tuple[RiskBand, int, float]], label: str, **style: object) -> None:
            from matplotlib.patches import PathPatch
            from matplotlib.path import Path

            corners = [
                np.column_stack(
                    [
                        np.repeat([plan.time(band.from_step), plan.time(to_step)], 2),
                        height([band.from_risk, to_risk, to_risk, band.from_risk]),
                    ]
                )
                for band, to_step, to_risk in chosen
            ]
            if corners:
                # One path, so that no seams show between bands.
                path = Path.make_compound_path_from_polys(np.array(corners))
                axes.add_patch(PathPatch(path, linewidth=0, label=label)).set(**style)

        sampled = [span for span in spans if span[0].sample_size]
        classes = _wait_classes([band.wait_steps for band, _, _ in sampled])
        for (low, high), colour in zip(classes, _WAIT_COLOURS[-len(classes) :], strict=False):
            waits = f"{number(plan.time(low))} to " * (low < high) + units.time(plan.time(high))
            fill(
                [span for span in sampled if low <= span[0].wait_steps <= high],
                f"Sample in {waits}",
                facecolor=colour,
            )
        fill([span for span in spans if not span[0].sample_size], "Service", facecolor=_SERVICE_COLOUR)
        inspected = [span for span in spans if span[0].inspect]
        fill(
            inspected,
            "Inspect if past the limit",
            fill=False,
            hatch="///",
            edgecolor=_INSPECT_COLOUR,
            alpha=0.55,
        )
        if plan.maintenance_time < end:
            axes.axvspan(plan.maintenance_time, end, color=_SERVICE_COLOUR, linewidth=0)
        _draw_cycle(axes, cycle, height)
        if shift <= cycle[-1].age:
            axes.axvline(shift, color=GREY, linewidth=1, linestyle="--", label="Its shift")
        ticks = [tick for tick in _TICKS if tick > lowest]
        axes.set_yticks(height(ticks), [f"{100 * tick:g}%" for tick in ticks])
        axes.set(xlim=(0, end), ylim=height([0, 1]), ylabel="Risk of being out of control")
        axes.set_xlabel(with_unit("running time", units.time_unit))
        axes.grid(visible=False)
        legend_above(axes)

    caption = (
        "Each dot is the risk after a sample, and the area that it lies in says what to do next. The risk "
        "grows between samples, falls after a clean one and jumps after a doubtful one."
    )
    yield Picture("What to do at each age and risk", caption, draw, is_wide=True, height=400)


def _wait_classes(waits: list[int]) -> list[tuple[int, int]]:
    """Ranges of waits, each with about as many bands."""
    if not waits:
        return []
    highs = np.unique(
        np.quantile(waits, np.linspace(0, 1, len(_WAIT_COLOURS) + 1)[1:], method="lower")
    ).tolist()
    lows = [min(wait for wait in waits if wait > before) for before in [0, *highs[:-1]]]
    return list(zip(lows, highs, strict=True))


def _draw_cycle(axes: "Axes", cycle: list[Event], height: Callable[[ArrayLike], Floats]) -> None:
    ages, risks = [0.0], [0.0]
    for event in cycle:
        steps = [event.risk_before, event.risk_after] + [0.0] * (
            event.is_inspected and event is not cycle[-1]
        )
        ages += [event.age] * len(steps)
        risks += steps
    is_crowded = len(cycle) > 60
    axes.plot(ages, height(risks), color=INK, linewidth=0.5 if is_crowded else 1, label="An example cycle")
    after = height([event.risk_after for event in cycle])
    size = 1.8 if is_crowded else 4
    axes.plot([event.age for event in cycle], after, "o", color=INK, markersize=size, clip_on=False)
    axes.plot(cycle[-1].age, after[-1], "o", color=INK, markersize=7, markeredgecolor="white", clip_on=False)
