"""Hands a frame's payload to the source that wrote it."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from gicacodec.base.wire import Bytes, Cursor
from gicacodec.errors import require
from gicacodec.frames import trained
from gicacodec.models.model import Trained
from gicacodec.pipeline.stages import Parts, Registry
from gicacodec.sources import SourceId, integers, plain, seekable
from gicacodec.sources.text import spelled, words

Decode: TypeAlias = Callable[[Cursor, int, Trained | None], Bytes]


class Source(NamedTuple):
    id: SourceId
    decode: Decode  # (payload, size of the content, the member's model); gives flat bytes
    parts: Callable[[Cursor, int], Parts]

    @property
    def name(self) -> str:
        return self.id.name.lower()


def _no_model(decode: Callable[[Cursor, int], Bytes]) -> Decode:
    return lambda payload, size, model: decode(payload, size)


def _decode_lossy(payload: Cursor, size: int) -> Bytes:
    from gicacodec.sources.lossy.frame import read_frame  # slow to import

    return read_frame(payload, size)


SOURCES = Registry(
    "source",
    Source(SourceId.STORED, _no_model(plain.decode_stored), plain.whole("stored")),
    Source(SourceId.ZSTD, _no_model(plain.decode_zstd), plain.whole("zstd")),
    Source(SourceId.SPELLED, _no_model(spelled.decode), spelled.parts),
    Source(SourceId.INTEGERS, _no_model(integers.decode), integers.parts),
    Source(SourceId.WORDS, _no_model(words.decode), words.parts),
    Source(SourceId.SEEKABLE, _no_model(seekable.decode), seekable.parts),
    Source(SourceId.MODEL, trained.decode, plain.whole("symbols (model)")),
    Source(SourceId.LOSSY, _no_model(_decode_lossy), plain.whole("quantized floats")),
)


def decode_frame(payload: Bytes, size: int, model: Trained | None = None) -> Bytes:
    cursor = Cursor(payload)
    content = SOURCES.read(cursor).decode(cursor, size, model)
    cursor.finish()
    require(len(content) == size, "a frame decodes to the wrong size")
    return content


def frame_parts(payload: Bytes, size: int) -> tuple[str, Parts]:
    """The frame's source, and where its bytes went, without decoding its symbols."""
    cursor = Cursor(payload)
    source = SOURCES.read(cursor)
    return source.name, source.parts(cursor, size)
