"""The names and the Lua steps that both sides of the store share."""

from importlib.resources import files
from typing import Literal

# Raise this with any change that an earlier release would misread, and migrate older records on reading.
FORMAT = 1
PREFIX = "plantune:"
ENDED_CHANNEL = PREFIX + "ended"

Lane = Literal["quick", "long"]
Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]


def record_key(job_id: str) -> str:
    return f"{PREFIX}job:{job_id}"


def listing_key(owner: str, status: Status | None) -> str:
    return f"{PREFIX}owner:{owner}:{status or 'all'}"


def part_id(study_id: str, index: int) -> str:
    return f"{study_id}-{index}"


def lua_step(name: str, flags: Literal["", "allow-oom", "no-writes"] | None = "allow-oom") -> str:
    """By default a step runs even at the memory limit, so that accepted jobs can end and be deleted.

    With empty flags it is refused there at once, and with None only if it comes to write.
    """
    folder = files(__package__) / "lua"
    parts = ("common", name) if flags == "no-writes" else ("rights", "common", name)
    source = "\n".join((folder / f"{part}.lua").read_text(encoding="utf-8") for part in parts)
    return source if flags is None else f"#!lua flags={flags}\n{source}"
