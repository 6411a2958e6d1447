"""Problem details (RFC 9457): the one form of every error, in a response or in a failed job."""

from typing import Literal, Self

from plantune.errors import InvalidInputError, PlantuneError, UnsolvableError
from plantune.schema.problem_details import Failure

ProblemCode = Literal[
    "bad_request",
    "unauthorized",
    "foreign_origin",
    "not_found",
    "method_not_allowed",
    "no_result",
    "newer_format",
    "too_large",
    "invalid_input",
    "idempotency_key_reused",
    "unsolvable",
    "job_time_limit",
    "job_memory_limit",
    "too_many_jobs",
    "worker_lost",
    "internal_error",
    "store_unavailable",
    "store_full",
    "no_worker",
    "busy",
    "no_service",
]

_KINDS: dict[ProblemCode, tuple[int, str]] = {
    "bad_request": (400, "The request cannot be read"),
    "unauthorized": (401, "An API key is needed"),
    "foreign_origin": (403, "The request comes from elsewhere"),
    "not_found": (404, "Not found"),
    "method_not_allowed": (405, "Method not allowed"),
    "no_result": (409, "The job has no result"),
    "newer_format": (409, "The job is in a later format"),
    "too_large": (413, "The body is too large"),
    "invalid_input": (422, "The input is not valid"),
    "idempotency_key_reused": (422, "The idempotency key belongs to another request"),
    "unsolvable": (422, "The scenario has no answer"),
    "job_time_limit": (422, "The job ran out of time"),
    "job_memory_limit": (422, "The job ran out of memory"),
    "too_many_jobs": (429, "Too many unfinished jobs"),
    "worker_lost": (500, "The job keeps losing its worker"),
    "internal_error": (500, "Plantune failed"),
    "store_unavailable": (503, "The job store does not answer"),
    "store_full": (503, "The job store is full"),
    "no_worker": (503, "No worker is alive"),
    "busy": (503, "The service is busy"),
    # Raised by the command line alone.
    "no_service": (503, "The service does not answer"),
}


class Problem(Failure):
    """What went wrong (RFC 9457)."""

    title: str
    """The kind of problem, in words."""
    status: int
    """The HTTP status. In a failed job, 422 means that the same request would fail again."""


class ProblemError(PlantuneError):
    def __init__(self, code: ProblemCode, detail: str) -> None:
        super().__init__(detail)
        self.problem = problem(code, detail)

    @classmethod
    def of(cls, received: Problem) -> Self:
        error = cls("internal_error", received.detail)
        error.problem = received
        return error


def problem(code: ProblemCode, detail: str) -> Problem:
    return _with_status(code, Failure.coded(code, detail))


def problem_of(error: PlantuneError) -> Problem:
    if isinstance(error, InvalidInputError):
        return _with_status("invalid_input", Failure.of(error))
    if isinstance(error, UnsolvableError):
        return _with_status("unsolvable", Failure.of(error))
    assert isinstance(error, ProblemError)
    return error.problem


def _with_status(code: ProblemCode, failure: Failure) -> Problem:
    status, title = _KINDS[code]
    return Problem(**dict(failure), title=title, status=status)
