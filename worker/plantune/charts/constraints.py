"""The limits that a search can put on how a chart detects."""

from plantune.optimization.decisions import Constraint
from plantune.schema.search_bounds import ChartSearch


def detection_constraints(search: ChartSearch) -> list[Constraint]:
    """Those of the search that can bind. Every chart has a run length of 1 or more."""
    stated = {
        "min_arl_in_control": search.min_arl_in_control if search.min_arl_in_control > 1 else None,
        "max_arl_out_of_control": search.max_arl_out_of_control,
        "max_time_to_signal": search.max_time_to_signal,
    }
    return [Constraint(name, limit, name.startswith("min")) for name, limit in stated.items() if limit]
