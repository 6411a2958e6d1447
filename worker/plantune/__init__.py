"""Plans quality control and maintenance together.

The names in `__all__` are the public library; every other module may change. The solvers load on first
use, so that importing a small part of this package stays quick.
"""

import importlib
from typing import TYPE_CHECKING

from plantune.errors import InvalidInputError, PlantuneError, UnsolvableError
from plantune.version import __version__

if TYPE_CHECKING:
    from plantune.library import (
        check,
        evaluate,
        fit_counts,
        fit_history,
        fit_lifetime,
        fit_process,
        optimize,
        read_scenario,
        sensitivity,
        simulate,
    )

__all__ = [
    "InvalidInputError",
    "PlantuneError",
    "UnsolvableError",
    "__version__",
    "check",
    "evaluate",
    "fit_counts",
    "fit_history",
    "fit_lifetime",
    "fit_process",
    "optimize",
    "read_scenario",
    "sensitivity",
    "simulate",
]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'plantune' has no attribute {name!r}")
    return getattr(importlib.import_module("plantune.library"), name)
