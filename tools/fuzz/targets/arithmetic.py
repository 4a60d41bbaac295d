"""Our own arithmetic coder, which files reach only where constriction is missing."""

import numpy as np

from gicacodec._native import kernels
from gicacodec.base.wire import U32
from gicacodec.pipeline.coders.arithmetic import PRECISION
from gicacodec.pipeline.coders.weights import Weights
from tools.fuzz.target import Case, Entry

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


def _decode(case: Case) -> U32:
    words = np.frombuffer(case.data[8 : len(case.data) // 4 * 4], np.uint32).copy()
    values = np.empty(_COUNT, np.uint32)
    kernels.arithmetic_decode(words, _starts(case.data), values)
    return values


def _round_trip(case: Case) -> None:
    starts, values = _starts(case.data), np.frombuffer(case.data or b"\0", np.uint8) % np.uint32(8)
    again = np.empty(len(values), np.uint32)
    kernels.arithmetic_decode(_encode(values.astype(np.uint32), starts), starts, again)
    assert np.array_equal(values, again)


READER = Entry(_decode, _seeds)
ROUND_TRIP = Entry(_round_trip, _seeds, is_round_trip=True)
