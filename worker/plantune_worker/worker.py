"""A worker: its slots, each one Celery worker with a solver, and the upkeep that announces them.

One extra slot takes quick jobs only, so that a quick job never waits behind long ones.
"""

import functools
import gc
import importlib
import secrets
import signal
import socket

from plantune.tasks import TASKS
from plantune_worker.processes import Part, Supervisor
from plantune_worker.settings import WorkerSettings
from plantune_worker.slot import Listening, run_slot
from plantune_worker.store.layout import Lane
from plantune_worker.store.upkeep import UPKEEP_SECONDS, Upkeep

# A slot hands its job back within a heartbeat and a store timeout.
STOP_SECONDS = 4.0
# The core imports these where it needs them. Loaded before the forks, they are shared and ready.
_PRELOADED = ("highspy", "scipy.optimize", "scipy.stats")


def run_worker(settings: WorkerSettings) -> None:
    """Runs until SIGINT or SIGTERM."""
    upkeep = Upkeep(settings)
    _preload()
    lanes: dict[str, tuple[Lane, ...]] = {"quick slot": ("quick",)}
    lanes |= {f"slot {number}": ("quick", "long") for number in range(1, settings.slots + 1)}
    worker_id = f"{socket.gethostname()}-{secrets.token_hex(4)}"
    slots: dict[str, tuple[Part, Listening]] = {}
    for name, its_lanes in lanes.items():
        main = functools.partial(run_slot, settings, its_lanes, listening := Listening())
        slots[f"{worker_id}/{name}"] = Part(f"worker {name}", main, if_orphaned=signal.SIGTERM), listening
    with Supervisor(STOP_SECONDS) as supervisor:
        for slot, _ in slots.values():
            supervisor.add(slot)
        while supervisor.keep_running(UPKEEP_SECONDS):
            live = [name for name, (slot, listening) in slots.items() if slot.is_alive and listening]
            upkeep.run(live, [name for name in slots if name not in live])
        upkeep.withdraw(list(slots))


def _preload() -> None:
    for module in _PRELOADED:
        importlib.import_module(module)
    for task in TASKS.values():
        task.request.rebuild()
        task.result.rebuild()
    gc.freeze()
