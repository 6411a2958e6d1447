"""The round numbers near a decision's value, among those that its bounds and step allow.

Each kind of number has grids, from the roundest to the finest. `fineness` says at which to start; a finer one
is used only where the search's bounds or step leave nothing near on that one.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from plantune.optimization.decisions import Decision, Design, DesignProblem, tidy

Grid = Callable[[float], Iterable[float]]
"""Gives its numbers around a value."""

FINENESSES = (0, 1, 2)

_UNIT_WORDS = {
    "second": "s sec secs second seconds",
    "minute": "min mins minute minutes",
    "hour": "h hr hrs hour hours std stunde stunden heure heures hora horas",
    "day": "d day days tag tage jour jours",
    "week": "w wk wks week weeks",
    "month": "mo mos month months",
    "year": "a y yr yrs year years",
}
_SIXTIES = (1, 2, 3, 4, 5, 10, 15, 20, 30, 40, 45, 60, 90, 120, 150, 180, 240, 300, 360, 480, 600, 720)
_HOURS = (1, 1.5, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 30, 36, 40, 48, 60, 72, 80, 96, 120, 144, 168, 200)
# What a clock or a calendar makes easy. Outside each list, the decimal numbers hold.
_EASY_TIMES: dict[str | None, Sequence[float]] = {
    "second": (*_SIXTIES, 900, 1200, 1800, 2700, 3600, 5400, 7200, 10_800, 14_400),
    "minute": (0.25, 0.5, *_SIXTIES, 960, 1200, 1440),
    "hour": (*(minutes / 60 for minutes in _SIXTIES[:11]), *_HOURS),
    "day": (0.25, 0.5, 1, 1.5, 2, 3, 4, 5, 7, 10, 14, 21, 28, 30, 35, 42, 50, 60, 75, 90, 120, 150, 180),
    "week": (0.5, 1, 1.5, 2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 26, 32, 40, 52),
    "month": (0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5, 6, 8, 9, 12, 15, 18, 24, 30, 36, 48, 60),
    "year": (0.25, 0.5, 0.75, 1, 1.5, 2),
}
_MANTISSAS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9)
# The few steps that people count in, likewise.
_EASY_STEPS: dict[str | None, Sequence[float]] = {
    "second": (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600),
    "minute": (0.25, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 240, 480),
    "hour": (1 / 60, 2 / 60, 5 / 60, 10 / 60, 0.25, 0.5, 1),
    "day": (0.25, 0.5, 1),
}
_STEP_MANTISSAS = (1, 2, 5)
# A grid's numbers count as near within this ratio.
_NEAR = 2.0
# Up to so many of the user's own steps, or so many items, any number is round.
_FEW = 20
# Rounding may add this share to the cost before finer numbers are tried, by fineness. The finest are hardly
# round, so they must save more.
_BEARABLE_LOSSES = (0.005, 0.02, 0.02)


def time_unit_kind(label: str | None) -> str | None:
    """Such as "hour" for "h" or "operating hours"; None for a unit that is no time of the clock."""
    words = (label or "").lower().replace(".", " ").split()
    if not words or any(character.isdigit() for character in label or ""):
        return None
    return next((kind for kind, names in _UNIT_WORDS.items() if words[-1] in names.split()), None)


def round_times(
    value: float, allowed: Decision, unit: str | None, fineness: int, each_side: int
) -> list[float]:
    def roundest(value: float) -> Iterable[float]:
        yield from easy_times(value, unit)
        if allowed.step and value <= _FEW * allowed.step:
            yield from allowed.beside(value)

    def in_parts(parts: int) -> Grid:
        return lambda value: _multiples(value, step_within(value / parts, unit))

    return _nearest(value, allowed, [roundest, in_parts(8), in_parts(50)][fineness:], each_side)


def easy_times(value: float, unit: str | None) -> list[float]:
    """The roundest times around a value."""
    return _around(value, _EASY_TIMES.get(time_unit_kind(unit), ()), _MANTISSAS)


def easy_steps(value: float, unit: str | None) -> list[float]:
    """The steps around a value in which people count time."""
    return _around(value, _EASY_STEPS.get(time_unit_kind(unit), ()), _STEP_MANTISSAS)


def step_within(time: float, unit: str | None) -> float:
    return max(step for step in easy_steps(time, unit) if step <= time)


def round_counts(value: float, allowed: Decision, fineness: int, each_side: int) -> list[float]:
    def roundest(value: float) -> Iterable[float]:
        unit = allowed.step or 1
        yield from (unit * count for count in range(1, _FEW + 1))
        yield from (count for count in _digits(2)(value) if count % (5 if count < 200 else 50) == 0)

    def any_count(value: float) -> Iterable[float]:
        return _multiples(value, allowed.step or 1)

    return _nearest(value, allowed, [roundest, any_count][fineness // 2 :], each_side)


def round_limits(value: float, allowed: Decision, fineness: int, each_side: int) -> list[float]:
    """For a number without a unit, such as 2.6 standard errors or a smoothing of 0.35."""

    def roundest(value: float) -> Iterable[float]:
        return _multiples(value, 0.05) if value < 2 else _digits(2)(value)

    def finer(value: float) -> Iterable[float]:
        return _multiples(value, 0.01) if 0.1 <= value < 2 else _digits(3 if value >= 2 else 2)(value)

    if allowed.step:
        return [limit for limit in _multiples(value, allowed.step, each_side) if allowed.holds(limit)]
    # Near 0, 0 is as near as any.
    zero = [0.0] if value < 0.1 and allowed.low == 0 else []
    return zero + (_nearest(value, allowed, [roundest, finer][fineness // 2 :], each_side) if value else [])


def round_values(value: float, allowed: Decision, unit: str | None, fineness: int) -> list[float]:
    """For any decision. A finer search also reaches further, since a constraint may have been in the way."""
    each_side = 2 + fineness
    if allowed.name == "sample_size":
        return round_counts(value, allowed, fineness, each_side)
    if allowed.name.endswith(("_interval", "_time")):
        return round_times(value, allowed, unit, fineness, each_side)
    return round_limits(value, allowed, fineness, each_side + 1)


def rounded_design(problem: DesignProblem, best: Mapping[str, Any], unit: str | None) -> dict[str, float]:
    """The roundest design near the best that loses little, by decision. Empty if none is allowed."""
    decisions = problem.decisions
    least_cost = float(problem.price([np.array(float(best[decision.name])) for decision in decisions])[0])
    cheapest = Design(math.inf, ())
    for fineness in FINENESSES:
        axes = [round_values(best[decision.name], decision, unit, fineness) for decision in decisions]
        cheapest = min(cheapest, problem.cheapest(np.ix_(*axes)), key=lambda design: design.cost)
        if loses_little(cheapest.cost, least_cost, fineness):
            break
    return {decision.name: value for decision, value in zip(decisions, cheapest.values, strict=False)}


def loses_little(cost: float, least_cost: float, fineness: int) -> bool:
    """Both leave out the running cost in control, which no plan changes."""
    return cost <= least_cost + _BEARABLE_LOSSES[fineness] * abs(least_cost)


def _nearest(value: float, allowed: Decision, grids: Sequence[Grid], each_side: int) -> list[float]:
    """From the first grid that has any. With none, the allowed numbers next to the value."""
    for grid in grids:
        near = {tidy(number) for number in grid(value) if value / _NEAR <= number <= value * _NEAR}
        if found := sorted(filter(allowed.holds, near)):
            below = sum(number <= value for number in found)
            return found[max(0, below - each_side) : below + each_side]
    return sorted({allowed.clip(number) for number in allowed.beside(allowed.clip(value))})


def _around(value: float, easy: Sequence[float], mantissas: Sequence[float]) -> list[float]:
    power = math.floor(math.log10(value))
    decimal = (tidy(mantissa * 10.0 ** (power + shift)) for shift in (-1, 0, 1) for mantissa in mantissas)
    return [*easy, *(time for time in decimal if not easy or not easy[0] <= time <= easy[-1])]


def _digits(count: int) -> Grid:
    return lambda value: _multiples(value, 10.0 ** (math.floor(math.log10(value)) + 1 - count))


def _multiples(value: float, step: float, each_side: int = 16) -> list[float]:
    nearest = round(value / step)
    return [tidy(step * count) for count in range(max(0, nearest - each_side), nearest + each_side + 1)]
