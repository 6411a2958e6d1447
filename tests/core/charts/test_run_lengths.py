import math

import numpy as np
import pytest
from scipy import special

from plantune.charts import run_lengths
from plantune.charts.run_lengths import cusum_run_length, ewma_run_length


# From the R package spc 0.7.2.
@pytest.mark.parametrize(
    ("shift", "limit", "reference", "two_sided", "expected"),
    [
        (0.5, 4, 0.5, False, 26.67916243),
        (1, 4, 0.5, False, 8.38320213),
        (1, 4, 0.5, True, 8.38313187),
        (2, 4, 0.5, True, 3.342770129),
        (0.5, 5, 0.5, False, 38.00960992),
        (2.5, 8, 0.25, True, 4.150083726),
    ],
)
def test_cusum_matches_spc(shift, limit, reference, two_sided, expected):
    assert cusum_run_length(shift, limit, reference, two_sided) == pytest.approx(expected, rel=1e-7)


def test_very_light_smoothing_matches_spc():
    """spc 0.7.2 with 400 nodes."""
    assert ewma_run_length(0, 3, 0.01, two_sided=True) == pytest.approx(5286.3, abs=0.05)


@pytest.mark.parametrize("limit", [0.01, 1, 3, 10])
@pytest.mark.parametrize("shift", [0, 0.5, 4])
def test_charts_without_memory_are_shewhart_charts(shift, limit):
    upper, lower = special.ndtr(shift - limit), special.ndtr(-shift - limit)
    for two_sided, expected in ((False, 1 / upper), (True, 1 / (upper + lower))):
        assert ewma_run_length(shift, limit, 1, two_sided) == pytest.approx(expected, rel=1e-9)
        assert cusum_run_length(shift, 0, limit, two_sided) == pytest.approx(expected, rel=1e-9)


def test_a_driftless_cusum_runs_for_the_square_of_its_limit():
    """Siegmund's (limit + 2ρ)², with ρ = -ζ(1/2) / √(2π), is exact in the limit."""
    assert cusum_run_length(0, 200, 0, two_sided=False) == pytest.approx((200 + 1.165194) ** 2, rel=1e-5)


def test_a_huge_run_length_keeps_its_digits():
    """Far out, a CUSUM's run length grows by exp(2k) with each unit of its limit."""
    near, far = cusum_run_length(0, [150, 160], 0.5, two_sided=False)
    assert near > 1e65
    assert far / near == pytest.approx(math.exp(10), rel=1e-6)


@pytest.mark.parametrize("two_sided", [False, True])
def test_twice_the_nodes_change_nothing_over_the_accepted_range(two_sided, monkeypatch):
    shifts = np.array([0, 0.3, 2, 12])[:, None]

    def both():
        ewma = ewma_run_length(
            shifts, [0.01, 3, 10, 10, 2.5, 5], [0.3, 0.05, 0.9, 0.01, 0.001, 0.2], two_sided
        )
        cusum = cusum_run_length(shifts, [0.01, 4, 200, 30, 8, 1], [0, 0.5, 0.2, 2, 6, 15], two_sided)
        return np.array([ewma, cusum])

    usual = both()
    monkeypatch.setattr(run_lengths, "_NODES_PER_UNIT", 2 * run_lengths._NODES_PER_UNIT)
    monkeypatch.setattr(run_lengths, "_SPARE_NODES", 2 * run_lengths._SPARE_NODES)
    assert usual == pytest.approx(both(), rel=1e-6)


def _played(step, shift, count=40_000):
    """The run lengths of charts whose `step` takes an upper and a lower state and a score."""
    rng, states, lengths = np.random.default_rng(1), np.zeros((2, count)), []
    for sample in range(1, 100_000):
        states, signals = step(*states, rng.normal(shift, 1, states.shape[1]))
        lengths += [sample] * signals.sum()
        if not (states := np.array(states)[:, ~signals]).size:
            break
    return pytest.approx(np.mean(lengths), abs=4 * np.std(lengths) / math.sqrt(count))


@pytest.mark.parametrize("two_sided", [False, True])
@pytest.mark.parametrize(("shift", "limit", "weight"), [(0, 2, 0.2), (0.8, 3, 0.1), (0.2, 0.8, 0.002)])
def test_ewma_agrees_with_playing_the_chart(shift, limit, weight, two_sided):
    def step(average, unused, score):
        average = np.maximum((1 - weight) * average + weight * score, -np.inf if two_sided else 0)
        return (average, unused), np.abs(average) > limit * math.sqrt(weight / (2 - weight))

    assert float(ewma_run_length(shift, limit, weight, two_sided)) == _played(step, shift)


@pytest.mark.parametrize("two_sided", [False, True])
@pytest.mark.parametrize(("shift", "limit", "reference"), [(0, 2.5, 0.5), (1, 5, 0.5), (0.05, 8, 0)])
def test_cusum_agrees_with_playing_the_chart(shift, limit, reference, two_sided):
    def step(upper, lower, score):
        upper, lower = np.maximum(upper + score - reference, 0), np.maximum(lower - score - reference, 0)
        return (upper, lower), (upper > limit) | (two_sided & (lower > limit))

    assert float(cusum_run_length(shift, limit, reference, two_sided)) == _played(step, shift)
