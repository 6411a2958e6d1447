"""Plays a chart sample by sample. A cycle runs from one repair to the next.

The time of the shift and every plotted statistic are drawn. An EWMA or a CUSUM keeps its memory through the
shift, and starts afresh after any alarm. After the signal, sampling is charged by the time that the line
still runs, so that a part of an interval costs a part of a sample.
"""

import math
from dataclasses import dataclass

import numpy as np

from plantune.arrays import Bools, Floats, Ints
from plantune.charts.base import Setting
from plantune.charts.run_lengths import run_length_or_never
from plantune.errors import UnsolvableError
from plantune.models.control_chart.scenario import ControlChartScenario
from plantune.models.interface import Cycles, Simulator

# At some 30 ns a sample, the 100,000 cycles that a precise mean needs would take minutes beyond this.
MAX_SAMPLES_PER_CYCLE = 50_000
# About a second's work each: samples drawn in all, and steps that take a sample on every chart of a chunk.
_SAMPLES_PER_CHUNK, _STEPS_PER_CHUNK = 10_000_000, 25_000
# A chart with no memory can play its samples in control side by side, in stretches of this many.
_STRETCH = 256

_MEMORY = (
    "The formula takes the chart's statistic to be at its start when the shift comes, and false alarms to be "
    "evenly spread over the samples. The simulation carries the statistic from sample to sample."
)


def simulator(scenario: ControlChartScenario) -> Simulator:
    assert scenario.plan is not None
    setting, interval = scenario.setting(scenario.plan), scenario.plan.sampling_interval
    if interval is None:
        return Simulator(lambda count, rng: _unwatched(scenario, count))
    approximation = _MEMORY if scenario.chart.has_memory else None
    chunk = _largest_chunk(scenario, setting, interval)
    return Simulator(
        _Line(scenario, setting, interval).play, approximation=approximation, largest_chunk=chunk
    )


def _unwatched(scenario: ControlChartScenario, count: int) -> Cycles:
    """With no chart the first shift is never repaired, so the long run is all out of control."""
    length = np.full(count, scenario.mean_time_to_shift)
    return Cycles(scenario.cost_sign * scenario.running_costs[1] * length, length)


def _largest_chunk(scenario: ControlChartScenario, setting: Setting, interval: float) -> int:
    """Refuses endless cycles. The formula's run lengths only size the work, and change no outcome."""
    in_control = scenario.mean_time_to_shift / interval
    shifted = run_length_or_never(np.max(scenario.chart.run_lengths_after_shift(setting))) or math.inf
    samples = in_control + shifted
    if samples > MAX_SAMPLES_PER_CYCLE:
        held = f"about {samples:.3g} samples" if math.isfinite(samples) else "a shift that is never signalled"
        raise UnsolvableError(
            f"A cycle of this plan holds {held}, and at most {MAX_SAMPLES_PER_CYCLE:,} samples a cycle "
            "can be simulated. Sample less often, or narrow the limits.",
            "/plan",
        )
    # The longest of N cycles is about log N times the mean, and sets the number of steps.
    steps = samples if scenario.chart.has_memory else shifted
    if steps > _STEPS_PER_CHUNK / 2 * max(1, scenario.simulation.time_limit):
        needed = math.ceil(2 * steps / _STEPS_PER_CHUNK)
        raise UnsolvableError(
            f"A cycle of this plan holds about {samples:,.0f} samples, too many to play in time. "
            f"Give simulation.time_limit {needed} or more.",
            "/simulation/time_limit",
        )
    return int(math.exp(min(_STEPS_PER_CHUNK / steps, math.log(_SAMPLES_PER_CHUNK / samples))))


@dataclass(frozen=True)
class _Line:
    scenario: ControlChartScenario
    setting: Setting
    interval: float

    def play(self, count: int, rng: np.random.Generator) -> Cycles:
        scenario, sample_size = self.scenario, self.setting["sample_size"]
        # Longest first, so that the cycles still in control at any sample are the first so many.
        shift_time = -np.sort(-rng.exponential(scenario.mean_time_to_shift, count))
        samples_in_control = (shift_time / self.interval).astype(np.int64)
        run_in_control = self._run_in_control if scenario.chart.has_memory else self._run_in_stretches
        memory, false_alarms = run_in_control(samples_in_control, rng)
        samples = samples_in_control + self._run_to_signal(memory, rng)

        actions = (scenario.diagnosis, scenario.repair)
        after_last_sample = sample_size * scenario.sampling.time_per_item
        after_last_sample += sum(action.duration for action in actions if action.line_runs)
        running = samples * self.interval + after_last_sample
        stopped = sum(action.duration for action in actions if not action.line_runs)
        false_alarm_stop = 0 if scenario.diagnosis.line_runs else scenario.false_alarm.duration
        in_control_rate, out_of_control_rate = scenario.running_costs
        cost = (
            in_control_rate * shift_time
            + out_of_control_rate * (running - shift_time)
            + scenario.sampling.cost(sample_size) * (samples + after_last_sample / self.interval)
            + scenario.false_alarm.cost * false_alarms
            + sum(action.cost for action in actions)
        )
        length = running + stopped + false_alarm_stop * false_alarms
        # Neighbouring cycles are added up into horizons, so the sorting must not show.
        order = rng.permutation(count)
        return Cycles(scenario.cost_sign * cost[order], length[order])

    def _sample(self, memory: Floats, states: Ints, rng: np.random.Generator) -> tuple[Floats, Bools]:
        """The charts' memories after one more sample, and whether each signals."""
        chart = self.scenario.chart
        memory = chart.update(self.setting, memory, chart.draw(rng, self.setting["sample_size"], states))
        return memory, chart.signals(self.setting, memory)

    def _run_in_control(self, samples: Ints, rng: np.random.Generator) -> tuple[Floats, Ints]:
        """The charts' memories when their shifts come, and their false alarms. `samples` is descending."""
        memory = self.scenario.chart.start(samples.size)
        false_alarms, states = np.zeros((2, samples.size), dtype=np.int64)
        for active in np.searchsorted(-samples, -np.arange(samples.max(initial=0))).tolist():
            memory[:, :active], signals = self._sample(memory[:, :active], states[:active], rng)
            alarms = np.flatnonzero(signals)
            false_alarms[alarms] += 1
            memory[:, alarms] = 0
        return memory, false_alarms

    def _run_in_stretches(self, samples: Ints, rng: np.random.Generator) -> tuple[Floats, Ints]:
        """The same for charts with no memory, in few steps however long a cycle is."""
        whole, rest = np.divmod(samples, _STRETCH)
        order = np.argsort(-rest, kind="stable")
        cycles = np.append(np.repeat(np.arange(samples.size), whole), order)
        _, alarms = self._run_in_control(np.append(np.full(whole.sum(), _STRETCH), rest[order]), rng)
        return self.scenario.chart.start(samples.size), np.bincount(cycles, alarms).astype(np.int64)

    def _run_to_signal(self, memory: Floats, rng: np.random.Generator) -> Ints:
        waiting = np.arange(memory.shape[1])
        samples, states = np.zeros(waiting.size, np.int64), self.scenario.chart.draw_shifts(rng, waiting.size)
        while waiting.size:
            samples[waiting] += 1
            memory, signals = self._sample(memory, states[waiting], rng)
            waiting, memory = waiting[~signals], memory[:, ~signals]
        return samples
