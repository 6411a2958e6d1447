"""What the solver process does: take an assignment, call the core, send back what came of it."""

import json
import logging
from multiprocessing.connection import Connection
from typing import cast

from plantune.errors import PlantuneError
from plantune.progress import Progress, part_of
from plantune.schema.problem_details import Failure
from plantune.schema.result import Output, TaskResult
from plantune.studies.parts import Ending, Outcome, Summary
from plantune.tasks import TASKS, TaskName
from plantune.tasks.studies import Study
from plantune_worker.messages import Assignment, Done, Failed, Parted, StoredOutcome, Update
from plantune_worker.problems import problem, problem_of
from plantune_worker.store.record import labels_of, stored_form

log = logging.getLogger(__name__)


def serve_assignments(worker: Connection) -> None:
    def report(fraction: float, message: str, best: TaskResult | None = None) -> None:
        worker.send(Update(min(max(float(fraction), 0.0), 1.0), message, _json(best) if best else None))

    try:
        while True:
            worker.send(_outcome(worker.recv(), report))
    except (EOFError, ConnectionError):
        return


def _outcome(assignment: Assignment, progress: Progress) -> Done | Failed | Parted:
    try:
        return _solve(assignment, progress)
    except PlantuneError as error:
        return Failed(problem_of(error))
    except MemoryError:
        return Failed(problem("job_memory_limit", "The job needs more memory than its worker has."))
    except Exception:
        log.exception("the solver failed", extra={"job_id": assignment.job_id})
        detail = (
            "The solver met a case that it cannot handle. The worker's log has the cause under this job's id."
        )
        return Failed(problem("internal_error", detail))


def _solve(assignment: Assignment, progress: Progress) -> Done | Parted:
    task = TASKS[assignment.task]
    request = task.request.validate_json(assignment.request)
    if not isinstance(task.run, Study):
        result = task.run(request, progress)
        return Done(_json(result), _json(Summary.of(result)) if assignment.is_part else None)
    if assignment.outcomes is None:
        split = task.run.split(request, part_of(progress, 0, 0))
        parts: list[tuple[TaskName, str, bytes]] = [
            (part.task, json.dumps(labels_of(part.scenario)), stored_form(part.scenario))
            for part in split.parts
        ]
        return Parted(_json(split.nominal) if split.nominal else b"", parts)
    nominal = TASKS["optimize"].result.validate_json(assignment.nominal) if assignment.nominal else None
    return Done(_json(task.run.combine(request, nominal, list(map(_read_outcome, assignment.outcomes)))))


def _read_outcome(stored: StoredOutcome) -> Outcome:
    return Outcome(
        stored.id,
        cast(Ending, stored.status.decode()) if stored.status else "cancelled",
        Summary.model_validate_json(stored.summary) if stored.summary else None,
        Failure.model_validate_json(stored.error, extra="ignore") if stored.error else None,
    )


def _json(result: Output) -> bytes:
    return result.model_dump_json().encode()
