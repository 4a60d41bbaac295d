"""A section of a few symbols from a large alphabet, coded with no description ahead of them."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from gicacodec._native import kernels
from gicacodec.base.limits import MAX_SHORT_SYMBOLS
from gicacodec.base.rope import Rope
from gicacodec.base.wire import U32, Array, Cursor, varint
from gicacodec.errors import require
from gicacodec.pipeline.spellings import Spellings
from gicacodec.pipeline.stages import Parts, Symbols, look_up

SHORT = 7  # stands where another section has the id of its permutation

_WORST_BYTES_A_SYMBOL = 24


def encode_short_section(symbols: Symbols) -> Rope:
    out = np.empty(_WORST_BYTES_A_SYMBOL * len(symbols) + 16, np.uint8)
    size = kernels.short_encode(symbols.values, symbols.alphabet, out)
    return Rope(varint(len(symbols), symbols.alphabet, SHORT, size), out[:size].data)


class ShortSection(NamedTuple):
    count: int  # type: ignore[assignment]
    alphabet: int
    stream: memoryview

    @classmethod
    def read(cls, cursor: Cursor, count: int, alphabet: int) -> Self:
        require(count <= MAX_SHORT_SYMBOLS, "a short section is too long")
        return cls(count, alphabet, cursor.sized())

    def parts(self) -> Parts:
        return [("symbols (short)", len(self.stream))]

    def decode(self, meaning: Callable[[U32], Array] = lambda symbols: symbols) -> Array:
        """As `Section.decode`."""
        symbols = np.empty(self.count, np.uint32)
        kernels.short_decode(self.stream, self.alphabet, symbols)
        return meaning(symbols)

    def spell(self, spellings: Spellings, size: int) -> bytes:
        """As `Section.spell`."""
        return spellings.join(self.decode(partial(look_up, spellings.handles())), size)
