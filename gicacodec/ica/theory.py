"""Closed forms: costs averaged over all distributions, and the redundancy of universal codes."""

import math

import numpy as np

from gicacodec.ica.arguments import Array, at_least
from gicacodec.ica.measures import binary_entropy, marginal_entropies

_LOG2_E = 1 / math.log(2)
# Past this size sums are replaced by their limits, which are then right to about 1e-6.
_LARGEST_SUM_BITS = 20


def expected_entropy(size: int) -> float:
    """The mean entropy of a distribution drawn uniformly from the simplex of `size` symbols."""
    if at_least(size, 1, "size") <= 2**_LARGEST_SUM_BITS:
        return float((1 / np.arange(2, size + 1)).sum()) * _LOG2_E
    return (math.log(size) + np.euler_gamma + 1 / (2 * size) - 1) * _LOG2_E


def expected_total_correlation(d: int, *, ordered_bits: int | None = None) -> float:
    """A bound, tight for large d, on the mean total correlation over the uniform simplex.

    Each run of 2**ordered_bits symbols is sorted: by default all of them, which is the order
    permutation (0.0162 bits in the limit); 0 is no transform (0.6099).
    """
    at_least(d, 0, "d")
    bits = d if ordered_bits is None else at_least(ordered_bits, 0, "ordered_bits")
    if bits > d:
        raise ValueError(f"ordered_bits must be at most d={d}, not {bits}")
    bits = min(bits, _LARGEST_SUM_BITS)
    # The mean of the i-th smallest of m probabilities is (1/m + ... + 1/(m - i + 1)) / m.
    mean_sorted = np.cumsum(1 / np.arange(2**bits, 0, -1))
    return float(marginal_entropies(mean_sorted).sum()) + d - bits - expected_entropy(2**d)


def worst_case_distribution(d: int) -> Array:
    """A distribution whose total correlation grows in proportion to d under every permutation."""
    size = 2 ** at_least(d, 1, "d")
    p = np.full(size, 1 / (3 * (size - 1)))
    p[0] = 2 / 3
    return p


def worst_case_total_correlation(d: int) -> float:
    """The least total correlation that any permutation gives `worst_case_distribution(d)`."""
    size = 2 ** at_least(d, 1, "d")
    entropy = math.log2(size - 1) / 3 + binary_entropy(1 / 3)
    return float(d * binary_entropy(size / (6 * (size - 1))) - entropy)


def minimax_redundancy(length: int, size: int, *, regime: str | None = None) -> float:
    """Bits beyond the empirical entropy that the best code needs for its worst i.i.d. sequence.

    The leading terms for `length` symbols from an alphabet of `size`, in the `regime` where the
    alphabet is "small", "proportional" or "large" beside the length. By default an alphabet
    within a factor of 100 of the length is proportional.
    """
    n, m = at_least(length, 1, "length"), at_least(size, 1, "size")
    if regime is None:
        regime = "small" if 100 * m < n else "large" if m > 100 * n else "proportional"
    if regime not in ("small", "proportional", "large"):
        raise ValueError(f"regime must be 'small', 'proportional' or 'large', not {regime!r}")
    if m == 1:
        return 0.0
    if regime == "small":
        return (m - 1) / 2 * math.log2(n / m) + (m / 2 + m / 3 * math.sqrt(m / n)) * _LOG2_E
    if regime == "large":
        return n * math.log2(m / n) + 1.5 * n * (n - 1) / m * _LOG2_E
    alpha = m / n
    c = 0.5 + 0.5 * math.sqrt(1 + 4 / alpha)
    log_b = math.log2(alpha) + (alpha + 2) * math.log2(c) - _LOG2_E / c
    return n * log_b - math.log2(c + 2 / alpha) / 2


def patterns_redundancy(length: int, distinct: int, size: int) -> float:
    """A lower bound on the redundancy of a code that sends a dictionary and then a pattern."""
    dictionary = at_least(distinct, 0, "distinct") * math.log2(at_least(size, 1, "size"))
    return dictionary + math.cbrt(at_least(length, 0, "length"))
