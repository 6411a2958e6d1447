"""The round numbers near a decision's value, among those that its bounds and step allow.

Each kind of number has grids, from the roundest to the finest. `fineness` says at which to start; a finer one
is used only where the search's bounds or step leave nothing near on that one.
"""

import math
from collections.abc import Callable, Iterable, Sequence

from plantune.optimization.decisions import Decision, tidy

Grid = Callable[[float], Iterable[float]]
"""Gives its numbers around a value."""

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
    "day": (
        0.125,
        0.25,
        0.5,
        1,
        1.5,
        2,
        3,
        4,
        5,
        7,
        10,
        14,
        21,
        28,
        30,
        35,
        42,
        50,
        60,
        75,
        90,
        120,
        150,
        180,
    ),
    "week": (0.5, 1, 1.5, 2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 26, 32, 40, 52),
    "month": (0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5, 6, 8, 9, 12, 15, 18, 24, 30, 36, 48, 60),
    "year": (0.25, 0.5, 0.75, 1, 1.5, 2),
}
_MANTISSAS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9)
# A grid's numbers count as near within this ratio.
_NEAR = 2.0
# Up to so many of the user's own steps, or so many items, any number is round.
_FEW = 20


def time_unit_kind(label: str | None) -> str | None:
    """Such as "hour" for "h" or "operating hours"; None for a unit that is no time of the clock."""
    words = (label or "").lower().replace(".", " ").split()
    if not words or any(character.isdigit() for character in label or ""):
        return None
    return next((kind for kind, names in _UNIT_WORDS.items() if words[-1] in names.split()), None)


def round_times(
    value: float, allowed: Decision, unit: str | None, fineness: int, each_side: int
) -> list[float]:
    easy = _EASY_TIMES.get(time_unit_kind(unit), ())

    def roundest(value: float) -> Iterable[float]:
        yield from easy
        yield from (time for time in _decimal(value) if not easy or not easy[0] <= time <= easy[-1])
        if allowed.step and value <= _FEW * allowed.step:
            yield from allowed.beside(value)

    return _nearest(value, allowed, [roundest, _digits(2), _digits(3)][fineness:], each_side)


def round_counts(value: float, allowed: Decision, fineness: int, each_side: int) -> list[float]:
    def roundest(value: float) -> Iterable[float]:
        unit = allowed.step or 1
        yield from (unit * count for count in range(1, _FEW + 1))
        yield from (count for count in _digits(2)(value) if count % (5 if count < 200 else 50) == 0)

    def any_count(value: float) -> Iterable[float]:
        return _multiples(value, allowed.step or 1)

    return _nearest(value, allowed, [roundest, any_count][min(fineness, 1) :], each_side)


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
    return zero + (_nearest(value, allowed, [roundest, finer][fineness:], each_side) if value else [])


def _nearest(value: float, allowed: Decision, grids: Sequence[Grid], each_side: int) -> list[float]:
    """From the first grid that has any. With none, the allowed numbers next to the value."""
    for grid in grids:
        near = {tidy(number) for number in grid(value) if value / _NEAR <= number <= value * _NEAR}
        if found := sorted(filter(allowed.holds, near)):
            below = sum(number <= value for number in found)
            return found[max(0, below - each_side) : below + each_side]
    return sorted({allowed.clip(number) for number in allowed.beside(allowed.clip(value))})


def _decimal(value: float) -> list[float]:
    power = math.floor(math.log10(value))
    return [mantissa * 10.0 ** (power + shift) for shift in (-1, 0, 1) for mantissa in _MANTISSAS]


def _digits(count: int) -> Grid:
    return lambda value: _multiples(value, 10.0 ** (math.floor(math.log10(value)) + 1 - count))


def _multiples(value: float, step: float, each_side: int = 16) -> list[float]:
    nearest = round(value / step)
    return [tidy(step * count) for count in range(max(0, nearest - each_side), nearest + each_side + 1)]
