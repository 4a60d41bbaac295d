"""Writes a member: its header, its records, and its end mark."""

from collections.abc import Callable
from typing import TypeAlias

from gicacodec.base.rope import Rope
from gicacodec.base.wire import Bytes, varint
from gicacodec.container.checksum import crc32c, pack_checksum
from gicacodec.container.header import Header
from gicacodec.container.index import Entry, Index
from gicacodec.container.kinds import BOOK, END, FRAME, INDEX

Sink: TypeAlias = Callable[[Bytes], object]


class MemberWriter:
    def __init__(self, header: Header, sink: Sink) -> None:
        self.header = header
        self.position = 0  # bytes written so far
        self.content_size = 0
        self._content_checksum = 0
        self._sink = sink
        self._index = Index()
        self._write(header.packed)

    def frame(self, content: Bytes, payload: Bytes | Rope) -> None:
        """`payload` is what a source made of `content`, a flat run of bytes."""
        self.content_size += len(content)
        self._content_checksum = crc32c(content, self._content_checksum)
        position = self.position
        checksum = self._record(bytes([FRAME]) + varint(len(payload), len(content)), payload)
        if self.header.seekable:
            self._index.add(Entry(position, len(content), checksum))

    def book(self, payload: Bytes) -> None:
        """For the frames that follow. Only a seekable member has books."""
        position = self.position
        checksum = self._record(bytes([BOOK]) + varint(len(payload)), payload)
        self._index.add(Entry(position, 0, checksum))

    def skippable(self, kind: int, payload: Bytes) -> None:
        self._record(bytes([kind]) + varint(len(payload)), payload)

    def end(self) -> None:
        if self.header.seekable:
            self.skippable(INDEX, self._index.payload(self.position))
        checksum = pack_checksum(self._content_checksum ^ self.header.checksum)
        self._write(bytes([END]) + varint(self.content_size) + checksum)

    def _record(self, head: bytes, payload: Bytes | Rope) -> int:
        checksum = self.header.checksum
        for piece in filter(len, Rope(head, payload).pieces):
            checksum = crc32c(piece, checksum)
            self._write(piece)
        self._write(pack_checksum(checksum))
        return checksum

    def _write(self, data: Bytes) -> None:
        self._sink(data)
        self.position += len(data)
