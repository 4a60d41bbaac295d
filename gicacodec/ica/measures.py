"""Entropies of a distribution over q**d codewords, in bits.

Component 0 is the most significant base-q digit of a codeword.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gicacodec.ica.arguments import Array, as_distribution, at_least, component_count


def entropy_terms(p: Array) -> Array:
    """-p log p for each element."""
    return 0.0 - p * np.log2(np.where(p > 0, p, 1.0))


def entropy(p: ArrayLike) -> float:
    """The entropy of probabilities or counts."""
    return float(entropy_terms(as_distribution(p)).sum())


def binary_entropy(p: ArrayLike) -> Any:
    """The entropy of a bit that is set with probability `p`, for each element of `p`."""
    values = np.asarray(p, dtype=np.float64)
    if not ((values >= 0) & (values <= 1)).all():
        raise ValueError("p must lie between 0 and 1")
    return entropy_terms(values) + entropy_terms(1 - values)


def component_weights(weights: Array, d: int, q: int) -> Array:
    """The (..., d, q) weights of each value of each component; exact for integers."""
    batch = weights.shape[:-1]
    out = np.empty((*batch, d, q), weights.dtype)
    for component in range(d):
        folded = weights.reshape(*batch, q, -1)
        out[..., component, :] = folded.sum(axis=-1)
        weights = folded.sum(axis=-2)
    return out


def marginals(p: ArrayLike, *, q: int = 2) -> Array:
    """The distribution of each component: one row a component, one column a value."""
    values = as_distribution(p)
    return component_weights(values, component_count(len(values), q), q)


def marginal_entropies(p: ArrayLike, *, q: int = 2) -> Array:
    """The entropy of each component."""
    return entropy_terms(marginals(p, q=q)).sum(axis=1)


def total_correlation(p: ArrayLike, *, q: int = 2) -> float:
    """What coding each component alone costs beyond the entropy; zero if they are independent."""
    return max(0.0, float(marginal_entropies(p, q=q).sum()) - entropy(p))


def equal_widths(d: int, blocks: int) -> list[int]:
    """`d` components in `blocks` blocks, the wider ones first."""
    return [d // blocks + (block < d % blocks) for block in range(blocks)]


def block_entropies(p: ArrayLike, blocks: int | Sequence[int], *, q: int = 2) -> Array:
    """The entropy of each block of adjacent components, the most significant first.

    `blocks` is a number of equal blocks, or the number of components in each.
    """
    values = as_distribution(p)
    d = component_count(len(values), q)
    if isinstance(blocks, Sequence | np.ndarray):
        widths = [at_least(width, 1, "the width of a block") for width in blocks]
    else:
        widths = equal_widths(d, at_least(blocks, 1, "blocks"))
    if sum(widths) != d or 0 in widths:
        raise ValueError(f"blocks={blocks} does not split {d} components")
    entropies = []
    for width in widths:
        folded = values.reshape(q**width, -1)
        entropies.append(entropy_terms(folded.sum(axis=1)).sum())
        values = folded.sum(axis=0)
    return np.array(entropies)
