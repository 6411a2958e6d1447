"""The mean number of failures of one machine up to each age: on record, and as each explanation expects.

The record's curve is Nelson's: each failure adds one over the number of machines then watched. An explanation
expects G(v + x) - G(v) failures in x of running from the virtual age v, given the services on record. G is
the cumulative hazard, or for renewal the renewal function.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from plantune.arrays import Floats
from plantune.fitting.history.data import Events
from plantune.fitting.history.virtual_age import ServiceIntervals
from plantune.reliability.lifetimes import Lifetime

_POINTS = 200
# The expected curves are means over this many machines at most, evenly chosen.
_MOST_ASSETS = 300
# The renewal function is solved in so many steps up to so many mean lives, and is straight beyond.
_STEPS, _MEAN_LIVES = 1000, 20


class Expectation(NamedTuple):
    """G, and the virtual age at the start of each service interval."""

    failures_by: Callable[[Floats], Floats]
    virtual_ages: Floats


def curve_ages(events: Events) -> Floats:
    return np.linspace(events.entry.min(), events.end.max(), _POINTS + 1)


def watched(events: Events, ages: Floats) -> Floats:
    """The number of machines under observation just before each age."""
    entered, left = (np.searchsorted(np.sort(bound), ages) for bound in (events.entry, events.end))
    return np.asarray(entered - left, dtype=np.float64)


def recorded(events: Events, ages: Floats) -> Floats:
    failures = np.sort(events.age[events.counted])
    totals = np.append(0, np.cumsum(1 / watched(events, failures)))
    return np.asarray(totals[np.searchsorted(failures, ages, side="right")])


def expected(events: Events, intervals: ServiceIntervals, expectation: Expectation, ages: Floats) -> Floats:
    lengths = events.end - events.entry
    evenly = np.linspace(0, lengths.size - 1, min(lengths.size, _MOST_ASSETS)).astype(int)
    failures, running = np.zeros(ages.size), np.zeros(ages.size)
    for asset in {*evenly.tolist(), int(events.end.argmax()), int(events.entry.argmin())}:
        own = slice(*np.searchsorted(intervals.asset, [asset, asset + 1]))
        offsets, ends = expectation.virtual_ages[own] - intervals.start[own], intervals.end[own]
        before = expectation.failures_by(intervals.watched_from[own] + offsets)
        whole = expectation.failures_by(ends + offsets) - before
        reached = np.clip(ages, events.entry[asset], events.end[asset])
        place = np.searchsorted(ends, reached)
        failures += (np.cumsum(whole) - whole - before)[place]
        failures += expectation.failures_by(reached + offsets[place])
        running += reached
    rates = np.divide(np.diff(failures), np.diff(running), np.zeros(_POINTS), where=np.diff(running) > 0)
    return np.append(0, np.cumsum(rates * np.diff(ages)))


def renewal_function(lifetime: Lifetime, longest: float) -> Callable[[Floats], Floats]:
    """Solves M(t) = F(t) + ∫ F(t - u) dM(u) by the midpoint rule, step after step."""
    ages = np.linspace(0, min(longest, _MEAN_LIVES * lifetime.mean_life), _STEPS + 1)
    failed, halfway = (-np.expm1(-lifetime.cumulative_hazard(at)) for at in (ages, ages + ages[1] / 2))
    rises = np.zeros(_STEPS + 1)
    for step in range(1, _STEPS + 1):
        rises[step] = (failed[step] - rises[1:step] @ (1 - halfway[step - 1 : 0 : -1])) / (1 - halfway[0])
    totals = np.cumsum(rises)
    return lambda age: np.interp(age, ages, totals) + np.maximum(age - ages[-1], 0) / lifetime.mean_life
