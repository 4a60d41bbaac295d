"""Objective descent: the relaxation, visiting only the tangents that its solutions lead to.

Solve the linear problem at one tangent, move to the tangent at the solution's own marginals, and
repeat. No step raises the objective. It ends in a local minimum, so it is run from many starts.
"""

import numpy as np

from gicacodec.ica.arguments import Array
from gicacodec.ica.measures import component_weights, entropy_terms
from gicacodec.ica.order import assign, rank_by_weight
from gicacodec.ica.relaxed import codeword_lengths

_MAX_STEPS = 200
_LEAST_GAIN = 1e-10


def default_restarts(size: int) -> int:
    """100, or fewer on alphabets so large that they would take more than seconds."""
    return min(100, 2**19 // size)


def _descend(falling: Array, codewords: Array, d: int, q: int) -> tuple[float, Array]:
    """`codewords` holds the codeword of each rank; returns the cost and codewords it leads to."""
    best = np.inf, codewords
    placed = np.empty_like(falling)
    for _ in range(_MAX_STEPS):
        placed[codewords] = falling
        tangent = component_weights(placed, d, q)
        cost = float(entropy_terms(tangent).sum())
        if cost > best[0] - _LEAST_GAIN:
            break
        best = cost, codewords
        codewords = _shortest_first(tangent)
    return best


def _shortest_first(tangent: Array) -> Array:
    return np.argsort(codeword_lengths(-np.log2(np.maximum(tangent, 1e-300))), kind="stable")


def descent_permutation(p: Array, d: int, q: int, restarts: int, seed: int) -> Array:
    """The best of a descent from the order permutation and `restarts` from random tangents."""
    ranked = rank_by_weight(p)
    falling = p[ranked]
    random = np.random.default_rng(seed)
    best = _descend(falling, np.arange(len(p)), d, q)
    for restart in range(restarts):
        tangent = np.sort(random.exponential(size=(d, q)), axis=1)[:, ::-1]
        if restart % 2:
            # Independent draws are hardly ever alike, and real sources often are.
            tangent = tangent[:1] * tangent ** random.uniform(0, 0.2)
        found = _descend(falling, _shortest_first(tangent), d, q)
        best = min(best, found, key=lambda result: result[0])
    return assign(ranked, best[1])
