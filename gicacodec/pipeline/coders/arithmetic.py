"""Static arithmetic coding: each value narrows an interval to its share of it.

constriction's range coder does the work. It takes floats, and with `perfect=False` and whole
weights that sum to 2^24 - K over K values it gives each exactly its weight + 1 slots, so the
probabilities are the integers that the format specifies.
"""

from typing import Any

import numpy as np

from gicacodec.base.wire import Array, Bytes, Cursor
from gicacodec.errors import GicaError, require
from gicacodec.pipeline.coders.weights import Weights
from gicacodec.pipeline.stages import Alphabet, look_up

PRECISION = 24


def _library() -> Any:
    import constriction  # on first use: it would slow down every start of the command

    return constriction.stream


def _model(weights: Weights) -> Any:
    slots = np.diff(weights.starts(PRECISION))
    return _library().model.Categorical(slots - 1.0, perfect=False)


def encode(values: Array, alphabet: Alphabet, effort: int) -> Bytes:
    weights, table = Weights.fit(alphabet.counts_of(values))
    if len(weights.present) == 1:
        return table
    encoder = _library().queue.RangeEncoder()
    encoder.encode(weights.indices(values).view(np.int32), _model(weights))
    return table + encoder.get_compressed().tobytes()


def decode(stream: Cursor, alphabet: Alphabet, count: int) -> Array:
    weights = Weights.read(stream, alphabet.size)
    if len(weights.present) == 1:
        return np.full(count, weights.present[0], alphabet.dtype)
    require(stream.remaining % 4 == 0, "an arithmetic stream is not whole words")
    decoder = _library().queue.RangeDecoder(np.frombuffer(stream.rest(), np.uint32).copy())
    try:
        indices = decoder.decode(_model(weights), count)
    except (AssertionError, ValueError):
        raise GicaError("damaged data: an arithmetic stream is invalid") from None
    return look_up(weights.present.astype(alphabet.dtype), indices.view(np.uint32))
