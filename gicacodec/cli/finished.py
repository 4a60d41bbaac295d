"""Whether an earlier run has done a job already, so that a rerun can pass over it."""

import os
from typing import IO, NamedTuple, Protocol

from gicacodec.container.checksum import crc32c
from gicacodec.container.header import FLAGS_END, starts_table
from gicacodec.container.input import Input
from gicacodec.container.reader import MemberReader, members
from gicacodec.errors import GicaError

_READ_SIZE = 1 << 20


class AnyGoal(Protocol):
    def is_met(self, source: str, destination: str, thorough: bool) -> bool: ...


def have_one_time(source: str, destination: str) -> bool:
    """An output takes its source's time."""
    if not (os.path.isfile(source) and os.path.isfile(destination)):
        return False
    return os.stat(source).st_mtime_ns == os.stat(destination).st_mtime_ns


class Goal(NamedTuple):
    """What a job is to leave behind. The level is no part of it: a file does not record one."""

    compressed: bool
    seekable: bool = False
    lossy: bool = False
    in_doubt: bool = False  # the output may be another source's, of the same name, size and time

    def is_met(self, source: str, destination: str, thorough: bool) -> bool:
        """While the times agree, the sizes are proof enough; otherwise, or if `thorough`, every
        checksum is compared. A table that was written out has none, and only the times tell."""
        if not (os.path.isfile(source) and os.path.isfile(destination)):
            return False
        removing = thorough
        thorough |= self.in_doubt and not self.lossy
        thorough |= not have_one_time(source, destination)
        names = (destination, source) if self.compressed else (source, destination)
        with open(names[0], "rb") as packed, open(names[1], "rb") as plain:
            if starts_table(packed.peek(FLAGS_END)[:FLAGS_END]):
                return not (self.compressed or removing) and have_one_time(source, destination)
            try:
                return self._match(Input(packed), plain, thorough)
            except GicaError:
                return False

    def _match(self, packed: Input, plain: IO[bytes], thorough: bool) -> bool:
        size = 0
        for member in members(packed):
            header = member.header
            other_kind = header.lossy != self.lossy or self.seekable > header.seekable
            if header.stream or header.table or (self.compressed and other_kind):
                return False
            for record in member.records():
                member.take(record) if thorough else member.skip(record)
            if thorough and not _continues_with(plain, member):
                return False
            size += member.content_size
        # A lossy file writes its own .npy header, which may be of another size.
        return self.lossy or size == os.fstat(plain.fileno()).st_size


def _continues_with(plain: IO[bytes], member: MemberReader) -> bool:
    checksum, left = 0, member.content_size
    while left and (piece := plain.read(min(left, _READ_SIZE))):
        checksum, left = crc32c(piece, checksum), left - len(piece)
    return not left and checksum == member.content_checksum
