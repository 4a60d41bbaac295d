"""Lists of mostly small numbers, as the descriptions of stages write them."""

import numpy as np

from gicacodec._native import kernels
from gicacodec.base.wire import U32, Array, Cursor, sized, varint

_WORST_BYTES_A_NUMBER = 16


def write_numbers(numbers: Array) -> bytes:
    """Numbers below 2^32, behind their count."""
    out = np.empty(_WORST_BYTES_A_NUMBER * len(numbers) + 1024, np.uint8)
    size = kernels.numbers_encode(np.ascontiguousarray(numbers, np.uint32), out)
    return varint(len(numbers)) + sized(out[:size].data)


def read_numbers(cursor: Cursor, name: str, most: int, highest: int = 2**32 - 1) -> U32:
    """Reads a list of at most `most` numbers, none above `highest`."""
    numbers = np.empty(cursor.varint(f"number of {name}", most), np.uint32)
    kernels.numbers_decode(cursor.sized(), numbers, highest)
    return numbers


def without_trailing_zeros(numbers: Array) -> Array:
    """For lists with at least one number that is not zero."""
    return numbers[: len(numbers) - int((numbers[::-1] != 0).argmax())]
