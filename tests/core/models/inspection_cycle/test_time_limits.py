"""Long valuations give way to the time limit. The clock is a fake one that ticks at each look."""

import itertools
from types import SimpleNamespace

import pytest

import plantune
from plantune import progress
from tests.core.models.inspection_cycle.example_lines import SERIES
from tests.core.models.inspection_cycle.lines import codes, listed_plan

# Valuing this plan looks at the clock once for each kind of unit, in each of several passes.
MANY_KINDS = SERIES | {
    "units": [
        {"time_to_shift": {"family": "weibull", "shape": 2, "mean": 200 + kind}} for kind in range(200)
    ],
    "plan": listed_plan([time / 500 for time in range(1, 10_001)], 1, 3),
}


@pytest.fixture
def looks(monkeypatch):
    ticks = itertools.count()
    monkeypatch.setattr(progress, "time", SimpleNamespace(perf_counter=lambda: next(ticks) / 200))
    return lambda: next(ticks)


def test_a_search_gives_up_a_current_plan_that_takes_too_long_to_value(looks):
    result = plantune.optimize(MANY_KINDS | {"search": {"time_limit": 1}})
    assert codes(result) >= {"current_plan_unusable", "time_limit_reached"}
    assert looks() / 200 < 2


def test_a_simulation_whose_plan_takes_too_long_to_value_says_so(looks):
    with pytest.raises(plantune.UnsolvableError, match="/simulation/time_limit"):
        plantune.simulate(MANY_KINDS | {"simulation": {"time_limit": 0.01}})
    assert looks() / 200 < 2
