"""The frames that a reader keeps, within a number of bytes."""

from gicacodec.shards.loading import LoadedFrame
from gicacodec.sources.seekable.phrased import PhrasedFrame

_OBJECT_BYTES = 2048  # about what Python spends on a frame, however small


class FrameCache(dict[int, LoadedFrame]):
    """The oldest go first. Reads are random or in order, and neither favours recent use."""

    def __init__(self, size: int) -> None:
        self._size = size

    def keep(self, key: int, frame: LoadedFrame) -> None:
        """The newest frame stays, whatever its size. A book counts once for all its frames."""
        self[key] = frame
        room, books = self._size, set()
        for other, kept in reversed(self.copy().items()):
            room -= kept.nbytes + _OBJECT_BYTES
            if isinstance(kept, PhrasedFrame) and kept.book and kept.book not in books:
                books.add(kept.book)
                room -= kept.book.nbytes
            if room < 0 and other != key:
                self.pop(other, None)
