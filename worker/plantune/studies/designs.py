"""Which level each factor takes in each run of a sensitivity study.

Plackett-Burman designs are Hadamard matrices less their constant column (Plackett and Burman 1946,
doi:10.1093/biomet/33.4.305). Paley's two constructions and doubling give every order up to 48.
"""

import itertools
import math

import numpy as np

from plantune.arrays import Ints
from plantune.schema.study_settings import (
    MAX_SCREENING_RUNS,
    Factor,
    PlackettBurman,
    SensitivitySettings,
    Sweep,
    SweepFactor,
    TwoLevelFactor,
)

# The least degrees of freedom that give a t test some power.
WANTED_SPARE_COLUMNS = 4

# For each factor an index into its levels, or None where it keeps the scenario's own value.
Setting = tuple[int | None, ...]


def levels_of(factor: Factor) -> dict[str, float]:
    """The factor's values, by their pointers within it."""
    if isinstance(factor, SweepFactor):
        return {f"/values/{index}": value for index, value in enumerate(factor.values)}
    assert isinstance(factor, TwoLevelFactor)
    return {"/low": factor.low, "/high": factor.high}


def run_count(study: SensitivitySettings) -> int:
    if isinstance(study, Sweep):
        return math.prod(len(factor.values) for factor in study.factors)
    if isinstance(study, PlackettBurman):
        wanted = 4 * math.ceil((len(study.factors) + 1 + WANTED_SPARE_COLUMNS) / 4)
        return study.runs or min(wanted, MAX_SCREENING_RUNS)
    return 2 * len(study.factors)


def design(study: SensitivitySettings) -> list[Setting]:
    count = len(study.factors)
    if isinstance(study, Sweep):
        return list(itertools.product(*(range(len(factor.values)) for factor in study.factors)))
    if isinstance(study, PlackettBurman):
        return [tuple(int(sign > 0) for sign in row[:count]) for row in plackett_burman(run_count(study))]
    return [
        tuple(level if factor == moved else None for factor in range(count))
        for moved in range(count)
        for level in (0, 1)
    ]


def plackett_burman(runs: int) -> Ints:
    """runs × (runs - 1) signs, in balanced, mutually orthogonal columns."""
    matrix = _hadamard(runs)
    return (matrix * matrix[:, :1])[:, 1:]


def _hadamard(order: int) -> Ints:
    two = np.array([[1, 1], [1, -1]])
    if _is_prime(order - 1):
        return np.eye(order, dtype=np.int64) + _conference(order - 1)
    if order % 8 == 0:
        return np.kron(two, _hadamard(order // 2))
    diagonal = np.kron(np.eye(order // 2, dtype=np.int64), np.array([[1, -1], [-1, -1]]))
    return np.kron(_conference(order // 2 - 1), two) + diagonal


def _conference(prime: int) -> Ints:
    """The quadratic characters of i - j modulo a prime, bordered to be symmetric or skew as they are."""
    steps = np.arange(prime)
    character = np.full(prime, -1)
    character[steps**2 % prime] = 1
    character[0] = 0
    matrix = np.zeros((prime + 1, prime + 1), dtype=np.int64)
    matrix[0, 1:], matrix[1:, 0] = 1, character[-1]
    matrix[1:, 1:] = character[(steps[:, None] - steps) % prime]
    return matrix


def _is_prime(number: int) -> bool:
    return all(number % divisor for divisor in range(2, number))
