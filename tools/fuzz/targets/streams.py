"""Streams, fed in pieces and resumed after damage."""

import gicacodec as gica
from tools.fuzz.mutations import mutate_bytes
from tools.fuzz.target import MAX_SIZE, Target, golden, model_for


def read_stream(data: bytes) -> None:
    decoder, step = gica.StreamDecoder(model_for(data), max_size=MAX_SIZE), 1 + sum(data) % 500
    for start in range(0, len(data), step):
        try:
            decoder.feed(data[start : start + step])
        except gica.GicaError:
            decoder.resume()
    gica.decompress(data, max_size=MAX_SIZE, model=model_for(data))


TARGETS = {"streams": Target(golden("stream"), mutate_bytes, read_stream)}
