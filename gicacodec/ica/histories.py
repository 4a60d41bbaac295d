"""Which row of a table of conditional distributions applies at each step of a sequence.

For a Markov chain of order r over A symbols the row is the last r symbols read as a base-A number,
the most recent one last. Symbols before the start count as 0.
"""

import numpy as np
from numpy.typing import ArrayLike

from gicacodec.ica.arguments import Array, as_symbols


def markov_order(rows: int, size: int) -> int:
    order = 0
    while size > 1 and size**order < rows:
        order += 1
    if size**order != rows:
        raise ValueError(
            f"{rows} rows are not the histories of a Markov chain over {size} symbols:"
            " pass the row of each step as contexts"
        )
    return order


def given_contexts(contexts: ArrayLike, rows: int, length: int) -> Array:
    checked = as_symbols(contexts, rows, "contexts")
    if len(checked) != length:
        raise ValueError(f"{len(checked)} contexts were given for {length} steps")
    return checked


def markov_contexts(symbols: Array, rows: int, size: int) -> Array:
    contexts = np.zeros(len(symbols), np.int64)
    for lag in range(1, markov_order(rows, size) + 1):
        contexts[lag:] += symbols[:-lag] * size ** (lag - 1)
    return contexts
