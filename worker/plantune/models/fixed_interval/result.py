"""What the results of both models share. They have no timetable, so their table is a summary."""

from collections.abc import Iterator, Mapping

from plantune.charts.base import Limits
from plantune.schema.result import Cell, PlanResult, Table


class ChartDesignResult(PlanResult):
    """A plan that samples at one fixed interval, and its worth."""

    limits: Limits | None
    """The chart's lines, in the unit of the measurement; null with no chart."""

    def table(self) -> Table:
        sections: dict[str, Mapping[str, object]] = {
            "objective": {self.objective.kind: self.objective.value},
            "plan": self.plan.decisions(),
            "limits": self.limits.model_dump() if self.limits else {},
            "components": self.components,
            "metrics": self.metrics.model_dump(),
            "alternatives": {name: other.objective.value for name, other in self.alternatives.items()},
        }
        rows = [(section, *row) for section, entries in sections.items() for row in _flatten(entries)]
        return Table(("section", "name", "value"), rows)


def _flatten(entries: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, Cell]]:
    for name, value in entries.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{name}.")
        elif value is None or isinstance(value, str | int | float):
            yield prefix + name, value
