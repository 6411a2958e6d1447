"""The cheapest control chart for a process that does not age: the model of Lorenzen and Vance.

Read: scenario; evaluate and warnings; decisions, optimize and count_search; simulate.
"""

from plantune.models.control_chart.evaluate import evaluate
from plantune.models.control_chart.optimize import optimize
from plantune.models.control_chart.result import ControlChartResult
from plantune.models.control_chart.rounding import rounded
from plantune.models.control_chart.routine import routine
from plantune.models.control_chart.scenario import ControlChartScenario
from plantune.models.control_chart.simulate import simulator
from plantune.models.interface import Model

MODEL = Model(
    ControlChartScenario, ControlChartResult, evaluate, optimize, simulator, routine=routine, rounded=rounded
)
