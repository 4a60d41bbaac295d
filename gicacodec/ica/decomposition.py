"""One entry to every method of finding a permutation with nearly independent components."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gicacodec.ica.arguments import Array, as_distribution, at_least, component_count
from gicacodec.ica.descent import default_restarts, descent_permutation
from gicacodec.ica.exact import exact_permutation
from gicacodec.ica.independent import independent_permutation
from gicacodec.ica.linear import apply_rows, best_rows
from gicacodec.ica.measures import component_weights, entropy_terms
from gicacodec.ica.order import block_order_permutation, invert, order_permutation
from gicacodec.ica.relaxed import relaxed_permutation

_OPTIONS = {
    "order": (),
    "block-order": ("block_size",),
    "independent": (),
    "exact": (),
    "relaxed": ("k",),
    "descent": ("restarts", "seed"),
    "linear": (),
}
_BINARY_ONLY = ("independent", "exact", "linear")


@dataclass(frozen=True, eq=False, kw_only=True)
class Decomposition:
    """A permutation of q**d symbols and what it achieves. Entropies are in bits."""

    permutation: Array
    """Symbol i gets codeword permutation[i], whose base-q digits are the components."""
    marginals: Array
    """One row a component, the most significant first; one column a value."""
    entropy: float
    total_correlation: float
    upper_bound: float | None = None
    """From "relaxed": the piecewise-linear bound on the total correlation."""
    matrix: Array | None = None
    """From "linear": components = (matrix @ bits + the components of symbol 0) mod 2."""

    @property
    def inverse(self) -> Array:
        """Codeword c stands for symbol inverse[c]."""
        return invert(self.permutation)

    @property
    def marginal_entropies(self) -> Array:
        return entropy_terms(self.marginals).sum(axis=1)


def _check_choices(method: str, q: int, **options: int | None) -> None:
    if method not in _OPTIONS:
        raise ValueError(f"method must be one of {', '.join(map(repr, _OPTIONS))}, not {method!r}")
    if q != 2 and method in _BINARY_ONLY:
        raise ValueError(f"method={method!r} is for q=2 only: use method='relaxed' or 'descent'")
    for name, value in options.items():
        if value is not None and name not in _OPTIONS[method]:
            raise ValueError(f"method={method!r} takes no {name}")


def decompose(
    p: ArrayLike,
    method: str = "order",
    *,
    q: int = 2,
    k: int | None = None,
    block_size: int | None = None,
    restarts: int | None = None,
    seed: int | None = None,
) -> Decomposition:
    """Relabel q**d symbols so that the d digits of their labels are nearly independent.

    `p` holds probabilities or counts. The methods:

    - "order": sort by probability.
    - "block-order": sort within each run of `block_size` symbols (1024).
    - "independent": recover the bits of a shuffled product distribution, given exactly.
    - "exact": the best permutation; at most 4 bits.
    - "relaxed": the piecewise-linear relaxation with `k` pieces (8); at most 12 bits at k=8.
    - "descent": local search from `restarts` random starts (up to 100) drawn from `seed` (0).
    - "linear": the best linear map over GF(2).
    """
    _check_choices(method, q, k=k, block_size=block_size, restarts=restarts, seed=seed)
    values = as_distribution(p)
    d = component_count(len(values), q)
    entropy = float(entropy_terms(values).sum())
    upper_bound = matrix = None
    match method:
        case "order":
            permutation = order_permutation(values)
        case "block-order":
            size = at_least(1024 if block_size is None else block_size, 1, "block_size")
            permutation = block_order_permutation(values, min(size, len(values)))
        case "independent":
            permutation = independent_permutation(values, d)
        case "exact":
            permutation = exact_permutation(values, d)
        case "relaxed":
            permutation, bound = relaxed_permutation(values, d, q, 8 if k is None else k)
            upper_bound = bound - entropy
        case "descent":
            starts = default_restarts(len(values)) if restarts is None else restarts
            starts = at_least(starts, 0, "restarts")
            permutation = descent_permutation(values, d, q, starts, seed or 0)
        case _:
            rows, flips = best_rows(values)
            permutation = apply_rows(rows, np.arange(len(values))) ^ flips
            matrix = np.array(rows, np.intp)[:, None] >> np.arange(d)[::-1] & 1
    marginals = component_weights(values[invert(permutation)], d, q)
    return Decomposition(
        permutation=permutation,
        marginals=marginals,
        entropy=entropy,
        total_correlation=max(0.0, float(entropy_terms(marginals).sum()) - entropy),
        upper_bound=upper_bound,
        matrix=matrix,
    )
