"""The lossless memoryless representation of a source with memory.

The output has one distribution whatever the past, so it is independent of the past, and together
with the past it determines the symbol. Making its entropy least is minimum-entropy coupling.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gicacodec.ica.arguments import Array, as_rows, as_symbols, dither_source
from gicacodec.ica.coupling import exhaustive_coupling, greedy_coupling
from gicacodec.ica.histories import given_contexts, markov_contexts, markov_order
from gicacodec.ica.measures import entropy
from gicacodec.ica.order import rank_by_weight

_METHODS = {"greedy": greedy_coupling, "exhaustive": exhaustive_coupling}


@dataclass(frozen=True, eq=False, kw_only=True)
class Memoryless:
    """One output distribution for all rows, and the maps between symbols and outputs.

    The maps take the row of each step from `contexts`. Without them the rows are those of a
    Markov chain: the last r symbols as a base-A number, the most recent lowest, zeros at first.
    """

    probabilities: Array
    """Of the outputs, in falling order."""
    symbols: Array
    """symbols[row, output] is the symbol that the output stands for under the row."""
    alphabet_size: int

    @property
    def entropy(self) -> float:
        return entropy(self.probabilities)

    def encode(
        self, sequence: ArrayLike, *, contexts: ArrayLike | None = None, seed: int | None = None
    ) -> Array:
        """Draw an output for each symbol, from among those that stand for it."""
        size, (rows, outputs) = self.alphabet_size, self.symbols.shape
        values = as_symbols(sequence, size, "sequence")
        if contexts is None:
            steps = markov_contexts(values, rows, size)
        else:
            steps = given_contexts(contexts, rows, len(values))
        # Lay each row's outputs end to end, grouped by symbol, and draw a point in the group.
        keys = (self.symbols + size * np.arange(rows)[:, None]).ravel()
        grouped = np.argsort(keys, kind="stable")
        first, end = (
            np.searchsorted(keys[grouped], steps * size + values, side)
            for side in ("left", "right")
        )
        if (first == end).any():
            time = int((first == end).argmax())
            raise ValueError(
                f"sequence[{time}] is {values[time]}, which has no probability in row {steps[time]}"
            )
        edges = np.concatenate([[0], np.cumsum(self.probabilities[grouped % outputs])])
        points = dither_source(seed).uniform(edges[first], edges[end])
        drawn = np.searchsorted(edges, points, "right") - 1
        return grouped[drawn.clip(first, end - 1)] % outputs

    def decode(self, outputs: ArrayLike, *, contexts: ArrayLike | None = None) -> Array:
        """The sequence that `encode` was given."""
        rows = len(self.symbols)
        values = as_symbols(outputs, len(self.probabilities), "outputs")
        if contexts is not None:
            return self.symbols[given_contexts(contexts, rows, len(values)), values]
        markov_order(rows, self.alphabet_size)
        table, row, sequence = self.symbols.tolist(), 0, []
        for output in values.tolist():
            sequence.append(table[row][output])
            row = (row * self.alphabet_size + sequence[-1]) % rows
        return np.array(sequence, np.int64)


def memoryless(rows: ArrayLike, method: str = "greedy") -> Memoryless:
    """A low-entropy output that represents every one of the conditional distributions `rows`.

    "greedy" takes any size. "exhaustive" finds the least entropy, for up to 2 rows of 5 symbols,
    3 of 3 or 5 of 2.
    """
    if method not in _METHODS:
        raise ValueError(f"method must be 'greedy' or 'exhaustive', not {method!r}")
    checked = as_rows(rows)
    masses, table = _METHODS[method](checked)
    falling = rank_by_weight(masses)
    return Memoryless(
        probabilities=masses[falling] / masses.sum(),
        symbols=table[:, falling],
        alphabet_size=checked.shape[1],
    )
