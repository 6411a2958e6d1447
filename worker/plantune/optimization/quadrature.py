"""Integrals over thousands of intervals at once."""

import functools

import numpy as np

from plantune.arrays import Floats
from plantune.optimization.roots import Batched

_PANEL_NODES = 17
# The error allowed for the coarser rule on one panel, as a share of the upper limit of the integral.
_PANEL_TOLERANCE = 1e-11


def integrate(function: Batched, lower: Floats, width: Floats) -> Floats:
    """Integrals of monotone functions with values in [0, 1], by halving panels until two rules agree.

    The rules include a panel's ends, so a step cannot hide between the nodes.
    """
    nodes, fine, coarse = _clenshaw_curtis_pair()
    totals, tolerance = np.zeros(len(lower)), _PANEL_TOLERANCE * (lower + width)
    which = np.arange(len(lower))
    while len(which):
        values = function(lower[:, None] + width[:, None] * nodes, which)
        rough = np.abs(values @ (fine - coarse)) * width > tolerance[which]
        totals += np.bincount(which[~rough], ((values @ fine) * width)[~rough], len(totals))
        lower, half = lower[rough], width[rough] / 2
        which, lower, width = np.tile(which[rough], 2), np.append(lower, lower + half), np.tile(half, 2)
    return totals


@functools.cache
def _clenshaw_curtis_pair() -> tuple[Floats, Floats, Floats]:
    """Nodes on [0, 1], their weights, and the weights of the rule that uses every other node."""

    def weights(count: int) -> Floats:
        degrees = np.arange(count)
        moments = np.zeros(count)
        moments[::2] = 1 / (1 - degrees[::2] ** 2)
        return np.asarray(np.linalg.solve(np.cos(np.outer(degrees, np.linspace(0, np.pi, count))), moments))

    coarse = np.zeros(_PANEL_NODES)
    coarse[::2] = weights(_PANEL_NODES // 2 + 1)
    return (1 - np.cos(np.linspace(0, np.pi, _PANEL_NODES))) / 2, weights(_PANEL_NODES), coarse
