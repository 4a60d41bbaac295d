"""Independent draws from a ranked distribution, and arbitrary ids for the ranks."""

import numpy as np
from numpy.typing import NDArray


def draw_ranks(probabilities: NDArray[np.float64], n: int, seed: int) -> NDArray[np.uint32]:
    """`n` independent draws, as positions in `probabilities`."""
    cumulative = np.cumsum(probabilities)
    draws = np.random.default_rng(seed).random(n) * cumulative[-1]
    return np.searchsorted(cumulative[:-1], draws, side="right").astype(np.uint32)


def shuffle_ids(ranks: NDArray[np.uint32], alphabet: int, seed: int) -> NDArray[np.uint32]:
    """The same sequence with each rank renamed to an id of its own below `alphabet`."""
    # A stream of its own, so that the names say nothing about the draws.
    return np.random.default_rng([seed, 1]).permutation(alphabet).astype(np.uint32)[ranks]
