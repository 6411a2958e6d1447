"""A chart and a service interval together, for a machine with minimal repairs and imperfect service.

Read: scenario and machine; failure_rate, output_loss and cost_rate; metrics, warnings and evaluate;
decisions, service_ranges and optimize; failure_draws, runs and simulate.
"""

from plantune.models.interface import Model
from plantune.models.periodic_maintenance.evaluate import evaluate
from plantune.models.periodic_maintenance.optimize import optimize
from plantune.models.periodic_maintenance.result import PeriodicMaintenanceResult
from plantune.models.periodic_maintenance.rounding import rounded
from plantune.models.periodic_maintenance.routine import routine
from plantune.models.periodic_maintenance.scenario import PeriodicMaintenanceScenario
from plantune.models.periodic_maintenance.simulate import simulator

MODEL = Model(
    PeriodicMaintenanceScenario,
    PeriodicMaintenanceResult,
    evaluate,
    optimize,
    simulator,
    routine=routine,
    rounded=rounded,
)
