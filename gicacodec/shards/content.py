"""Any range of a file's content, decoded from the chunks or the frames that hold it."""

from bisect import bisect_right
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from gicacodec.base.wire import Array, Bytes, Cursor, sized
from gicacodec.container.checksum import CHECKSUM_BYTES
from gicacodec.container.header import Header
from gicacodec.container.kinds import FRAME
from gicacodec.container.reader import MemberReader
from gicacodec.errors import require
from gicacodec.frames.decoding import decode_frame
from gicacodec.models.model import Model, needed_model, opened
from gicacodec.shards.catalog import Frame, Member, member_content
from gicacodec.shards.storage import Storage
from gicacodec.sources import SourceId
from gicacodec.sources.seekable import ChunkedFrame

_PIECE_BYTES = 1 << 16
_OBJECT_BYTES = 2048  # about what Python spends on a cached frame, however small


class _WholeFrame:
    def __init__(self, content: Bytes) -> None:
        self._content = np.frombuffer(content, np.uint8)
        self.nbytes = len(content)

    def read_into(self, out: Array, position: int) -> None:
        out.reshape(-1).view(np.uint8)[:] = self._content[position : position + out.nbytes]


class _Extent(NamedTuple):
    header: Header
    frame: Frame


class Content:
    """Safe across threads and forks without a lock: what it keeps never changes, and at worst
    two threads load the same frame."""

    def __init__(
        self,
        storage: Storage,
        members: list[Member],
        cache_size: int,
        model: Model | None,
        *,
        skip_headers: bool = False,
    ) -> None:
        """With `skip_headers`, the bytes before each member's first item are left out."""
        self._storage = storage
        self._cache_size, self._model = cache_size, model
        self._cache: dict[int, ChunkedFrame | _WholeFrame] = {}
        self._extents: list[_Extent] = []
        self._ends: list[int] = []
        self.size = 0
        for header, _, frames in members:
            needed_model(header, opened(model))
            unwanted = header.layout.header_size if skip_headers and header.layout else 0
            for frame in frames:
                if frame.size > unwanted:
                    self.size += frame.size - unwanted
                    self._extents.append(_Extent(header, frame))
                    self._ends.append(self.size)
                unwanted = max(unwanted - frame.size, 0)
        self._origins = [
            end - extent.frame.size for end, extent in zip(self._ends, self._extents, strict=True)
        ]

    def read_into(self, out: Array, position: int) -> None:
        """Fills a contiguous array from byte `position` on. The range must be in the content."""
        if not out.size:
            return
        number = bisect_right(self._ends, position)
        if position + out.nbytes <= self._ends[number]:
            frame = self._cache.get(number) or self._load(number)
            frame.read_into(out, position - self._origins[number])
            return
        rest = out.reshape(-1).view(np.uint8)
        while len(rest):
            size = self._ends[number] - position
            self.read_into(rest[:size], position)
            rest, position, number = rest[size:], position + size, number + 1

    def pieces(self, position: int) -> Generator[Bytes, None, None]:
        """The content from `position` on. No piece reaches into a second frame."""
        while position < self.size:
            end = self._ends[bisect_right(self._ends, position)]
            piece = np.empty(min(end - position, _PIECE_BYTES), np.uint8)
            self.read_into(piece, position)
            position += len(piece)
            yield piece.data

    def close(self) -> None:
        self._storage.close()
        self._cache.clear()

    def _load(self, number: int) -> ChunkedFrame | _WholeFrame:
        loaded = _load_frame(self._storage, *self._extents[number], self._model)
        # The oldest go first. Reads are random or in order, and neither favours recent use.
        room = self._cache_size - loaded.nbytes
        for key, kept in reversed(self._cache.copy().items()):
            room -= kept.nbytes + _OBJECT_BYTES
            if room < 0:
                self._cache.pop(key, None)
        self._cache[number] = loaded
        return loaded


def _load_frame(
    storage: Storage, header: Header, frame: Frame, model: Model | None
) -> ChunkedFrame | _WholeFrame:
    source = storage.input_at(frame.position)
    if header.stream:
        content = b"".join(member_content(source, model))
        require(len(content) == frame.size, "a stream has changed since the file was opened")
        return _WholeFrame(content)
    reader = MemberReader(source, header)
    record = reader.next_record()
    start, end = source.position, source.position + record.payload_size
    reader.skip(record)
    require(
        (record.kind, record.content_size, reader.record_checksum) == (FRAME, *frame[1:]),
        f"the record at byte {frame.position} is not the frame that was listed there",
    )
    payload = storage.input_at(start)
    if payload.byte() != SourceId.SEEKABLE:
        reader = MemberReader(storage.input_at(start), header)
        trained = needed_model(header, opened(model))
        return _WholeFrame(decode_frame(reader.take(record), frame.size, trained))
    head = payload.take(payload.varint("size of a frame's head", record.payload_size))
    checked = Cursor(sized(head) + payload.take(CHECKSUM_BYTES))
    chunked = ChunkedFrame(checked, frame.size, storage.read, payload.position)
    require(payload.position + chunked.chunks_size == end, "the chunks do not fill their frame")
    return chunked
