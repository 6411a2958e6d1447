"""The shipped examples, without their plans, and one more line."""

from tests.core.models.inspection_cycle.lines import weibull_units
from tests.support.examples import example

BOTTLES, SERIES, MULTIVARIATE, PRESS, BEARING = (
    example(name, plan=None)
    for name in ("bottle-line", "two-machine-line", "multivariate-line", "press", "age-replacement")
)
# Each further interval needs several more items to signal in time.
STAIRS = {
    "model": "inspection_cycle",
    **weibull_units(4.9, 190, count=2),
    "chart": {"type": "xbar", "shift": 0.44},
    "operating_cost": {"in_control": 130, "out_of_control": 1300},
    "sampling": {"fixed_cost": 220, "cost_per_item": 20},
    "inspection": {"cost": 240, "duration": 0.44},
    "preventive": {"cost": 3500, "duration": 1},
    "reactive": [{"cost": 10_000, "duration": 5.1}, {"cost": 20_000, "duration": 3.5}],
    "compensatory": {"cost": 3300, "duration": 1.5},
}
