"""The fields that plans, searches and results need for the charts that judge each sample alone."""

from typing import Any

from pydantic import Field

from plantune.charts.base import Chart, Limits, Setting
from plantune.schema.base import Positive, Schema
from plantune.schema.result import Plan
from plantune.schema.search_bounds import Bounds


class ChartPlan(Plan):
    """A plan with a chart. A decision that its chart does not have is left out of the JSON."""

    spread_limit: Positive | None = Field(default=None, exclude_if=lambda value: value is None)
    """X-bar and S only: a sample signals when its standard deviation is above this many sigmas. No unit."""

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        """People read a plan's own fields first."""
        for name in ChartPlan.model_fields:
            cls.__pydantic_fields__[name] = cls.__pydantic_fields__.pop(name)

    def decisions(self) -> dict[str, float | None]:
        numbers = super().decisions().items()
        return {
            name: value for name, value in numbers if value is not None or name not in ChartPlan.model_fields
        }


class ChartBounds(Schema):
    """Bounds on the decisions of `ChartPlan`."""

    spread_limit: Bounds = Bounds()
    """X-bar and S only: bounds on the limit for a sample's standard deviation (sigmas)."""


def result_limits(chart: Chart | None, setting: Setting) -> tuple[Limits | None, Limits | None]:
    """A result's `limits` and `spread_limits`."""
    first, second, *_ = [*(chart.limits(setting) if chart and setting else []), None, None]
    return first, second
