"""The shop floor's check. The service answers it at once, so it is no job, and not in the table."""

from plantune.shop_floor import CheckRequest, CheckResult, check
from plantune.tasks.base import Task

CHECK = Task(
    "Plot the samples since the last renewal on the plan's chart, and say what to do now. No job is made.",
    CheckRequest,
    CheckResult,
    lambda request, progress: check(request),
    example_keys=("scenario", "samples"),
)
