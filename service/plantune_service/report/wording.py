"""Numbers, units and field names as people read them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from typing import Self

from plantune.optimization.round_numbers import time_unit_kind
from plantune.schema.result import Objective, ObjectiveKind, Plan
from plantune.schema.scenario import Scenario

# Plans often differ in the fourth digit of their worth.
OBJECTIVE_DIGITS = 5

# A time on a quarter of the unit, such as 12.25, is given whole up to here.
_LONGEST_WITH_QUARTERS = 1000

_LABELS = {
    "arl_in_control": "samples between false alarms",
    "arl_out_of_control": "samples to catch a shift",
    "in_control": "running in control",
    "out_of_control": "running out of control",
    "out_of_control_share": "share of time out of control",
    "at_search_bound": "on a bound of the search",
    "constraint_binds": "a constraint binds",
    "setup": "set-ups",
    "setups": "set-ups",
    "on_time_rate": "share delivered on time",
    "simulated_on_time_rate": "share on time when simulated",
    "fill_rate": "share delivered by the end",
    "expected_shortfall": "units late or lost",
    "profit_p05": "5% of runs earn less than",
    "profit_p95": "5% of runs earn more than",
    **{kind: f"{kind} maintenance" for kind in ("preventive", "reactive", "compensatory", "corrective")},
}
# What it means when a decision is null.
_ABSENCES = {"sampling_interval": "no samples"} | dict.fromkeys(
    ("intervals", "maintenance_time", "maintenance_interval"), "no maintenance"
)
_COUNTED_UNITS = ("second", "minute", "hour", "shift", "day", "week", "month", "year", "cycle")
_SHARE_ENDINGS = ("availability", "utilization", "share", "fraction", "fill_rate", "on_time_rate")
_TIME_ENDINGS = ("interval", "_time", "_length")


def number(value: float, digits: int = 3) -> str:
    """To that many significant digits, but never rounded to the left of the point."""
    if value == 0:
        return "0"
    if not 1e-6 <= abs(value) < 1e12:
        return ("−" if value < 0 else "") + f"{abs(value):.{digits}g}"
    text = f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"
    return (text.rstrip("0").rstrip(".") if "." in text else text).replace("-", "−")


def resolved(value: float, gap: float) -> str:
    """With the digits that it takes to tell it from a number `gap` away, to about 1%."""
    extra = math.log10(abs(value)) - math.log10(abs(gap)) if value and gap else 0
    return number(value, min(15, 3 + max(0, math.ceil(extra))))


def on_chart(value: float, reach: float) -> str:
    """With the decimals that give three digits of `reach`, a limit's distance from the centre line."""
    if not reach:
        return number(value, 6)
    return number(round(value, max(0, 2 - math.floor(math.log10(abs(reach))))), 14)


def moment(time: datetime) -> str:
    seconds = f":{time:%S}" * bool(time.second)
    zone = "UTC" + f"{time:%z}"[:3] * bool(time.utcoffset())
    minutes = f"{time:%z}"[3:5]
    return f"{time:%H:%M}{seconds} on {time:%Y-%m-%d} ({zone}{f':{minutes}' * (minutes != '00')})"


def signed(value: float) -> str:
    return ("+" if value > 0 else "") + number(value)


def percent(share: float) -> str:
    """A share near 1 keeps the digits that tell it from 1."""
    nines = min(6, math.floor(-math.log10(1 - share))) if 0 < share < 1 else 0
    return f"{number(100 * share, max(3, nines + 2))}%" if abs(share) >= 1e-8 else "0%"


def risk(chance: float) -> str:
    """No model knows a chance further into its tails than this."""
    if not 1e-4 <= chance <= 0.999:
        return "under 0.01%" if chance < 0.5 else "over 99.9%"
    return f"{number(100 * chance, 2 + (chance > 0.99))}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(words: Sequence[str], most: int = 5, rest: str = "more") -> str:
    shown = [*words[: most - 1], f"{len(words) - most + 1:,} {rest}"] if len(words) > most else list(words)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def label(name: str) -> str:
    """A field's name. What follows a dot is a number or a name of the user's own."""
    field, _, own = name.partition(".")
    return _LABELS.get(field, field.replace("_", " ")) + (f": {own}" if own else "")


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def with_unit(name: str, unit: str | None) -> str:
    """An axis label or a column heading."""
    return capital(name) + (f" ({unit})" if unit else "")


def joined(words: Iterable[str | None]) -> str:
    return " ".join(filter(None, words))


@dataclass(frozen=True)
class Units:
    """The scenario's own labels. Without one, a number stands bare."""

    time_unit: str | None
    currency: str | None

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        return cls(scenario.time_unit, scenario.currency)

    def time(self, value: float, gap: float | None = None) -> str:
        """`gap` is how far the nearest other time is."""
        text = resolved(value, 10 * gap) if gap and gap < value / 10 else number(value)
        if math.isclose(value * 4, round(value * 4)) and value < _LONGEST_WITH_QUARTERS:
            text = number(value, 6)
        return joined([text, self.time_unit]) + "s" * (self.time_unit in _COUNTED_UNITS and text != "1")

    def times(self, values: Sequence[float]) -> list[str]:
        """Rising times, each with the digits that tell it from the one before."""
        if self.are_in_minutes(values):
            return [self._hours_and_minutes(time) for time in values]
        return [self.time(time, time - last) for last, time in pairwise([0, *values])]

    def clock(self, value: float) -> str:
        """A time to be kept."""
        return self._hours_and_minutes(value) if self.are_in_minutes([value]) else self.time(value)

    def are_in_minutes(self, values: Sequence[float]) -> bool:
        """Whether they are whole minutes that read badly as hours."""

        def are_whole(parts: int) -> bool:
            return all(math.isclose(parts * value, round(parts * value)) for value in values)

        is_in_hours = time_unit_kind(self.time_unit) == "hour"
        return is_in_hours and are_whole(60) and (max(values, default=1) < 1 or not are_whole(100))

    def _hours_and_minutes(self, value: float) -> str:
        hours, minutes = divmod(round(60 * value), 60)
        return joined(
            [self.time(hours) if hours else None, f"{minutes} min" if minutes or not hours else None]
        )

    def money(self, value: float, digits: int = 3) -> str:
        return joined([number(value, digits), self.currency])

    def objective_unit(self, kind: ObjectiveKind) -> str:
        return joined(
            [self.currency, None if kind == "profit" else f"per {self.time_unit or 'unit of time'}"]
        )

    def amount(self, value: float, kind: ObjectiveKind, digits: int = 3) -> str:
        return joined([number(value, digits), self.objective_unit(kind)])

    def worth(self, objective: Objective) -> str:
        return self.amount(objective.value, objective.kind, OBJECTIVE_DIGITS)

    def objective_heading(self, kind: ObjectiveKind) -> str:
        return with_unit(objective_name(kind), self.objective_unit(kind))

    def unit_of(self, name: str) -> str | None:
        return self.time_unit if name.startswith("time_") or name.endswith(_TIME_ENDINGS) else None

    def field(self, name: str, value: float | None) -> str:
        """A decision or a metric, by what its name says that it is."""
        if value is None:
            return "never" if name in _ABSENCES else "none"
        if name.endswith(_SHARE_ENDINGS):
            return percent(value)
        if name.endswith("_rate"):
            return f"{number(value)} per {self.time_unit or 'unit of time'}"
        if name.endswith("_cost") or name.startswith("profit_"):
            return self.money(value)
        return self.clock(value) if self.unit_of(name) else number(value)

    def plan(self, plan: Plan, most: int = 6) -> str:
        """Its decisions in one line."""
        chosen, schedule = plan.decisions(), getattr(plan, "schedule", "none")
        words = [
            f"{label(name)} {self.field(name, value)}" for name, value in chosen.items() if value is not None
        ]
        if schedule != "none":
            words.insert(0, "listed times" if schedule == "custom" else f"{label(schedule)} schedule")
        if getattr(plan, "on_signal", None) == "service":
            words.insert(1, "service on a signal")
        words += dict.fromkeys(absence for name, absence in _ABSENCES.items() if chosen.get(name, 0) is None)
        return ", ".join(words if len(words) <= most else [*words[:most], "…"])


def objective_name(kind: ObjectiveKind) -> str:
    return "cost" if kind == "cost_rate" else "profit"
