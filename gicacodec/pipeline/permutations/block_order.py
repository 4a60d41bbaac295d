"""The block order permutation: the order permutation within each run of 2^b symbols.

The top bits of a symbol stay as they are, so symbols that never occur keep a codeword.
"""

import numpy as np

from gicacodec.base.wire import U8, Cursor, varint
from gicacodec.ica.order import rank_within_blocks
from gicacodec.pipeline.permutations.order import read_steps, write_steps
from gicacodec.pipeline.splits import width_of
from gicacodec.pipeline.stages import Mapping, Plan, Symbols

_RUN_BITS = 10  # on average over all distributions, longer runs gain almost nothing
_SORTED_AT_ONCE = 1 << 20


def fit(symbols: Symbols, plan: Plan) -> tuple[Mapping, bytes]:
    bits = min(_RUN_BITS, width_of(symbols.alphabet))
    steps, description = write_steps(symbols.counts)
    return _mapping(steps, bits, symbols.alphabet), varint(bits) + description


def read(description: Cursor, alphabet: int, count: int) -> Mapping:
    bits = description.varint("width of a run", width_of(alphabet))
    return _mapping(read_steps(description, alphabet), bits, alphabet)


def _mapping(steps: U8, bits: int, alphabet: int) -> Mapping:
    symbols = np.arange(alphabet, dtype=np.uint32)
    stride = max(_SORTED_AT_ONCE, 1 << bits)
    for start in range(0, len(steps), stride):
        ranked = rank_within_blocks(steps[start : start + stride], 1 << bits)
        symbols[start : start + len(ranked)] = start + ranked
    return Mapping(symbols)
