"""What a sheet holds, apart from how it is laid out. Every string is plain text."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from plantune_service.report.document import Grid

# In characters.
_ROOM_FOR_TEXT, _TEXT_OF_A_CHART = 1500, 450


class Step(NamedTuple):
    heading: str
    sentences: Sequence[str]


class Rule(NamedTuple):
    """A line across a chart."""

    height: float
    """From 0 at the foot of the chart to 1 at its top."""
    value: str
    name: str = ""
    is_limit: bool = False


class BlankChart(NamedTuple):
    title: str
    rules: Sequence[Rule]
    rows: Sequence[str]
    """What is written down under it for each sample."""


@dataclass(frozen=True)
class Sheet:
    steps: Sequence[Step]
    charts: Sequence[BlankChart] = ()
    time_heading: str = ""
    times: Sequence[str] = ()
    """One for each column of the charts. An empty one is filled in by hand."""
    grids: Sequence[Grid] = ()
    log: Sequence[str] = ()
    """The columns of an empty table to fill in."""

    @property
    def is_crowded(self) -> bool:
        """Whether it needs smaller type to stay on one page."""
        text = sum(len(sentence) for step in self.steps for sentence in step.sentences)
        return text + _TEXT_OF_A_CHART * len(self.charts) > _ROOM_FOR_TEXT
