"""Hands a frame's payload to the source that wrote it."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from gicacodec.base.wire import Bytes, Cursor
from gicacodec.errors import require
from gicacodec.frames import copies, stretches, trained
from gicacodec.models.model import Trained
from gicacodec.pipeline.stages import Parts, Registry
from gicacodec.sources import SourceId, integers, plain
from gicacodec.sources.seekable import memoryless, phrased
from gicacodec.sources.seekable.shared_book import SharedBook
from gicacodec.sources.text import spelled, words


class Shared(NamedTuple):
    """What a frame may need from outside itself."""

    model: Trained | None = None
    book: Callable[[], SharedBook | None] = lambda: None  # gives the member's latest

    def find_book(self, place: int) -> SharedBook | None:
        if place == phrased.MEMBERS_BOOK:
            return self.book()
        return self.model.book.book if self.model and self.model.book else None


Decode: TypeAlias = Callable[[Cursor, int, Shared], Bytes]


class Source(NamedTuple):
    id: SourceId
    decode: Decode  # (payload, size of the content, what is shared); gives flat bytes
    parts: Callable[[Cursor, int], Parts]

    @property
    def name(self) -> str:
        return "seekable" if self.id == SourceId.PHRASED else self.id.name.lower()


def _alone(decode: Callable[[Cursor, int], Bytes]) -> Decode:
    return lambda payload, size, shared: decode(payload, size)


def _decode_trained(payload: Cursor, size: int, shared: Shared) -> Bytes:
    return trained.decode(payload, size, shared.model)


def _decode_phrased(payload: Cursor, size: int, shared: Shared) -> Bytes:
    return phrased.decode(payload, size, shared.find_book)


def _decode_lossy(payload: Cursor, size: int) -> Bytes:
    from gicacodec.sources.lossy.frame import read_frame  # slow to import

    return read_frame(payload, size)


SOURCES = Registry(
    "source",
    Source(SourceId.STORED, _alone(plain.decode_stored), plain.whole("stored")),
    Source(SourceId.ZSTD, _alone(plain.decode_zstd), plain.whole("zstd")),
    Source(SourceId.SPELLED, _alone(spelled.decode), spelled.parts),
    Source(SourceId.INTEGERS, _alone(integers.decode), integers.parts),
    Source(SourceId.WORDS, _alone(words.decode), words.parts),
    Source(SourceId.SEEKABLE, _alone(memoryless.decode), memoryless.parts),
    Source(SourceId.MODEL, _decode_trained, plain.whole("symbols (model)")),
    Source(SourceId.LOSSY, _alone(_decode_lossy), plain.whole("quantized floats")),
    Source(SourceId.PHRASED, _decode_phrased, phrased.parts),
    Source(SourceId.STRETCHES, _alone(stretches.decode), stretches.parts),
    Source(SourceId.COPIES, _alone(copies.decode), copies.parts),
)


def decode_frame(payload: Bytes, size: int, shared: Shared) -> Bytes:
    cursor = Cursor(payload)
    content = SOURCES.read(cursor).decode(cursor, size, shared)
    cursor.finish()
    require(len(content) == size, "a frame decodes to the wrong size")
    return content


def frame_parts(payload: Bytes, size: int) -> tuple[str, Parts]:
    """The frame's source, and where its bytes went, without decoding its symbols."""
    cursor = Cursor(payload)
    source = SOURCES.read(cursor)
    return source.name, source.parts(cursor, size)
