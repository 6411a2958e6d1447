"""An error as a result carries it. The service's problem details add a title and a status to this."""

from collections.abc import Iterable
from typing import Self

from plantune.errors import Fault, InvalidInputError, UnsolvableError
from plantune.schema.result import Output

_MAX_LISTED_FAULTS = 1000


class ProblemFault(Output):
    """One thing wrong with the input."""

    pointer: str
    """A JSON Pointer into the caller's document; empty for the whole body. `?name` is a query parameter."""
    detail: str
    """The rule, and the value that breaks it."""


class Failure(Output):
    """Why something failed."""

    type: str
    """`urn:plantune:problem:` and a stable code, such as `invalid_input`."""
    detail: str
    """What happened this time, and what to do about it."""
    errors: list[ProblemFault]
    """The places in the input that are at fault, if any."""

    @classmethod
    def coded(cls, code: str, detail: str, faults: Iterable[Fault] = ()) -> Self:
        errors = [ProblemFault(pointer=_text(fault.pointer), detail=_text(fault.detail)) for fault in faults]
        return cls(type=f"urn:plantune:problem:{code}", detail=_text(detail), errors=errors)

    @classmethod
    def of(cls, error: InvalidInputError | UnsolvableError) -> Self:
        if isinstance(error, UnsolvableError):
            return cls.coded("unsolvable", str(error), [error.fault])
        first, others = error.faults[0], len(error.faults) - 1
        detail = str(first) if first.pointer else f"The input {first.detail}"
        more = f" (and {others} more)" if others else ""
        return cls.coded("invalid_input", detail + more, error.faults[:_MAX_LISTED_FAULTS])


def _text(text: str) -> str:
    """JSON can escape half a surrogate pair, which UTF-8 cannot carry."""
    return text.encode(errors="replace").decode()
