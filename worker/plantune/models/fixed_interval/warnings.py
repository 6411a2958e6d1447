"""The warnings of both models about how a shift is found and put right."""

import math
from collections.abc import Iterator

from plantune.models.fixed_interval.scenario import TimedSampling
from plantune.models.likely_mistakes import cost_missing
from plantune.schema.result import Notice
from plantune.schema.search_bounds import DEFAULT_MAX_SAMPLE_SIZE, ROUNDING


def free_samples(sampling: TimedSampling, sample_size: int | None) -> Iterator[Notice]:
    if sample_size is None:
        return
    if sampling.cost(1) == 0:
        yield cost_missing(
            "sampling has no cost, so more samples always pay", "Give sampling.fixed_cost or cost_per_item"
        )
    elif sampling.cost_per_item == sampling.time_per_item == 0 and sample_size >= DEFAULT_MAX_SAMPLE_SIZE:
        yield cost_missing(
            "sampling.cost_per_item and time_per_item are 0, so a larger sample is never worse",
            "Give one of them, or fix search.sample_size",
        )


def mostly_out_of_control(share: float, sample_size: int | None) -> Iterator[Notice]:
    if sample_size and share > 0.5:
        yield Notice(
            code="mostly_out_of_control",
            message=f"Even with its chart, the line runs out of control {min(share, 0.99):.0%} of the time. "
            "Check the costs of sampling and of repairs against what poor output loses. To find shifts "
            "sooner whatever it costs, set search.max_time_to_signal.",
        )


def sampling_too_fast(
    sampling: TimedSampling, size: int | None, interval: float | None, production_rate: float = math.inf
) -> Iterator[Notice]:
    if size is None or interval is None:
        return
    if (measuring := size * sampling.time_per_item) > interval * (1 + ROUNDING):
        finding = f"takes {measuring:.3g} to measure, by sampling.time_per_item"
    elif (making := size / production_rate) > interval * (1 + ROUNDING):
        finding = f"takes {making:.3g} to make, by production.rate"
    else:
        return
    yield Notice(
        code="sampling_too_fast",
        message=f"A sample is due every {interval:.3g}, but {finding}. Check that, and what a shift loses. "
        "If both are right and the plant cannot keep up, set search.sampling_interval.min.",
    )
