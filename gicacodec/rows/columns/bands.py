"""A band: the stored values or the words of one column, for many pages."""

from bisect import bisect_right
from collections.abc import Callable, Hashable
from itertools import accumulate
from typing import Any, NamedTuple, Self, TypeVar
from weakref import WeakValueDictionary

import numpy as np

from gicacodec.base.limits import MAX_ALPHABET, MAX_SYMBOLS
from gicacodec.base.wire import Array, Bytes, Cursor, varint
from gicacodec.container.header import pack_dtype, unpack_dtype
from gicacodec.container.kinds import BAND, PART
from gicacodec.errors import require
from gicacodec.frames.decoding import Shared
from gicacodec.models.model import Trained
from gicacodec.rows.columns.words import Lexicon, Words
from gicacodec.rows.parts import Link, Records
from gicacodec.shards.cache import Sized
from gicacodec.shards.loading import books_of, open_chunks
from gicacodec.sources import SourceId
from gicacodec.sources.seekable.frame import ChunkedFrame
from gicacodec.sources.seekable.shared_book import shared_book

Loaded = TypeVar("Loaded")

_ENTRY_BYTES = 256  # about what Python spends on a frame's entry


class BandFrame(NamedTuple):
    items: int
    payload: Link
    book: Link


class Lexicons(NamedTuple):
    first_common: int
    rare: Link
    common: Link


class Band:
    """Its record lists its parts."""

    def __init__(
        self, column: int, dtype: np.dtype[Any], lexicons: Lexicons | None, frames: list[BandFrame]
    ) -> None:
        self.column, self.dtype, self.lexicons, self.frames = column, dtype, lexicons, frames
        self.starts = list(accumulate((frame.items for frame in frames), initial=0))
        self.nbytes = _ENTRY_BYTES * len(frames)

    def pack(self) -> bytes:
        packed = varint(self.column, pack_dtype(self.dtype), bool(self.lexicons))
        if lexicons := self.lexicons:
            packed += varint(lexicons.first_common) + lexicons.rare.pack() + lexicons.common.pack()
        for items, payload, book in self.frames:
            packed += varint(items) + payload.pack() + book.pack()
        return packed

    @classmethod
    def read(cls, payload: Bytes) -> Self:
        cursor, lexicons, frames = Cursor(payload), None, []
        column, dtype = cursor.varint("column of a band"), unpack_dtype(cursor.byte())
        require(dtype.kind != "f" and dtype.isnative, "the dtype of a band does not suit it")
        if cursor.varint("word flag of a band", 1):
            require(dtype == np.uint32, "the words of a band are not uint32")
            first_common = cursor.varint("first common symbol", MAX_ALPHABET)
            lexicons = Lexicons(first_common, Link.read(cursor), Link.read(cursor))
        while cursor.remaining:
            items = cursor.varint("number of items in a frame", MAX_SYMBOLS)
            require(items, "a frame is empty")
            frames.append(BandFrame(items, Link.read(cursor), Link.read(cursor)))
        return cls(column, dtype, lexicons, frames)


class Share:
    """The items of a band that belong to one field."""

    def __init__(
        self,
        dtype: np.dtype[Any],
        frames: list[ChunkedFrame],
        starts: list[int],
        words: Words | None,
    ) -> None:
        """`starts` are those of the frames and their end, counted from the field's first item."""
        self.dtype, self.words, self._frames, self._starts = dtype, words, frames, starts

    def read(self, first: int, stop: int) -> Array:
        out, starts = np.empty(stop - first, self.dtype), self._starts
        if len(self._frames) == 1 and first < stop:
            self._frames[0].read_into(out, (first - starts[0]) * out.itemsize)
            return out
        for frame, start, end in zip(self._frames, starts, starts[1:], strict=False):
            if (low := max(first, start)) < (high := min(stop, end)):
                frame.read_into(out[low - first : high - first], (low - start) * out.itemsize)
        return out


NO_SHARE = Share(np.dtype(np.uint8), [], [], None)


class Bands:
    """Loads the parts of a member's bands. Each lives for as long as a page that needs it."""

    def __init__(self, records: Records, model: Trained | None) -> None:
        self._records, self._model = records, model
        self._loaded = WeakValueDictionary[Hashable, Any]()

    def share(self, cursor: Cursor, count: int, column: int, needs: list[Sized]) -> Share:
        """Reads the place of a field's `count` items, and adds what is loaded for it to `needs`."""
        if not count:
            return NO_SHARE
        link, offset = Link.read(cursor), cursor.varint("offset in a band")
        band = self._once(("band", link), lambda: Band.read(self._records.take(link, BAND)))
        fits = band.column == column and offset + count <= band.starts[-1]
        require(fits, "a field lies outside the bands of its column")
        first, last = (bisect_right(band.starts, at) - 1 for at in (offset, offset + count - 1))
        frames = [self._frame(frame, band.dtype) for frame in band.frames[first : last + 1]]
        needs += [band, *frames, *(book for frame in frames for book in books_of(frame))]
        words = None
        if lexicons := band.lexicons:
            rare, common = self._lexicon(lexicons.rare), self._lexicon(lexicons.common)
            words = Words(rare, common, lexicons.first_common)
            needs += rare, common
        starts = [start - offset for start in band.starts[first : last + 2]]
        return Share(band.dtype, frames, starts, words)

    def _frame(self, frame: BandFrame, dtype: np.dtype[Any]) -> ChunkedFrame:
        records = self._records

        def load() -> ChunkedFrame:
            start, size = records.find(frame.payload, PART)
            payload = records.storage.input_at(start)
            require(size and payload.byte() == SourceId.PHRASED, "a band's frame has no phrases")
            shared = Shared(self._model, lambda: self._book(frame.book))
            content_size = frame.items * dtype.itemsize
            return open_chunks(
                records.storage, payload, start + size, SourceId.PHRASED, content_size, shared
            )

        return self._once((frame, dtype), load)

    def _book(self, link: Link) -> Any:
        if not link:
            return None
        return self._once(("book", link), lambda: shared_book(self._records.take(link, PART)))

    def _lexicon(self, link: Link) -> Lexicon:
        take = self._records.take
        return self._once(("lexicon", link), lambda: Lexicon(take(link, PART) if link else None))

    def _once(self, key: Hashable, load: Callable[[], Loaded]) -> Loaded:
        """At worst two threads both load it."""
        if (found := self._loaded.get(key)) is None:
            found = self._loaded[key] = load()
        return found
