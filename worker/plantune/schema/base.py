"""The base of every input and result type, and the kinds of number that they hold."""

from collections.abc import Iterable
from itertools import islice
from typing import Annotated, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator
from pydantic_core import PydanticCustomError

from plantune.errors import Fault

# Far above any real amount in any unit, yet products of a few such numbers cannot overflow.
LARGEST_NUMBER = 1e30
# Of one object, by rules that span its fields.
_MAX_FAULTS = 100


def _whole_float_to_int(value: object) -> object:
    """JSON does not tell 5.0 from 5, and many exporters write the first."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


# Strict, so that true and "5" are not read as numbers.
Real = Annotated[float, Field(strict=True)]
Number = Annotated[Real, Field(ge=-LARGEST_NUMBER, le=LARGEST_NUMBER)]
NonNegative = Annotated[Real, Field(ge=0, le=LARGEST_NUMBER)]
Positive = Annotated[Real, Field(gt=0, le=LARGEST_NUMBER)]
Share = Annotated[Real, Field(ge=0, le=1)]
Flag = Annotated[bool, Field(strict=True)]
Label = Annotated[str, Field(max_length=200)]

# A whole number is Annotated[int, Field(strict=True, ge=…, le=…), WHOLE]. The bounds must come before
# the validator, or they are lost from the JSON schema.
WHOLE = BeforeValidator(_whole_float_to_int)


class Schema(BaseModel):
    """Frozen and closed to unknown fields. The string under a field is its description in OpenAPI."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )

    def _faults(self) -> Iterable[Fault]:
        """Breaches of rules that span fields, with pointers relative to this object."""
        return ()

    @model_validator(mode="after")
    def _refuse_faults(self) -> Self:
        if faults := list(islice(self._faults(), _MAX_FAULTS)):
            context = {"summary": "; ".join(map(str, faults)), "faults": faults}
            raise PydanticCustomError("faults", "{summary}", context)
        return self

    def _exactly_one(self, *names: str) -> Iterable[Fault]:
        given = [name for name in names if getattr(self, name) is not None]
        if len(given) != 1:
            yield Fault("", f"give exactly one of {', '.join(names)}; got {' and '.join(given) or 'none'}")


def skip_descriptions() -> None:
    """For the types defined from now on, in a short process that writes no OpenAPI. Reading the strings under
    the fields from the source takes a fifth of its time."""
    Schema.model_config["use_attribute_docstrings"] = False
