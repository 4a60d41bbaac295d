"""Context mixing over single bytes, for short texts and for lexicons."""

import numpy as np

from gicacodec._native import kernels
from gicacodec.coders.predictor import tables, with_room
from gicacodec.errors import require
from gicacodec.wire import U8, Array, Bytes

PLAIN = 0  # any bytes
LEXICON = 1  # any bytes too, but it expects sorted, front-coded entries

MAX_SIZE = 1 << 25


def _tables(size: int) -> Array:
    return tables(min(max(size.bit_length() + 1, 12), 21))


def encode(data: Bytes | U8, model: int) -> bytes:
    """`data` has at most MAX_SIZE bytes. Its size is not recorded."""
    size = len(data)
    if size > MAX_SIZE:
        raise ValueError(f"at most {MAX_SIZE} bytes can be spelt, not {size}")
    return with_room(lambda out: kernels.spelling_encode(data, out, _tables(size), model), size)


def decode(data: Bytes, size: int, model: int) -> U8:
    require(size <= MAX_SIZE, "a spelt text is too long")
    text = np.empty(size, np.uint8)
    kernels.spelling_decode(data, text, _tables(size), model)
    return text
