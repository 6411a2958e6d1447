"""The cycle of a charted process that does not age: in control, shifted, signalled, put right.

Causes c arrive at rates λ_c, with λ = Σ λ_c, one at a time. Samples of n items are h apart. A0 is the run
length in control and A_c that under cause c. After Lorenzen and Vance (Technometrics 28, 1986):

    s = 1 / (exp(λh) - 1)       samples taken in control
    τ = 1/λ - h s               time from the last of them to the shift
    h A_c - τ                   time to signal: from the shift to the taking of the sample that signals

A cycle holds 1/λ in control, s / A0 false alarms and, with chance λ_c / λ, the consequences of cause c.
Everything here is first multiplied by λ, so that λ = 0 needs no special case. All arguments broadcast.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from plantune.arrays import Floats, Ints
from plantune.optimization.roots import find_roots
from plantune.schema.result import finite_or_none

Amount = Floats | float

# Below this λh the series for τ / h is right to 1e-11, and above it the closed form is.
_SERIES_BELOW = 1e-3
# A root is found to within rounding, on either side, so it is sought this far inside a limit, relatively.
_INSIDE = 1e-13


class Cause(NamedTuple):
    """One way of going out of control."""

    rate: Amount
    running_time: Amount
    """From the shift on, the time for which the line still runs."""
    stopped_time: float


class CycleRates(NamedTuple):
    """Long-run shares of time and counts per unit time, stops included. The lists are by cause."""

    in_control: Amount
    out_of_control: list[Amount]
    stopped: Amount
    false_alarms: Amount
    shifts: list[Amount]

    @property
    def running(self) -> Amount:
        return sum(self.out_of_control, self.in_control)


def time_before_shift(shift_rate: Amount, sampling_interval: Amount) -> Floats:
    """τ."""
    shifts = shift_rate * sampling_interval
    closed_form = (1 - 1 / special.exprel(shifts)) / np.maximum(shifts, _SERIES_BELOW)
    return sampling_interval * np.where(shifts < _SERIES_BELOW, 0.5 - shifts / 12, closed_form)


def interval_to_signal_in(time: float, shift_rate: float, run_lengths: Floats, longest: Floats) -> Floats:
    """For each A_c, the longest h up to `longest` whose time to signal is no more than `time`."""

    def excess(intervals: Floats, which: Ints) -> Floats:
        delay = intervals * run_lengths[which] - time_before_shift(shift_rate, intervals)
        return delay / (time * (1 - _INSIDE)) - 1

    # τ is at most h / 2.
    return find_roots(excess, np.minimum(longest, time / (run_lengths - 0.5)))


def false_alarm_rate(shift_rate: Amount, sampling_interval: Amount, arl_in_control: Amount) -> Floats:
    """False alarms per unit of time in control, λ s / A0."""
    return np.asarray(
        1 / special.exprel(shift_rate * sampling_interval) / (sampling_interval * arl_in_control)
    )


def cycle_rates(causes: Sequence[Cause], false_alarms: Amount, false_alarm_stop: float = 0) -> CycleRates:
    """`false_alarms` is per unit of time in control, and each stops the line for `false_alarm_stop`."""
    shifted = [cause.rate * cause.running_time for cause in causes]
    stopped = sum((cause.rate * cause.stopped_time for cause in causes), false_alarms * false_alarm_stop)
    in_control = 1 / sum(shifted, 1 + stopped)
    return CycleRates(
        in_control=in_control,
        out_of_control=[time * in_control for time in shifted],
        stopped=stopped * in_control,
        false_alarms=false_alarms * in_control,
        shifts=[cause.rate * in_control for cause in causes],
    )


def mean_wait(rate: Amount) -> float | None:
    """The mean time between events that come at this rate; None for never."""
    return finite_or_none(1 / float(rate)) if rate > 0 else None
