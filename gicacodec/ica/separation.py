"""Blind separation of sources over q values from samples of an unknown invertible mixture.

Independence alone cannot tell apart two outcomes of equal probability, and identically
distributed sources have many: (a, b) is as likely as (b, a). So the free search is set against
the simpler mixtures in which each channel is one new source, relabelled according to the channels
before it, and a simpler one wins if it explains the samples as well to within their noise.
"""

import math
from dataclasses import dataclass
from itertools import islice, permutations

import numpy as np
from numpy.typing import ArrayLike

from gicacodec.ica.arguments import Array, as_symbols, at_least
from gicacodec.ica.decomposition import decompose
from gicacodec.ica.measures import total_correlation
from gicacodec.ica.order import invert, rank_by_weight

MAX_OUTCOMES = 2**20
_MAX_CHANNEL_ORDERS = 120


@dataclass(frozen=True, eq=False, kw_only=True)
class Separation:
    """Sources are found up to their order and the naming of their values."""

    sources: Array
    """One row a sample, one column a source."""
    permutation: Array
    """From a row of the mixture to a row of sources, each read as a base-q number."""
    total_correlation: float
    """Of the samples of the sources, in bits."""


def _triangular_permutation(counts: Array, channels: tuple[int, ...], q: int) -> Array:
    """Ranks each channel's values by their frequency given the channels before it."""
    symbols = np.arange(len(counts)).reshape((q,) * len(channels)).transpose(channels)
    for known in range(len(channels)):
        symbols = symbols.reshape(q**known, q, -1)
        ranked = rank_by_weight(counts[symbols].sum(axis=2))
        symbols = np.take_along_axis(symbols, ranked[:, :, None], axis=1)
    return invert(symbols.ravel())


def separate(
    samples: ArrayLike,
    method: str = "descent",
    *,
    q: int | None = None,
    k: int | None = None,
    restarts: int | None = None,
    seed: int | None = None,
) -> Separation:
    """Recover independent sources from `samples`: one row a sample, one column a channel.

    Values lie in range(q); `q` is inferred when left out. `method` and the other options are
    those of `decompose`. q**channels is at most 2**20.
    """
    mixture = np.asarray(samples)
    if mixture.ndim != 2 or not mixture.size:
        raise ValueError(f"samples must be a non-empty matrix, not of shape {mixture.shape}")
    length, d = mixture.shape
    values = as_symbols(mixture.ravel(), q or MAX_OUTCOMES, "samples")
    q = max(2, int(values.max()) + 1) if q is None else at_least(q, 2, "q")
    if q**d > MAX_OUTCOMES:
        raise ValueError(
            f"{d} channels of {q} values have more than {MAX_OUTCOMES:,} outcomes:"
            " separate fewer channels at a time (a channel is a column)"
        )
    places = q ** np.arange(d)[::-1]
    symbols = values.reshape(length, d) @ places
    counts = np.bincount(symbols, minlength=q**d)

    def cost(permutation: Array) -> float:
        return total_correlation(counts[invert(permutation)], q=q)

    free = decompose(counts, method, q=q, k=k, restarts=restarts, seed=seed).permutation
    orders = islice(permutations(range(d)), _MAX_CHANNEL_ORDERS)
    simple = min((_triangular_permutation(counts, order, q) for order in orders), key=cost)
    # What the free search can gain by fitting noise, by the Bayesian information criterion.
    parameters = max(0, np.count_nonzero(counts) - 1 - d * (q - 1))
    noise = parameters * math.log2(length) / (2 * length)
    best = simple if cost(simple) <= cost(free) + noise else free
    return Separation(
        sources=best[symbols][:, None] // places % q, permutation=best, total_correlation=cost(best)
    )
