"""Bytes ⇄ symbols. A frame's first byte says which source wrote the rest."""

from collections.abc import Callable
from typing import NamedTuple

from gicacodec.lossy import api as lossy
from gicacodec.sources import integers, plain, seekable, spelled, words
from gicacodec.stages import Parts, Registry
from gicacodec.wire import Bytes, Cursor


class Source(NamedTuple):
    id: int
    name: str
    decode: Callable[[Cursor, int], Bytes]  # (payload, size of the content); gives flat bytes
    parts: Callable[[Cursor, int], Parts]  # the same arguments


# Id 6 needs a trained model, and is in `streaming/messages.py`.
SOURCES = Registry(
    "source",
    Source(0, "stored", plain.decode_stored, plain.whole("stored")),
    Source(1, "zstd", plain.decode_zstd, plain.whole("zstd")),
    Source(2, "spelled", spelled.decode, spelled.parts),
    Source(3, "integers", integers.decode, integers.parts),
    Source(4, "words", words.decode, words.parts),
    Source(5, "seekable", seekable.decode, seekable.parts),
    Source(7, "lossy", lossy.decode_frame, plain.whole("quantized floats")),
)
