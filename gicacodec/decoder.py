"""Members to content, a frame at a time."""

from collections.abc import Generator, Iterator
from functools import partial

from gicacodec.container.checksum import crc32c
from gicacodec.container.header import Header
from gicacodec.container.input import Input
from gicacodec.container.reader import MemberReader, members
from gicacodec.container.writer import FRAME
from gicacodec.errors import GicaError, require
from gicacodec.frames import decode_frame
from gicacodec.options import whole_number
from gicacodec.wire import Bytes
from gicacodec.workers import Workers, thread_count


class Decoder:
    def __init__(self, source: Input, threads: int = 1, max_size: int | None = None) -> None:
        self._source = source
        self._threads = thread_count(threads)
        self._max_size = None if max_size is None else whole_number("max_size", max_size, 0)
        self._size = 0

    def members(self) -> Iterator[tuple[Header, Iterator[Bytes]]]:
        """Each member's header and content. Use the content up before asking for the next."""
        for member in members(self._source):
            yield member.header, self._checked_content(member)

    def content(self) -> Generator[Bytes, None, None]:
        """The content of all members, in pieces that are not empty."""
        for _, pieces in self.members():
            yield from pieces

    def _checked_content(self, member: MemberReader) -> Iterator[Bytes]:
        checksum = 0
        for piece in self._frames(member):
            checksum = crc32c(piece, checksum)
            yield piece
        require(checksum == member.content_checksum, "the checksum of the content does not match")

    def _frames(self, member: MemberReader) -> Iterator[Bytes]:
        workers: Workers[Bytes] = Workers(self._threads)
        try:
            for record in member.records():
                self._claim(record.content_size)
                payload = member.take(record)
                if record.kind == FRAME:
                    yield from workers.submit(partial(decode_frame, payload, record.content_size))
            yield from workers.drain()
        finally:
            workers.close()

    def _claim(self, size: int) -> None:
        self._size += size
        if self._max_size is not None and self._size > self._max_size:
            raise GicaError(f"the output would be larger than the limit of {self._max_size} bytes")
