"""A mixed-integer program that is built from whole arrays and handed to HiGHS."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from plantune.arrays import Floats, Ints
from plantune.errors import UnsolvableError

if TYPE_CHECKING:
    import highspy

# Also HiGHS's default for reduced costs. It may overlook this much money, so every bound is raised by it.
_TOLERANCE = 1e-7
_PROBING_RULE = 1 << 15
_OPTIONS: dict[str, bool | int | float] = {
    "output_flag": False,
    "mip_feasibility_tolerance": _TOLERANCE,
    "mip_abs_gap": _TOLERANCE,
    # On these programs, the rest take nine tenths of the time and save few nodes.
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    "mip_heuristic_effort": 0.0,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_root_presolve_only": True,
    "mip_detect_symmetry": False,
    "presolve_rule_off": _PROBING_RULE,
}
# The most that a gain or a cost may be in the program's unit of money. A larger gain enlarges the unit. A
# larger cost is cut down to this, which can only raise the bound.
_LARGEST_COEFFICIENT = 1e9
# HiGHS refuses a matrix with entries from 1e15 up. One this large already keeps its variable at 0.
_LARGEST_ENTRY = 1e12

# Told the bound so far, and the values of a better solution if there is one. Answers whether to stop.
Watcher = Callable[[float, Floats | None], bool]


class Answer(NamedTuple):
    values: Floats | None
    """None if no solution was found."""
    bound: float
    """No solution is worth more: -inf if there is none, and inf if nothing is known."""
    finished: bool


class Program:
    """Maximises over variables that are 0 or more. Arrays of variables and of rows are arrays of indices."""

    def __init__(self, unit: float, constant: float = 0) -> None:
        """`unit` is the order of the gains that matter."""
        self._unit, self._constant = unit, constant
        self._columns: list[Floats] = []
        self._rows: list[Floats] = []
        self._entries: list[tuple[Ints, Ints, Floats]] = []

    def variables(
        self, gain: Floats, lower: ArrayLike = 0, upper: ArrayLike = 1, whole: ArrayLike = False
    ) -> Ints:
        """One for each entry of `gain`, its coefficient in the objective."""
        return _append(self._columns, gain.shape, gain, lower, upper, whole)

    def rows(self, shape: tuple[int, ...], lower: ArrayLike = -np.inf, upper: ArrayLike = 0) -> Ints:
        return _append(self._rows, shape, lower, upper)

    def add(self, rows: Ints, variables: Ints, coefficients: ArrayLike = 1) -> None:
        """Puts variables into rows. The three are broadcast together, and no pair may be put twice."""
        rows, variables, values = np.broadcast_arrays(rows, variables, np.asarray(coefficients, float))
        self._entries.append((rows.ravel(), variables.ravel(), values.ravel().astype(float)))

    def at_most(self, smaller: Ints, larger: Ints) -> None:
        rows = self.rows(smaller.shape)
        self.add(rows, smaller)
        self.add(rows, larger, -1)

    def solve(
        self,
        seconds: float,
        gap: float = 0,
        start: tuple[Ints, Floats] | None = None,
        watcher: Watcher | None = None,
    ) -> Answer:
        """`start` gives the values of the whole-number variables in a known solution.

        Raises UnsolvableError if HiGHS fails.
        """
        import highspy

        highs = highspy.Highs()  # type: ignore[no-untyped-call]
        limits = {"time_limit": max(seconds, 1e-3), "mip_rel_gap": float(gap)}
        for name, value in (_OPTIONS | limits).items():
            _check(highs.setOptionValue(name, value), f"refused its option {name}")
        unit, has_integers = self._load(highs)
        if start and has_integers:
            # Only a hint: if HiGHS refuses it, the answer is as true.
            highs.setSolution(len(start[0]), start[0].astype(np.int32), start[1].astype(float))
        if watcher:
            _subscribe(highs, watcher, unit)
        ending = _run(highs)
        status, info, statuses = highs.getModelStatus(), highs.getInfo(), highspy.HighsModelStatus
        cause = f'ended with "{highs.modelStatusToString(status)}"'
        _check(ending, cause)
        # No variable with a gain lacks an upper limit, so the program is never unbounded.
        if status in (statuses.kInfeasible, statuses.kUnboundedOrInfeasible):
            return Answer(None, -np.inf, True)
        if status not in (statuses.kOptimal, statuses.kTimeLimit, statuses.kInterrupt):
            raise _failure(cause)
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        values = np.array(highs.getSolution().col_value) if found else None
        finished = status == statuses.kOptimal
        if has_integers:
            return Answer(values, (_TOLERANCE - info.mip_dual_bound) * unit, finished)
        bound = (_TOLERANCE - info.objective_function_value) * unit if finished else np.inf
        return Answer(values, bound, finished)

    def _load(self, highs: "highspy.Highs") -> tuple[float, bool]:
        """Gives the unit of money, and whether any variable is a whole number."""
        import highspy

        gain, lower, upper, whole = np.concatenate(self._columns, axis=1)
        row_lower, row_upper = np.concatenate(self._rows, axis=1)
        rows, columns, values = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        order = np.argsort(columns, kind="stable")
        # The gains of fixed variables may dwarf the rest, so they are moved to the constant.
        fixed = lower == upper
        constant, gain = self._constant + gain[fixed] @ lower[fixed], np.where(fixed, 0, gain)
        unit = max(self._unit, gain.max() / _LARGEST_COEFFICIENT)
        integrality = (whole.astype(bool) & ~fixed).astype(np.int32)
        loaded = highs.passModel(
            len(gain),
            len(row_lower),
            len(values),
            int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMinimize),
            -constant / unit,
            np.minimum(-gain, _LARGEST_COEFFICIENT * unit) / unit,
            lower,
            upper,
            row_lower,
            row_upper,
            np.searchsorted(columns[order], np.arange(len(gain))).astype(np.int32),
            rows[order].astype(np.int32),
            np.clip(values[order], -_LARGEST_ENTRY, _LARGEST_ENTRY),
            integrality,
        )
        _check(loaded, "refused the program")
        return unit, bool(integrality.any())


def _run(highs: "highspy.Highs") -> "highspy.HighsStatus":
    """Solves, and leaves HiGHS's pool of threads as the caller had it.

    A thread's first solve makes that pool, and a later one that asks for another size fails before it starts.
    We ask for one thread, since more would hang a process that forks later.
    """
    import highspy

    highs.setOptionValue("threads", 1)
    has_other_pool = False
    try:
        ending = highs.run()
        has_other_pool = ending.name == "kError" and highs.getModelStatus().name == "kNotset"
    finally:
        if not has_other_pool:
            highspy.Highs.resetGlobalScheduler(True)
    if has_other_pool:
        # 0 accepts the pool that is there.
        highs.setOptionValue("threads", 0)
        return highs.run()
    return ending


def _check(status: "highspy.HighsStatus", cause: str) -> None:
    if status.name == "kError":
        raise _failure(cause)


def _failure(cause: str) -> UnsolvableError:
    return UnsolvableError(
        f"The solver that chooses the lots, HiGHS, {cause}. Numbers of very different sizes can cause that: "
        "check the units of rates, demands and costs.",
        "/products",
    )


def _append(blocks: list[Floats], shape: tuple[int, ...], *fields: ArrayLike) -> Ints:
    start = sum(block.shape[1] for block in blocks)
    blocks.append(np.array([np.broadcast_to(field, shape).ravel() for field in fields], float))
    return start + np.arange(blocks[-1].shape[1]).reshape(shape)


def _subscribe(highs: "highspy.Highs", watcher: Watcher, unit: float) -> None:
    def on_solution(event: "highspy.HighsCallbackEvent") -> None:
        # Its bound is left out: while HiGHS completes a start, that is the bound of a restricted program.
        watcher(np.inf, np.array(event.data_out.mip_solution))

    def on_poll(event: "highspy.HighsCallbackEvent") -> None:
        event.interrupt(watcher((_TOLERANCE - event.data_out.mip_dual_bound) * unit, None))

    highs.cbMipImprovingSolution.subscribe(on_solution)
    highs.cbMipInterrupt.subscribe(on_poll)
