"""From a plant's own records to the parameters of a scenario.

Each fit has two steps: `read_…` turns a file into checked data, or raises InvalidInputError, and `fit_…`
turns the data into a result.
"""

from plantune.fitting.counts.data import CountRecords, CountsData, CountsOptions
from plantune.fitting.counts.fit import fit_counts
from plantune.fitting.counts.read import read_counts
from plantune.fitting.counts.result import CountsFit
from plantune.fitting.history.data import HistoryData
from plantune.fitting.history.fit import fit_history
from plantune.fitting.history.options import EventRecords, HistoryOptions
from plantune.fitting.history.read import read_history
from plantune.fitting.history.result import HistoryFit
from plantune.fitting.lifetime.data import LifetimeData, LifetimeOptions, LifetimeRecord, LifetimeRecords
from plantune.fitting.lifetime.fit import fit_lifetime
from plantune.fitting.lifetime.read import read_lifetimes
from plantune.fitting.lifetime.result import LifetimeFit
from plantune.fitting.process.data import MeasurementRecords, ProcessData, ProcessOptions
from plantune.fitting.process.fit import fit_process
from plantune.fitting.process.read import read_measurements
from plantune.fitting.process.result import ProcessFit

__all__ = [
    "CountRecords",
    "CountsData",
    "CountsFit",
    "CountsOptions",
    "EventRecords",
    "HistoryData",
    "HistoryFit",
    "HistoryOptions",
    "LifetimeData",
    "LifetimeFit",
    "LifetimeOptions",
    "LifetimeRecord",
    "LifetimeRecords",
    "MeasurementRecords",
    "ProcessData",
    "ProcessFit",
    "ProcessOptions",
    "fit_counts",
    "fit_history",
    "fit_lifetime",
    "fit_process",
    "read_counts",
    "read_history",
    "read_lifetimes",
    "read_measurements",
]
