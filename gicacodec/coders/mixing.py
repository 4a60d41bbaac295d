"""The context-mixing coder.

A codeword is coded as its path in the symbol tree. Each component is predicted from what followed
the same symbols, and the same classes of symbols, before; the predictions are mixed by weights that
learn as they go.
"""

import numpy as np

from gicacodec._native import kernels
from gicacodec.coders.predictor import tables, with_room
from gicacodec.errors import require
from gicacodec.stages import Alphabet
from gicacodec.wire import Array, Cursor

PRESETS = 3


def encode(values: Array, alphabet: Alphabet, effort: int) -> bytes:
    """Efforts 1 to 3 are the presets; a greater one uses more contexts."""
    depths = alphabet.depths
    if depths is None:
        raise ValueError("the mixing coder needs the tree permutation and one block")
    if len(depths) == 1:
        return b""
    codewords, preset = values.astype(np.uint32, copy=False), min(max(effort, 1), PRESETS) - 1
    return bytes([preset]) + with_room(
        lambda out: kernels.mixing_encode(codewords, out, depths, _tables(len(values)), preset),
        len(values) * len(depths).bit_length() // 8,
    )


def decode(stream: Cursor, alphabet: Alphabet, count: int) -> Array:
    require(alphabet.depths is not None, "the mixing coder has no tree to follow")
    codewords = np.zeros(count, np.uint32)
    if alphabet.size > 1:
        preset = stream.byte()
        require(preset < PRESETS, "the preset of the mixing coder is out of range")
        kernels.mixing_decode(stream.rest(), codewords, alphabet.depths, _tables(count), preset)
    return codewords.astype(alphabet.dtype, copy=False)


def _tables(count: int) -> Array:
    return tables(min(max((3 * count // 2).bit_length(), 16), 24))
