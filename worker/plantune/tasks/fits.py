"""The tasks that take a table."""

from plantune import fitting
from plantune.tasks.base import Task

LIFETIME = Task(
    "Fit the four lifetime families to a maintenance log. `best` pastes into a scenario.",
    fitting.LifetimeData,
    fitting.LifetimeFit,
    fitting.fit_lifetime,
    read_table=fitting.read_lifetimes,
    records_type=fitting.LifetimeRecords,
    options=fitting.LifetimeOptions,
)
PROCESS = Task(
    "Estimate the in-control mean, sigma and covariance from measurements.",
    fitting.ProcessData,
    fitting.ProcessFit,
    fitting.fit_process,
    read_table=fitting.read_measurements,
    records_type=fitting.MeasurementRecords,
    options=fitting.ProcessOptions,
)
HISTORY = Task(
    "Say from a log of work orders whether machines wear, whether repairs renew, and what a service removes.",
    fitting.HistoryData,
    fitting.HistoryFit,
    fitting.fit_history,
    read_table=fitting.read_history,
    records_type=fitting.EventRecords,
    options=fitting.HistoryOptions,
)
COUNTS = Task(
    "Estimate the in-control fraction defective, or rate of defects, from counts.",
    fitting.CountsData,
    fitting.CountsFit,
    fitting.fit_counts,
    read_table=fitting.read_counts,
    records_type=fitting.CountRecords,
    options=fitting.CountsOptions,
)
