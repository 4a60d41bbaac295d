"""Streams, fed in pieces and resumed after damage, and their coder with context."""

from functools import cache
from typing import Any

import numpy as np

import gicacodec as gica
from corpora.logs import web_log
from corpora.made_up import phrased_ids, prose
from gicacodec.models.learner import Scheme
from gicacodec.streaming.context import coder_for
from tools.fuzz.mutations import mutate_bytes
from tools.fuzz.target import MAX_SIZE, Target, golden, model_for

_OPTIONS: list[dict[str, Any]] = [
    {},
    {"history": 40, "restart": 3},
    {"level": 6, "history": 1},
    {"level": 1},
    {"level": 1, "history": 40, "restart": 3},
    {"blocks": 2, "coder": "huffman"},
    {"blocks": "bits"},
    {"permutation": "fixed"},
]


@cache
def _samples() -> list[tuple[Any, gica.Model]]:
    contents = phrased_ids(900, 200), web_log(3) + prose(150).encode()
    return [(content, gica.train([content[:600]])) for content in contents]


def _streams() -> list[bytes]:
    found = golden("stream")()
    for content, trained in _samples():
        for options in _OPTIONS:
            needs_model = isinstance(content, bytes) and "permutation" in options
            for model in (trained,) if needs_model else (None, trained):
                encoder = gica.StreamEncoder(100, model=model, **options)
                found.append(encoder.write(content) + encoder.close())
    return found


def read_stream(data: bytes) -> None:
    model = next((it for _, it in _samples() if bytes.fromhex(it.id) in data), model_for(data))
    decoder, step = gica.StreamDecoder(model, max_size=MAX_SIZE), 1 + sum(data) % 500
    for start in range(0, len(data), step):
        try:
            decoder.feed(data[start : start + step])
        except gica.GicaError:
            decoder.resume()
    gica.decompress(data, max_size=MAX_SIZE, model=model)


def code_with_context(data: bytes) -> None:
    """Any bytes as content, and as a payload. The first few choose the settings."""
    kind, history, window = data[:3].ljust(3, b"\0")
    format = ("words", "u1", "u2", "u8")[kind % 4]
    encoder = gica.StreamEncoder(
        1 + window, history=1 + history**2 // 16, format=format, level=2 + kind // 32
    )
    if gica.decompress(encoder.write(data) + encoder.close()) != data:
        raise AssertionError("a stream did not decode to its input")
    dtype = None if format == "words" else np.dtype(format)
    bits = 0 if dtype is None else 1 + window % (8 * dtype.itemsize)
    scheme = Scheme(dtype, bits, 0, history=1 + history, fixed=False, context=True)
    coder_for(scheme, None, decoding=True).decode(data, len(data) // 9, more=True)


def _contents() -> list[bytes]:
    return [bytes(content) for content, _ in _samples()]


TARGETS = {
    "streams": Target(_streams, mutate_bytes, read_stream),
    "context": Target(_contents, mutate_bytes, code_with_context),
}
