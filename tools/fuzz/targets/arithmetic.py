"""Our own arithmetic coder, which files reach only where constriction is missing."""

from random import Random

import numpy as np

from gicacodec._native import kernels
from gicacodec.errors import GicaError
from gicacodec.pipeline.coders.arithmetic import PRECISION
from gicacodec.pipeline.coders.weights import Weights
from tools.fuzz.mutations import mutate_bytes
from tools.fuzz.target import Target


def _seeds() -> list[bytes]:
    rng = Random(0)
    return [rng.randbytes(8) + rest for rest in (b"", bytes(40), b"\xff" * 40, rng.randbytes(200))]


def _decode_and_encode(data: bytes) -> None:
    """The first eight bytes give the weights, and the rest are the stream."""
    roots = np.frombuffer(data[:8].ljust(8), np.uint8).astype(np.uint32)
    starts = Weights(1 + roots**2 // 16).starts(PRECISION)
    words = np.frombuffer(data[8 : len(data) // 4 * 4], np.uint32).copy()
    values, again = np.empty((2, len(data) + 1), np.uint32)
    kernels.arithmetic_decode(words, starts, values)
    words = np.empty(len(values) + 2, np.uint32)
    words = words[: kernels.arithmetic_encode(values, starts, words)].copy()
    try:
        kernels.arithmetic_decode(words, starts, again)
    except GicaError as error:
        raise AssertionError("our own output was refused") from error
    assert np.array_equal(values, again)


TARGETS = {"arithmetic": Target(_seeds, mutate_bytes, _decode_and_encode)}
