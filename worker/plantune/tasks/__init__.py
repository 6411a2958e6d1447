"""The table of tasks: everything that can be a job. The worker, the routes and the command line read it.

A task's route is its name with / for _. Read: base, then plans, studies and fits.
"""

from typing import TYPE_CHECKING, Literal, TypeAlias

from plantune.lazy_table import LazyTable

if TYPE_CHECKING:
    from plantune.tasks.base import Task

TASKS: "LazyTable[Task]" = LazyTable(
    optimize="plantune.tasks.plans:OPTIMIZE",
    evaluate="plantune.tasks.plans:EVALUATE",
    simulate="plantune.tasks.studies:SIMULATE",
    sensitivity="plantune.tasks.studies:SENSITIVITY",
    batch="plantune.tasks.studies:BATCH",
    fit_lifetime="plantune.tasks.fits:LIFETIME",
    fit_process="plantune.tasks.fits:PROCESS",
    fit_history="plantune.tasks.fits:HISTORY",
    fit_counts="plantune.tasks.fits:COUNTS",
)

if TYPE_CHECKING:
    TaskName: TypeAlias = str
else:
    TaskName = Literal[tuple(TASKS)]
