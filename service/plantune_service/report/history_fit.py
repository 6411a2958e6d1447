"""The report of a history fit: what the log says of repairs, wear and services, and the fits beside it."""

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING

from plantune.fitting.history.data import HistoryData
from plantune.fitting.history.result import ExplanationFit, HistoryFit
from plantune.fitting.lifetime.result import ConfidenceInterval
from plantune_service.report.document import Document, Figure, Grid, Picture
from plantune_service.report.drawing import BLUE, GREY, INK, ORANGE, legend_above
from plantune_service.report.wording import Units, capital, counted, label, listed, number, with_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ASSETS = 12
_COLOURS = {"constant_rate": GREY, "renewal": ORANGE, "minimal_repair": BLUE}
_REPAIRS = {
    True: "A repair makes the machine as good as new.",
    False: "A repair does not renew the machine: it is as old afterwards as it was before.",
    None: "The log does not tell whether a repair renews the machine.",
}
_AGEING = {
    "wears": "Failures come faster with age, so scheduled maintenance can pay.",
    "improves": "Failures come slower with age, so a service that renews would add to them.",
    "not_shown": "It shows no clear wear, and so no clear gain from scheduled maintenance.",
}
_MODELS = {
    "control_chart": "If these failures are shifts that a chart must find, plan the chart",
    "inspection_cycle": "Plan the age of renewal",
    "periodic_maintenance": "Plan the service interval",
}


def history_fit_document(request: HistoryData, fit: HistoryFit) -> Document:
    units, data = Units(fit.time_unit, None), fit.data
    fits: dict[str, ExplanationFit] = dict(fit.fits)
    sentences = [
        f"From {counted(data.failures, 'failure')} and {counted(data.services, 'service')} of "
        f"{counted(data.assets, 'machine')}, the best explanation is {'a ' * (fit.best == 'constant_rate')}"
        f"{label(fit.best)}: {_parameters(fits[fit.best], fit.time_unit)}.",
        f"{_REPAIRS[fit.repairs_renew]} {_AGEING[fit.ageing]}",
        *_service_sentence(fit),
        _scenario_sentence(fit),
    ]
    figures = [
        Figure("Best explanation", capital(label(fit.best))),
        Figure("Mean time between failures", number(fit.mtbf), fit.time_unit or ""),
        *(
            Figure(f"Mean stop for a {kind}", number(stop), fit.time_unit or "")
            for kind, stop in fit.mean_stop
            if stop
        ),
    ]
    grids = [_explanations(fit, fits)]
    if data.assets > 1:
        grids.append(_machines(fit, units))
    return Document("History fit", sentences, figures, grids, _pictures(fit), to_paste=[_scenario(fit)])


def _bounds(interval: ConfidenceInterval) -> str:
    return " to ".join("no bound" if bound is None else number(bound) for _, bound in interval)


def _parameters(fit: ExplanationFit, time_unit: str | None) -> str:
    unit = f" {time_unit}" if time_unit else ""
    return ", ".join(
        f"{name} {number(getattr(fit.distribution, name), 4)}{unit * (name != 'shape')} ({_bounds(interval)})"
        for name, interval in (fit.confidence_intervals or {}).items()
        if name != "factor"
    )


def _removed(fit: HistoryFit) -> str | None:
    effect, intervals = fit.fits.minimal_repair.restoration, fit.fits.minimal_repair.confidence_intervals
    if not effect or not intervals:
        return None
    age = "the age" if effect.model == "kijima_2" else "the age gained since the last one"
    bounds = " to ".join(f"{bound:.0%}" for _, bound in intervals["factor"])
    return f"a service removes {effect.factor:.0%} ({bounds}) of {age}"


def _service_sentence(fit: HistoryFit) -> list[str]:
    removed = _removed(fit)
    return [f"{capital(removed)}."] if removed and fit.best == "minimal_repair" else []


def _scenario_sentence(fit: HistoryFit) -> str:
    effect = fit.fits.minimal_repair.restoration if fit.best == "minimal_repair" else None
    # The virtual age then grows for ever, and has no steady state.
    needs_horizon = effect and effect.factor < 1 and (effect.model == "kijima_1" or effect.factor == 0)
    additions = listed(
        ["the costs", *["a horizon"] * bool(needs_horizon), *["the chart"] * (fit.best == "constant_rate")]
    )
    return f"{_MODELS[fit.scenario['model']]}: start a scenario from this fit, and add {additions}."


def _scenario(fit: HistoryFit) -> str:
    rounded = json.loads(json.dumps(fit.scenario), parse_float=lambda text: float(f"{float(text):.6g}"))
    return f"The start of a scenario: {json.dumps(rounded, ensure_ascii=False)}"


def _explanations(fit: HistoryFit, fits: dict[str, ExplanationFit]) -> Grid:
    rows = []
    for name in dict.fromkeys([*fit.ranking, *fits]):
        scores = (fits[name].log_likelihood, fits[name].aicc)
        words = [
            _parameters(fits[name], fit.time_unit) or fits[name].reason,
            _removed(fit) if name == "minimal_repair" else None,
        ]
        figures = ["–" if score is None else f"{score:,.1f}".replace("-", "−") for score in scores]
        rows.append([capital(label(name)), *figures, "; ".join(filter(None, words))])
    note = f"A lower AICc is better. In brackets: {fit.confidence:.0%} confidence intervals."
    return Grid(
        "The explanations, best first", ["Explanation", "Log-likelihood>", "AICc>", "Parameters"], rows, note
    )


def _machines(fit: HistoryFit, units: Units) -> Grid:
    rows = [
        [
            one.asset,
            units.time(one.running_time),
            f"{one.services:,}",
            f"{one.failures:,}",
            f"{one.expected_failures:,.1f}",
        ]
        for one in fit.assets[:_MOST_ASSETS]
    ]
    which = (
        f"The {len(rows)} of {fit.data.assets:,} that are farthest"
        if len(rows) < fit.data.assets
        else "First those farthest"
    )
    columns = ["Machine", "Running time>", "Services>", "Failures>", "Expected>"]
    return Grid("The machines", columns, rows, f"{which} from what the best explanation expects.")


def _pictures(fit: HistoryFit) -> Iterator[Picture]:
    points = fit.mean_cumulative_failures
    ages = [point.age for point in points]

    def draw(axes: "Axes") -> None:
        for name in fit.ranking:
            values = [getattr(point, name) for point in points]
            width = 2.2 if name == fit.best else 1
            # A renewal's line often lies on that of the constant rate.
            style = "--" if name == "renewal" else "-"
            axes.plot(ages, values, style, color=_COLOURS[name], linewidth=width, label=capital(label(name)))
        axes.step(ages, [point.recorded for point in points], color=INK, linewidth=1.1, label="The log")
        axes.set(xlabel=with_unit("age", fit.time_unit), ylabel="Failures per machine")
        axes.set_ylim(0, 1.3 * max(points[-1].recorded, getattr(points[-1], fit.best)))
        axes.locator_params(nbins=6)
        legend_above(axes, 2)

    caption = (
        "The mean number up to each age, given the services on record. A curve that bends upwards shows wear."
    )
    yield Picture("Cumulative failures", caption, draw, is_wide=True, height=310)
