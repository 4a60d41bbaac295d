"""Our own arithmetic coder, which files reach only where constriction is missing."""

import numpy as np

from gicacodec._native import kernels
from gicacodec.base.wire import U32
from gicacodec.errors import GicaError
from gicacodec.pipeline.coders.arithmetic import PRECISION
from gicacodec.pipeline.coders.weights import Weights
from tools.fuzz.mutations import mutate_bytes
from tools.fuzz.target import Target

_COUNT = 100


def _starts(data: bytes) -> U32:
    roots = np.frombuffer(data[:8].ljust(8), np.uint8).astype(np.uint32)
    return Weights(1 + roots**2 // 16).starts(PRECISION)


def _encode(values: U32, starts: U32) -> U32:
    words = np.empty(len(values) + 2, np.uint32)
    return words[: kernels.arithmetic_encode(values, starts, words)].copy()


def _seeds() -> list[bytes]:
    """The first eight bytes of an input give the weights, and the rest are the stream."""
    rng = np.random.default_rng(0)
    return [
        weights + _encode(rng.integers(0, 8, _COUNT, np.uint32), _starts(weights)).tobytes()
        for weights in (bytes(8), b"\xff" + bytes(7), rng.bytes(8))
    ]


def _decode_and_encode(data: bytes) -> None:
    starts, words = _starts(data), np.frombuffer(data[8 : len(data) // 4 * 4], np.uint32).copy()
    values, again = np.empty(_COUNT, np.uint32), np.empty(_COUNT, np.uint32)
    kernels.arithmetic_decode(words, starts, values)
    try:
        kernels.arithmetic_decode(_encode(values, starts), starts, again)
    except GicaError as error:
        raise AssertionError("our own output was refused") from error
    assert np.array_equal(values, again)


TARGETS = {"arithmetic": Target(_seeds, mutate_bytes, _decode_and_encode)}
