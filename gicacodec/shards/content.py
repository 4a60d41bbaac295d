"""Any range of a file's content, decoded from the chunks or the frames that hold it."""

from bisect import bisect_right
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from gicacodec.base.wire import Array, Bytes
from gicacodec.container.header import Header
from gicacodec.models.model import Model, needed_model, opened
from gicacodec.shards.cache import FrameCache
from gicacodec.shards.catalog import Frame, Member
from gicacodec.shards.loading import FrameLoader, LoadedFrame
from gicacodec.shards.storage import Storage

_PIECE_BYTES = 1 << 16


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
        self._loader, self._cache = FrameLoader(storage, model), FrameCache(cache_size)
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

    def _load(self, number: int) -> LoadedFrame:
        loaded = self._loader.load(*self._extents[number])
        self._cache.keep(number, loaded)
        return loaded
