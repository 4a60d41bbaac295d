"""Megatron's pair: an .idx that lists sequences, and a .bin with their ids."""

import os
import struct
from collections.abc import Iterator
from itertools import repeat
from typing import IO, Any

import numpy as np

from gicacodec.base.wire import Array
from gicacodec.errors import GicaError
from gicacodec.rows.cells import Batch, Batches, Cells, Table, check_length, page_rows, starts_of
from gicacodec.rows.limits import MAX_PAGE_ROWS
from gicacodec.rows.schema import Column, Kind, Schema, choose_columns

MAGIC = b"MMIDIDX\0\0"

# The magic, the version, the dtype, and the numbers of sequences and of bounds of documents.
_HEAD = struct.Struct("<9sQBQQ")
_DTYPES = {1: "u1", 2: "i1", 3: "i2", 4: "i4", 5: "i8", 8: "u2"}
_BLOCK = 1 << 16


def ids_beside(index: str) -> str:
    return os.path.splitext(index)[0] + ".bin"


def read_megatron(index: IO[bytes], ids: IO[bytes], wanted: list[str] | None) -> Table:
    """A row is a sequence. Documents and modes get a column only if the index tells any apart."""
    pair = _Pair(index, ids)
    columns = [Column("input_ids", Kind.LIST, pair.dtype)]
    if not pair.has_a_document_a_row() or "document" in (wanted or []):
        columns.append(Column("document", Kind.NUMBER, np.dtype(np.int64)))
    if pair.has_modes:
        columns.append(Column("mode", Kind.NUMBER, np.dtype(np.int8)))
    chosen = [columns[place] for place in choose_columns([it.name for it in columns], wanted)]
    return Table(pair.pages([column.name for column in chosen]), lambda: Schema(chosen))


class _Pair:
    def __init__(self, index: IO[bytes], ids: IO[bytes]) -> None:
        self._index, self._ids = index, ids
        size, self._ids_size = index.seek(0, os.SEEK_END), ids.seek(0, os.SEEK_END)
        _require(size >= _HEAD.size, "it is cut short")
        _, version, code, self._rows, self._bounds = _HEAD.unpack(
            self._read(0, "u1", 0, _HEAD.size)
        )
        _require(version == 1, f"its version is {version}, not 1")
        _require(code in _DTYPES, f"its dtype, number {code}, is no type of integer")
        self.dtype = np.dtype(_DTYPES[code])
        self._pointers_at = _HEAD.size + 4 * self._rows
        self._bounds_at = self._pointers_at + 8 * self._rows
        self._modes_at = self._bounds_at + 8 * self._bounds
        self.has_modes = size > self._modes_at
        _require(size - self._modes_at in (0, self._rows), "its size does not suit its counts")

    def has_a_document_a_row(self) -> bool:
        done, last, is_plain = 0, 0, self._bounds in (0, self._rows + 1)
        for bounds in self._document_bounds():
            rises = (np.diff(bounds, prepend=last) >= 0).all() and bounds[-1] <= self._rows
            _require(rises, "its documents are out of order")
            is_plain &= bool((bounds == np.arange(done, done + len(bounds))).all())
            done, last = done + len(bounds), bounds[-1]
        return is_plain

    def pages(self, names: list[str]) -> Batches:
        first, used, documents = 0, 0, self._documents()
        while first < self._rows:
            lengths = self._read(_HEAD.size, "i4", first, min(self._rows - first, MAX_PAGE_ROWS))
            _require(lengths.min() >= 0, "a sequence has a negative length")
            lengths = lengths[: page_rows(lengths.astype(np.int64))]
            count, present = len(lengths), np.ones(len(lengths), bool)
            pointers = self._read(self._pointers_at, "i8", first, count)
            ids, end = self._sequences(first, pointers, lengths)
            cells = {"input_ids": Cells(Kind.LIST, present, ids, starts_of(lengths))}
            if "document" in names:
                cells["document"] = Cells(
                    Kind.NUMBER, present, np.fromiter(documents, np.int64, count)
                )
            if "mode" in names:
                cells["mode"] = Cells(
                    Kind.NUMBER, present, self._read(self._modes_at, "i1", first, count)
                )
            yield Batch(count, [cells[name] for name in names])
            first, used = first + count, max(used, end)
        if used < self._ids_size:
            raise GicaError(
                f"the .bin is not this index's: {self._ids_size - used:,} bytes are left over in it"
            )

    def _sequences(self, first: int, pointers: Array, lengths: Array) -> tuple[Array, int]:
        """Their ids, and the furthest byte of them."""
        pieces, end = [], 0
        for row, (pointer, length) in enumerate(
            zip(pointers.tolist(), lengths.tolist(), strict=True), first
        ):
            size = length * self.dtype.itemsize
            if not 0 <= pointer <= self._ids_size - size:
                raise GicaError(
                    f"the .bin is cut short, or is not this index's: it lacks row {row}"
                )
            check_length(length)
            self._ids.seek(pointer)
            pieces.append(_exactly(self._ids, size))
            end = max(end, pointer + size)
        return np.frombuffer(b"".join(pieces), self.dtype), end

    def _document_bounds(self) -> Iterator[Array]:
        for first in range(0, self._bounds, _BLOCK):
            yield self._read(self._bounds_at, "i8", first, min(self._bounds - first, _BLOCK))

    def _documents(self) -> Iterator[int]:
        """That of each row."""
        row, document = 0, -1
        for bounds in self._document_bounds():
            for bound in bounds.tolist():
                yield from repeat(document, bound - row)
                row, document = bound, document + 1
        yield from repeat(max(document, 0))

    def _read(self, origin: int, dtype: str, first: int, count: int) -> Any:
        item = np.dtype(dtype).itemsize
        self._index.seek(origin + first * item)
        return np.frombuffer(_exactly(self._index, count * item), dtype)


def _exactly(file: IO[bytes], size: int) -> bytes:
    if len(data := file.read(size)) < size:
        raise GicaError("a file of the pair became shorter while it was read")
    return data


def _require(condition: object, problem: str) -> None:
    if not condition:
        raise GicaError(f"not a sound index of Megatron's: {problem}")
