"""Stretches ⇄ streams: the items of all the stretches of a kind, side by side."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from gicacodec._native import kernels
from gicacodec.base.wire import U8, U32, Array, Bytes


class Stream(IntEnum):
    """As in `_native/stretches/kinds.h`."""

    REST = 0
    TEXT = 1
    IDS = 2
    GAPS = 3  # between integers that rise
    CHARACTERS = 4  # UTF-32, as in NumPy's arrays of strings

    @property
    def item_size(self) -> int:
        return 1 if self < Stream.IDS else 4

    def kind(self, width: int) -> int:
        return 4 * self + width.bit_length() - 1


KINDS = [stream.kind(1) for stream in (Stream.REST, Stream.TEXT)] + [
    stream.kind(width) for stream in Stream if stream.item_size > 1 for width in (1, 2, 4, 8)
]


class Stretches(NamedTuple):
    kinds: U8
    counts: U32  # of items

    @classmethod
    def of_sizes(cls, kinds: U8, sizes: Array) -> "Stretches":
        return cls(kinds, (sizes >> (kinds & 3)).astype(np.uint32))

    @property
    def streams(self) -> Array:
        return self.kinds >> 2

    @property
    def widths(self) -> Array:
        return 1 << (self.kinds & 3)

    @property
    def sizes(self) -> Array:
        return self.counts.astype(np.int64) << (self.kinds & 3)

    @property
    def starts(self) -> Array:
        return np.cumsum(self.sizes) - self.sizes

    def count(self, stream: Stream) -> int:
        return int(self.counts[self.streams == stream].sum())

    def gather(self, content: Bytes, stream: Stream) -> memoryview:
        items = np.empty(self.count(stream) * stream.item_size, np.uint8).data
        kernels.gather_stream(content, self.kinds, self.counts, stream, items)
        return items

    def scatter(self, content: memoryview, stream: Stream, items: Bytes) -> None:
        kernels.scatter_stream(content, self.kinds, self.counts, stream, items)
