"""Zipf's law: of m symbols, the k-th commonest has a probability proportional to k^-s."""

import numpy as np
from numpy.typing import NDArray

from corpora.sampling import draw_ranks, shuffle_ids


def zipf_probabilities(s: float, m: int) -> NDArray[np.float64]:
    if not 1 <= m <= 2**32:
        raise ValueError(f"m must be between 1 and 2^32, not {m}")
    weights = np.arange(1, m + 1, dtype=np.float64) ** -s
    return weights / weights.sum()


def zipf_ids(
    s: float = 1.2, m: int = 2**20, n: int = 10**6, *, shuffled: bool = False, seed: int = 0
) -> NDArray[np.uint32]:
    """`n` draws. Ids are ranks from 0, or with `shuffled` a seeded permutation of them."""
    ranks = draw_ranks(zipf_probabilities(s, m), n, seed)
    return shuffle_ids(ranks, m, seed) if shuffled else ranks
