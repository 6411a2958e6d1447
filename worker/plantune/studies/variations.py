"""The scenarios of a sensitivity study: the caller's own, with some of its numbers changed."""

from collections.abc import Iterator
from typing import Any

from plantune.errors import Fault, InvalidInputError
from plantune.inputs.validation import did_you_mean, quote, validate
from plantune.schema.result import Plan
from plantune.schema.scenario import Scenario
from plantune.schema.study_settings import MAX_RUNS, SensitivitySettings
from plantune.studies.designs import Setting, design, levels_of, run_count

# Every run's scenario is stored, so a study may weigh no more than the largest request.
MAX_STUDY_BYTES = 64 * 2**20
_MAX_FAULTS = 100
_NOT_READ_BY_OPTIMIZE = {"plan", "simulation", "sensitivity"}


class Variations:
    def __init__(self, scenario: Scenario) -> None:
        if scenario.sensitivity is None:
            raise InvalidInputError([Fault("/sensitivity", "is required here: give `method` and `factors`")])
        self.study: SensitivitySettings = scenario.sensitivity
        self._scenario = scenario
        # With its defaults, so that a path can point at a number that the caller left out.
        self._document = scenario.model_dump(mode="json", exclude=_NOT_READ_BY_OPTIMIZE)
        self._levels = [list(levels_of(factor).items()) for factor in self.study.factors]
        if faults := [*self._path_faults(), *self._size_faults()]:
            raise InvalidInputError(faults)
        self.nominal_values = [_number_at(self._document, factor.path) for factor in self.study.factors]
        self.settings = design(self.study)

    def values(self, setting: Setting) -> list[float | None]:
        columns = zip(setting, self._levels, self.nominal_values, strict=True)
        return [nominal if level is None else levels[level][1] for level, levels, nominal in columns]

    def scenario(self, setting: Setting, plan: Plan | None = None) -> Scenario:
        """The scenario of one run. It keeps `plan` if that is still a plan for it."""
        document = self._document
        for factor, value in zip(self.study.factors, self.values(setting), strict=True):
            document = _replaced(document, _steps(factor.path), value)
        if plan is not None:
            try:
                return validate(type(self._scenario), document | {"plan": plan.model_dump(mode="json")})
            except InvalidInputError:
                pass
        return validate(type(self._scenario), document)

    def level_faults(self) -> list[Fault]:
        """The levels, or else the combinations of them, that make the scenario invalid."""
        faults: dict[Fault, None] = {}
        for setting in self.settings:
            if len(faults) < _MAX_FAULTS and (reason := self._why_invalid(setting)):
                together = f"the values {self.values(setting)} together make the scenario invalid: {reason}"
                blamed = list(self._faults_alone(setting)) or [Fault("/sensitivity/factors", together)]
                faults |= dict.fromkeys(blamed)
        return list(faults)

    def _faults_alone(self, setting: Setting) -> Iterator[Fault]:
        for index, level in enumerate(setting):
            alone = tuple(level if other == index else None for other in range(len(setting)))
            if level is not None and (reason := self._why_invalid(alone)):
                pointer = f"/sensitivity/factors/{index}{self._levels[index][level][0]}"
                yield Fault(pointer, f"makes the scenario invalid: {reason}")

    def _why_invalid(self, setting: Setting) -> str | None:
        try:
            self.scenario(setting)
        except InvalidInputError as error:
            return str(error)
        return None

    def _path_faults(self) -> Iterator[Fault]:
        paths = [factor.path for factor in self.study.factors]
        for index, path in enumerate(paths):
            pointer = f"/sensitivity/factors/{index}/path"
            try:
                _number_at(self._document, path)
            except LookupError as error:
                yield Fault(pointer, error.args[0])
            if path in paths[:index]:
                yield Fault(pointer, f"repeats factor {paths.index(path)}; give each number once")

    def _size_faults(self) -> Iterator[Fault]:
        runs = run_count(self.study)
        if runs > MAX_RUNS:
            yield Fault("/sensitivity/factors", f"make {runs:,} runs, over the limit of {MAX_RUNS:,}")
        elif runs * len(self._scenario.model_dump_json(exclude=_NOT_READ_BY_OPTIMIZE)) > MAX_STUDY_BYTES:
            limit = f"the limit of {MAX_STUDY_BYTES // 2**20} MB"
            yield Fault(
                "/sensitivity/factors", f"make {runs:,} copies of the scenario, together over {limit}"
            )


def _steps(path: str) -> list[str]:
    return [step.replace("~1", "/").replace("~0", "~") for step in path.split("/")[1:]]


def _number_at(document: dict[str, Any], path: str) -> float | None:
    """None for a field that is not set, such as a budget. Raises LookupError, worded for users."""
    steps = _steps(path)
    if not path.startswith("/"):
        raise LookupError(f'must be a JSON Pointer such as "/chart/shift", got {quote(path)}')
    if steps[0] in _NOT_READ_BY_OPTIMIZE:
        raise LookupError(f"points into `{steps[0]}`, which has no effect on the best plan")
    value: object = document
    for depth, step in enumerate(steps):
        where = "/" + "/".join(steps[:depth]) if depth else "the scenario"
        if isinstance(value, list):
            if step not in map(str, range(len(value))):
                raise LookupError(f"{where} has entries 0 to {len(value) - 1}, not {quote(step)}")
            value = value[int(step)]
        elif isinstance(value, dict):
            if step not in value:
                raise LookupError(f"{where} has no field {quote(step)}{did_you_mean(step, value)}")
            value = value[step]
        else:
            raise LookupError(f"{where} is {'not given' if value is None else quote(value)}, so has no parts")
    if value is None or (isinstance(value, int | float) and not isinstance(value, bool)):
        return value
    raise LookupError(f"must point at a number, but points at {quote(value)}")


def _replaced(document: Any, steps: list[str], value: float | None) -> Any:
    """A copy with one value changed. It shares every part that is not on the way there."""
    if not steps:
        return value
    copy, key = document.copy(), int(steps[0]) if isinstance(document, list) else steps[0]
    copy[key] = _replaced(document[key], steps[1:], value)
    return copy
