"""The nearest plan in round numbers. Read: timetables, which lists the candidates, and choice."""

from plantune.models.inspection_cycle.rounding.choice import rounded

__all__ = ["rounded"]
