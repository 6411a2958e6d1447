"""Roots in thousands of intervals at once.

SciPy's elementwise solvers cost about ten times as much for each call, and searches make thousands.
"""

from collections.abc import Callable

import numpy as np

from plantune.arrays import Floats, Ints

_ROOT_TOLERANCE = 1e-14
# Enough for bisection alone to cross the whole range of scales that a scenario may hold.
_MAX_ROOT_STEPS = 400

# Takes points, and for each the index of the problem that it belongs to.
Batched = Callable[[Floats, Ints], Floats]


def find_roots(excess: Batched, upper: Floats) -> Floats:
    """For each problem, where an increasing function that is -1 at 0 crosses zero, at or below `upper`.

    The method is Chandrupatla's: inverse quadratic interpolation where that is safe, else bisection.
    """
    roots = upper.copy()
    at_upper = excess(upper, np.arange(len(upper)))
    which = np.flatnonzero(at_upper > _ROOT_TOLERANCE)
    a, fa, b, fb = upper[which], at_upper[which], np.zeros(len(which)), np.full(len(which), -1.0)
    step = np.minimum(fa / (fa + 1), 0.5)
    for _ in range(_MAX_ROOT_STEPS):
        if not len(which):
            break
        x = a + step * (b - a)
        fx = excess(x, which)
        same = (fx > 0) == (fa > 0)
        c, fc = np.where(same, a, b), np.where(same, fa, fb)
        a, fa, b, fb = x, fx, np.where(same, b, a), np.where(same, fb, fa)
        roots[which] = np.where(np.abs(fa) < np.abs(fb), a, b)
        going = (np.abs(fa) > _ROOT_TOLERANCE) & (np.abs(b - a) > _ROOT_TOLERANCE * a)
        which, a, fa, b, fb, c, fc = which[going], *(values[going] for values in (a, fa, b, fb, c, fc))
        with np.errstate(all="ignore"):
            xi, phi = (a - b) / (c - b), (fa - fb) / (fc - fb)
            guess = fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
            least = 0.5 * _ROOT_TOLERANCE * a / np.abs(b - a)
            safe = (phi**2 < xi) & ((1 - phi) ** 2 < 1 - xi)
        step = np.clip(np.where(safe, guess, 0.5), least, 1 - least)
    return roots
