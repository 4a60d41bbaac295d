"""Bytes ⇄ symbols. A frame's first byte says which source wrote the rest."""

from enum import IntEnum


class SourceId(IntEnum):
    STORED = 0
    ZSTD = 1
    SPELLED = 2
    INTEGERS = 3
    WORDS = 4
    SEEKABLE = 5
    MODEL = 6
    LOSSY = 7
    PHRASED = 8
    STRETCHES = 9
    COPIES = 10

    @property
    def byte(self) -> bytes:
        return bytes([self])
