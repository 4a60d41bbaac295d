"""Integers in small chunks that share one permutation and one table of classes.

A byte compressor must learn the alphabet again in every chunk. Here the frame's head holds all
that is learnt, so a chunk costs only its checksum and the states of its ANS lanes.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gicacodec._native import kernels
from gicacodec.base.limits import MAX_ALPHABET, MAX_MANTISSA, MAX_SYMBOLS
from gicacodec.base.wire import U32, Array, Bytes, Cursor, sized, varint
from gicacodec.container.checksum import CHECKSUM_BYTES, crc32c, pack_checksum, unpack_checksum
from gicacodec.errors import GicaError, require
from gicacodec.pipeline.coders.ans import narrow_frequencies, narrow_slots
from gicacodec.pipeline.coders.weights import Weights
from gicacodec.pipeline.permutations import PERMUTATIONS
from gicacodec.pipeline.section import codeword_table
from gicacodec.pipeline.selection import ORDERED, UNPERMUTED, order_pays
from gicacodec.pipeline.splits import MagnitudeSplit, width_of
from gicacodec.pipeline.stages import Parts, Symbols
from gicacodec.sources.integers import Numbering, to_symbols

CHUNK_ITEMS = 4096
_FRAME_ITEMS = MAX_ALPHABET  # even if all differ, each gets a symbol
_FRAME_BYTES = 1 << 26
_UNCHUNKED_FRAME_BYTES = 1 << 20
_NOTHING = np.empty(0, np.uint32)


def frame_capacity(dtype: np.dtype[Any] | None) -> int:
    """Large for integers, as a reader keeps each frame's tables; small for what it reads whole."""
    if dtype is None:
        return _UNCHUNKED_FRAME_BYTES
    return min(_FRAME_ITEMS * dtype.itemsize, _FRAME_BYTES)


class _Coding(NamedTuple):
    """What the kernel needs to code chunks. Without it, the kernel stores them."""

    symbols: U32 = _NOTHING
    codeword_of: U32 = _NOTHING
    mantissa: int = 0
    frequencies: U32 = _NOTHING


def encode(content: memoryview, dtype: np.dtype[Any], bits: int | None) -> bytes:
    """`content` holds at least one item; bytes after the last whole one go into the head."""
    item = dtype.itemsize
    whole = len(content) // item * item
    numbering, symbols = to_symbols(np.frombuffer(content[:whole], dtype), bits)
    tables, coding = _fit(numbering, symbols)
    directory, chunks = _encode_chunks(content[:whole], item, coding)
    if len(tables) + len(chunks) >= whole:
        tables, (directory, chunks) = b"", _encode_chunks(content[:whole], item, _Coding())
    head = bytes([item]) + sized(tables) + directory + content[whole:]
    return b"".join([sized(head), pack_checksum(crc32c(head)), chunks])


def _fit(numbering: Numbering, symbols: Symbols) -> tuple[bytes, _Coding]:
    permutation = PERMUTATIONS["order"]
    mapping, description = permutation.fit(symbols, ORDERED)
    if not order_pays(symbols, (mapping, description)):
        permutation = PERMUTATIONS["none"]
        mapping, description = permutation.fit(symbols, UNPERMUTED)
    split = MagnitudeSplit.suiting(symbols.alphabet, len(symbols))
    weights, table = Weights.fit(split.class_counts(symbols.counts[mapping.symbols]))
    tables = numbering.pack() + varint(symbols.alphabet) + bytes([permutation.id, split.mantissa])
    codeword_of = codeword_table(mapping, symbols.alphabet)
    coding = _Coding(symbols.values, codeword_of, split.mantissa, narrow_frequencies(weights))
    return tables + sized(description) + table, coding


def _encode_chunks(items: memoryview, item: int, coding: _Coding) -> tuple[bytes, memoryview]:
    count = _chunk_count(len(items) // item)
    sizes, checksums = np.empty(count, np.uint16), np.empty(count, np.uint32)
    out = np.empty(len(items), np.uint8)
    size = kernels.chunks_encode(items, item, *coding, sizes, checksums, out)
    return sizes.tobytes() + checksums.tobytes(), out[:size].data


def _chunk_count(items: int) -> int:
    return -(-items // CHUNK_ITEMS)


class _Head(NamedTuple):
    item: int
    tables: memoryview
    sizes: memoryview
    checksums: memoryview
    spare: memoryview

    @classmethod
    def read(cls, payload: Cursor, size: int) -> "_Head":
        data = payload.sized()
        stored = unpack_checksum(payload.take(CHECKSUM_BYTES))
        require(stored == crc32c(data), "the checksum of a seekable frame's head does not match")
        cursor = Cursor(data)
        item = cursor.byte()
        require(item in (1, 2, 4, 8), "the items of a seekable frame have an odd size")
        require(1 <= size // item <= MAX_SYMBOLS, "the number of integers does not fit the frame")
        chunks = _chunk_count(size // item)
        tables, sizes, checksums = cursor.sized(), cursor.take(2 * chunks), cursor.take(4 * chunks)
        head = cls(item, tables, sizes, checksums, cursor.take(size % item))
        cursor.finish()
        return head


def _read_tables(cursor: Cursor, item: int, count: int) -> tuple[U32, Array, int]:
    """The ANS slots, the item of each codeword, and the mantissa."""
    if not cursor.remaining:
        return _NOTHING, _NOTHING, 0
    numbering = Numbering.read(cursor, count * item)
    require(numbering.dtype.itemsize == item, "a seekable frame states two sizes of item")
    alphabet = cursor.varint("size of the alphabet", MAX_ALPHABET)
    numbering.check_alphabet(alphabet)
    permutation, mantissa = PERMUTATIONS.read(cursor), cursor.byte()
    require(
        alphabet and permutation.name in ("none", "order") and mantissa <= MAX_MANTISSA,
        "the tables of a seekable frame are out of range",
    )
    description = Cursor(cursor.sized())
    mapping = permutation.read(description, alphabet, count)
    description.finish()
    weights = Weights.read(cursor, MagnitudeSplit(width_of(alphabet), mantissa).classes)
    cursor.finish()
    return narrow_slots(weights), numbering.items(mapping.symbols), mantissa


class ChunkedFrame:
    """A frame's head, checked and expanded, and a way to fetch its chunks. It never changes."""

    def __init__(
        self, payload: Cursor, size: int, fetch: Callable[[int, int], Bytes], origin: int = 0
    ) -> None:
        """`fetch(size, position)` reads chunks, of which the first is at `origin`."""
        head = _Head.read(payload, size)
        self._item, self._count = head.item, size // head.item
        self._spare = bytes(head.spare)
        self._fetch, self._origin = fetch, origin
        checksums = np.frombuffer(head.checksums, np.uint32).copy()
        starts = np.zeros(len(checksums) + 1, np.uint32)
        np.cumsum(np.frombuffer(head.sizes, np.uint16), dtype=np.uint32, out=starts[1:])
        slots, table, mantissa = _read_tables(Cursor(head.tables), self._item, self._count)
        # Memoryviews index and lend their buffers faster than arrays.
        self._starts = starts.data
        views = self._starts, checksums.data, slots.data, table.view(np.uint8).data
        self._arguments = (*views, mantissa, self._item, self._count)
        self.chunks_size: int = self._starts[-1]
        self.nbytes = sum(view.nbytes for view in views)

    def read_into(self, out: Array, position: int) -> None:
        """Fills a contiguous array with the frame's content from byte `position` on."""
        item = self._item
        first, stop = position // item, (position + out.nbytes) // item
        if position % item or out.nbytes % item:
            self._read_parts_of_items(out.reshape(-1).view(np.uint8), first, position % item)
            return
        start = self._starts[first // CHUNK_ITEMS]
        data = self._fetch(self._starts[-(-stop // CHUNK_ITEMS)] - start, self._origin + start)
        if failed := kernels.chunks_decode(data, *self._arguments, first, out):
            raise GicaError(f"damaged data: the checksum of chunk {failed - 1} does not match")

    def _read_parts_of_items(self, out: Array, first: int, skip: int) -> None:
        count = min(-(-(skip + len(out)) // self._item), self._count - first)
        covering = np.empty(count * self._item + len(self._spare), np.uint8)
        self.read_into(covering[: count * self._item], first * self._item)
        covering[count * self._item :] = np.frombuffer(self._spare, np.uint8)
        out[:] = covering[skip : skip + len(out)]


def decode(payload: Cursor, size: int) -> Bytes:
    frame = ChunkedFrame(payload, size, lambda size, start: chunks[start : start + size])
    chunks = payload.take(frame.chunks_size)
    content = np.empty(size, np.uint8)
    frame.read_into(content, 0)
    return content.data


def parts(payload: Cursor, size: int) -> Parts:
    head = _Head.read(payload, size)
    return [
        ("shared tables", len(head.tables)),
        ("chunk sizes and checksums", len(head.sizes) + len(head.checksums)),
        ("chunks", payload.remaining),
    ]
