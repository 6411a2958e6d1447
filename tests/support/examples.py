"""The example requests, for the tests and the benchmarks."""

import json
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]


def example(name: str, /, **changes: Any) -> dict[str, Any]:
    """An example request with some top-level fields changed. None removes one."""
    document = json.loads((ROOT / "examples" / f"{name}.json").read_bytes()) | changes
    return {key: value for key, value in document.items() if value is not None}


def busy_for(seconds: float) -> dict[str, Any]:
    """A request to /v1/simulate that keeps a solver busy for that long, and then succeeds."""
    return example("bottle-line", simulation={"cycles": 10**9, "time_limit": seconds})
