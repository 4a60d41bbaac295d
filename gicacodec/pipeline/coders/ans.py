"""Static rANS: one integer holds the message, and a value of probability p multiplies it by 1/p.

Up to 256 values share 4,096 slots and run in interleaved lanes, which is what makes level 1
fast. Larger alphabets need finer probabilities, and use one lane of 2^24 slots.
"""

import numpy as np

from gicacodec._native import kernels
from gicacodec.base.wire import U32, Array, Bytes, Cursor
from gicacodec.pipeline.coders.weights import Weights
from gicacodec.pipeline.stages import Alphabet, look_up

NARROW_PRECISION = 12
WIDE_PRECISION = 24


def narrow_frequencies(weights: Weights) -> U32:
    frequencies = np.zeros(256, np.uint32)
    frequencies[weights.present] = np.diff(weights.starts(NARROW_PRECISION))
    return frequencies


def narrow_slots(weights: Weights) -> U32:
    slots = np.empty(1 << NARROW_PRECISION, np.uint32)
    kernels.ans_slots(narrow_frequencies(weights), slots)
    return slots


def encode(values: Array, alphabet: Alphabet, effort: int) -> Bytes:
    weights, table = Weights.fit(alphabet.counts_of(values))
    if len(weights.present) == 1:
        return table
    if alphabet.size > 256:
        out = np.empty(4 * len(values) + 8, np.uint8)
        size = kernels.ans_wide_encode(weights.indices(values), weights.starts(WIDE_PRECISION), out)
        return table + out[-size:].data
    # A lane costs about three bytes.
    lanes = 32 if len(values) >= 1 << 16 else 8 if len(values) >= 1 << 12 else 1
    out = np.empty(2 * len(values) + 4 * lanes, np.uint8)
    size = kernels.ans_encode(values, narrow_frequencies(weights), lanes, out)
    return table + bytes([lanes]) + out[-size:].data


def decode(stream: Cursor, alphabet: Alphabet, count: int) -> Array:
    weights = Weights.read(stream, alphabet.size)
    if len(weights.present) == 1:
        return np.full(count, weights.present[0], alphabet.dtype)
    values: Array = np.empty(count, alphabet.dtype)
    if alphabet.size > 256:
        kernels.ans_wide_decode(stream.rest(), weights.starts(WIDE_PRECISION), values)
        return look_up(weights.present, values)
    lanes = stream.byte()
    kernels.ans_decode(stream.rest(), narrow_slots(weights), lanes, True, values)
    return values
