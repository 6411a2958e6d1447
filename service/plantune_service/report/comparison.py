"""What a plan is worth, and what it gains over the alternatives. Only an established gain is headlined."""

from collections.abc import Iterator
from typing import NamedTuple

from plantune.schema.result import Alternative, Objective, PlanResult, Simulated
from plantune_service.report.document import Figure, Grid
from plantune_service.report.models import REPORTS
from plantune_service.report.wording import (
    OBJECTIVE_DIGITS,
    Units,
    capital,
    label,
    listed,
    number,
    objective_name,
    resolved,
    signed,
)

# A smaller share of the objective is rounding, not a difference.
TIE = 1e-6
# A gain that may be smaller by more than this share is given as its least value.
_NEGLIGIBLE_UNCERTAINTY = 0.1
_NEED_NO_LONG_SEARCH = ("current", "rounded", "textbook", "run_to_failure", "maintenance_only")
_OTHERS = {
    "rounded": "in round numbers",
    "periodic": "best at equal intervals",
    "constant_hazard": "best at equal risk",
    "separate": "service first, then the chart",
    "service_on_signal": "best with a service on a signal",
    "inspect_on_signal": "best with an inspection on a signal",
}


class _Comparison(NamedTuple):
    words: str
    other: Alternative
    gain: float
    uncertainty: float | None
    """How much smaller the gain may be; None if that is not known."""
    is_told: bool
    """Whether the sentences name it. The others are for the table alone."""

    @property
    def is_established(self) -> bool:
        return self.gain <= 0 or (self.uncertainty is not None and self.uncertainty < self.gain)

    @property
    def least_gain(self) -> float | None:
        """Where it is worth telling apart from the gain."""
        uncertainty = self.uncertainty or 0
        return self.gain - uncertainty if uncertainty > _NEGLIGIBLE_UNCERTAINTY * self.gain > 0 else None


def simulated_sentences(result: PlanResult, units: Units) -> Iterator[str]:
    """Where the formula is only approximate, this opens the report."""
    if simulated := beside_formula(result):
        kind, formula = result.objective.kind, number(result.objective.value, OBJECTIVE_DIGITS)
        outcome = _outcome(simulated.mean, simulated.standard_error, result.objective, units)
        yield (
            f"Simulated, this plan {outcome}. Rely on that figure: the formula, which gives a "
            f"{objective_name(kind)} of {formula}, is only approximate here."
        )


def worth_sentences(result: PlanResult, units: Units) -> Iterator[str]:
    objective, told = result.objective, [x for x in _comparisons(result, units) if x.is_told]
    is_cost = objective.kind == "cost_rate"
    if objective.standard_error:
        worth = f"It {_outcome(objective.value, objective.standard_error, objective, units)}"
    else:
        subject = "By the formula it" if beside_formula(result) else "It"
        worth = f"{subject} {'costs' if is_cost else 'earns'} {units.worth(objective)}"
    gains = [_gain_in_words(comparison, is_cost) for comparison in told if comparison.is_established]
    sentence = f"{worth}: {listed(gains)}." if gains else f"{worth}."
    if any(comparison.gain < 0 for comparison in told):
        sentence += (
            " A plan that does better lies outside the limits of the search, or beyond where it stopped."
        )
    if gains or not beside_formula(result):
        yield sentence
    if unsure := [comparison.words for comparison in told if not comparison.is_established]:
        yield f"No gain over {listed(unsure)} is established."


def worth_figures(result: PlanResult, units: Units) -> Iterator[Figure]:
    objective, unit = result.objective, units.objective_unit(result.objective.kind)
    name = objective_name(objective.kind)
    if simulated := beside_formula(result):
        # The gains are by the formula too, so they are no headlines.
        yield Figure(f"Simulated {name}", estimate(simulated.mean, simulated.standard_error), unit)
        yield objective_figure("By formula", objective, units)
        return
    yield objective_figure(
        f"Expected {name}" if objective.standard_error else capital(name), objective, units
    )
    for comparison in _comparisons(result, units):
        if comparison.is_told and comparison.is_established:
            least = comparison.least_gain
            title = f"Gain over {comparison.words}{', at least' if least else ''}"
            yield Figure(title, signed(least or comparison.gain), unit)


def objective_figure(name: str, objective: Objective, units: Units) -> Figure:
    return Figure(name, objective_number(objective), units.objective_unit(objective.kind))


def objective_number(objective: Objective) -> str:
    return estimate(objective.value, objective.standard_error or 0)


def estimate(mean: float, standard_error: float) -> str:
    """Without the decimals that its error makes meaningless."""
    if standard_error < 10**-OBJECTIVE_DIGITS * abs(mean) or not standard_error:
        return number(mean, OBJECTIVE_DIGITS)
    return resolved(mean, 100 * standard_error)


def alternatives_grids(result: PlanResult, units: Units) -> Iterator[Grid]:
    if not (comparisons := _comparisons(result, units)):
        return
    brief = REPORTS[result.model].brief
    rows = [["This plan", objective_number(result.objective), "", brief(units, result.plan)]]
    for x in sorted(comparisons, key=lambda comparison: comparison.gain):
        is_seen = abs(x.gain) > 10**-OBJECTIVE_DIGITS * abs(result.objective.value)
        gain = signed(x.gain * is_seen) + ("" if x.is_established and not x.least_gain else "?")
        decisions = "the same plan" if x.other.plan == result.plan else brief(units, x.other.plan)
        rows.append([capital(x.words), objective_number(x.other.objective), gain, decisions])
    note = "Gain is what this plan gains over that one."
    if any(row[2].endswith("?") for row in rows):
        note += " One marked ? may be smaller."
    if beside_formula(result):
        note += " All are by the formula."
    elif result.objective.standard_error:
        note += " All were simulated on the same runs."
    columns = ["Plan", f"{units.objective_heading(result.objective.kind)}>", "Gain>", "Decisions"]
    yield Grid("Beside the alternatives", columns, rows, note)


def beside_formula(result: PlanResult) -> Simulated | None:
    """The simulated worth of a plan whose objective is a formula's."""
    return getattr(result, "simulated", None) if result.objective.standard_error is None else None


def _outcome(mean: float, error: float, objective: Objective, units: Units) -> str:
    verb = "costs" if objective.kind == "cost_rate" else "earns" if mean >= 0 else "loses"
    amount = estimate(abs(mean) if verb == "loses" else mean, error)
    words = [verb, amount, units.objective_unit(objective.kind), "on average"]
    words += [f"(± {number(error, 2)})"] * (error > TIE * abs(mean))
    return " ".join(filter(None, words))


def _gain_in_words(comparison: _Comparison, is_cost: bool) -> str:
    if not (gain := comparison.gain):
        return f"the same as {comparison.words}"
    amount = f"at least {number(least)}" if (least := comparison.least_gain) else number(abs(gain))
    return f"{amount} {'less' if (gain > 0) == is_cost else 'more'} than {comparison.words}"


def _comparisons(result: PlanResult, units: Units) -> list[_Comparison]:
    """In the order in which they are told. A baseline that is the plan itself is left out."""
    report, comparisons = REPORTS[result.model], []
    told = {"current": "today's plan", **report.baselines}
    for name in [name for name in told if name in result.alternatives] + [
        x for x in result.alternatives if x not in told
    ]:
        other = result.alternatives[name]
        gain = result.objective.gain_over(other.objective)
        gain = gain if abs(gain) > TIE * abs(result.objective.value) else 0
        is_itself = not gain and report.brief(units, other.plan) == report.brief(units, result.plan)
        words = told.get(name) or _OTHERS.get(name, f"best {label(name)}")
        if name == "chart_only" and not other.plan.decisions().get("sample_size"):
            if "run_to_failure" in result.alternatives:
                continue
            words = "no scheduled maintenance"
        if name == "current" or not is_itself:
            comparisons.append(_Comparison(words, other, gain, _uncertainty(result, name), name in told))
    return comparisons


def _uncertainty(result: PlanResult, name: str) -> float | None:
    """A search that was cut short may have understated the alternatives that it had to find."""
    stated: float | None = getattr(result.alternatives[name], "gain_uncertainty", 0)
    if name in _NEED_NO_LONG_SEARCH or stated != 0:
        return stated
    if hasattr(result.alternatives[name], "gain_uncertainty"):
        # A stored result may be older than that field.
        is_doubted = any(notice.code == "alternative_understated" for notice in result.warnings)
        is_stated = any(getattr(x, "gain_uncertainty", 0) != 0 for x in result.alternatives.values())
        return None if is_doubted and not is_stated else 0
    return None if result.solver.status in ("time_limit", "interrupted") else 0
