"""`open_array`: a compressed file that a data loader can use in place of `np.memmap`."""

import math
import operator
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from gicacodec.base.arguments import whole_number
from gicacodec.base.wire import Array
from gicacodec.models.model import Model, opened
from gicacodec.pipeline.phrases.parsing import CHUNK
from gicacodec.shards.cache import CACHE_SIZE
from gicacodec.shards.catalog import catalog
from gicacodec.shards.content import Content
from gicacodec.shards.layouts import checked_members, join_files
from gicacodec.shards.pool import Files, open_storages, origins

_BLOCK_ITEMS = 1 << 20  # read at a time, where not all of a range is kept


def open_array(
    file: Files,
    dtype: DTypeLike | None = None,
    *,
    cache_size: int = CACHE_SIZE,
    model: Model | None = None,
) -> "CompressedArray":
    """A read-only array that decodes only what is indexed.

    `file` is a path or a seekable binary file, or a list of them, which are joined along their
    first axis. A file written with `seekable=True` is read in chunks of 4,096 items, and any other
    by whole frames. `dtype` replaces the file's own, which for raw integers is a guess, and opens
    what would be refused as no array. Tables and frames are kept for later reads, up to
    `cache_size` bytes for all the files.
    """
    return CompressedArray(file, dtype, cache_size, model)


class CompressedArray:
    """Indexing gives NumPy arrays and scalars, and raises GicaError rather than give wrong ones."""

    def __init__(
        self, file: Files, dtype: DTypeLike | None, cache_size: int, model: Model | None
    ) -> None:
        wanted = None if dtype is None else np.dtype(dtype)
        if wanted is not None and wanted.kind not in "iuf":
            raise ValueError(f"dtype must be a type of integer or float, not {wanted}")
        self._cache_size = whole_number("cache_size", cache_size, 0)
        self._wanted, self._model = wanted, model
        opened(model)  # refuses what is not one
        self._storages = open_storages(file)
        try:
            members = []
            for storage in self._storages:
                with storage.naming_errors():
                    members += catalog(storage, model)
            content = Content(self._storages, members, cache_size, model)
            if wanted is None:
                members = checked_members(members, content)
            self._dtype, self._shape, self._fortran_parts = join_files(members, wanted)
            if any(member.header.layout and member.header.layout.header_size for member in members):
                content = Content(self._storages, members, cache_size, model, skip_headers=True)
            if len(self._storages) > 1:
                content.load_small_heads()
            self._content = content
        except BaseException:
            for storage in self._storages:
                storage.close()
            raise
        self._flat = len(self._shape) == 1
        self._row_items = math.prod(self._shape[1:])

    @property
    def dtype(self) -> np.dtype[Any]:
        return self._dtype

    @property
    def shape(self) -> tuple[int, ...]:
        return self._shape

    @property
    def ndim(self) -> int:
        return len(self._shape)

    @property
    def size(self) -> int:
        return math.prod(self._shape)

    @property
    def itemsize(self) -> int:
        return self._dtype.itemsize

    @property
    def nbytes(self) -> int:
        return self.size * self.itemsize

    def __len__(self) -> int:
        if not self._shape:
            raise TypeError("an array with no axes has no length")
        return self._shape[0]

    def __repr__(self) -> str:
        return f"CompressedArray(shape={self._shape}, dtype={self._dtype})"

    def __reduce__(self) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        return CompressedArray, (
            origins(self._storages),
            self._wanted,
            self._cache_size,
            self._model,
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        """Optional, as with a memmap. A file object that was passed in stays open."""
        self._content.close()

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        if copy is False:
            raise ValueError("a compressed array cannot be seen without decoding a copy")
        whole = self._rows(0, len(self)) if self._shape else self._items(0, ())
        return whole if dtype is None else whole.astype(dtype, copy=False)

    def __iter__(self) -> Iterator[Any]:
        step = self._rows_in(_BLOCK_ITEMS)
        for start in range(0, len(self), step):
            yield from self[start : start + step]

    def __contains__(self, value: object) -> bool:
        step = self._rows_in(_BLOCK_ITEMS)
        return any(value in self[start : start + step] for start in range(0, len(self), step))

    def __getitem__(self, key: Any) -> Any:
        if self._flat and type(key) is slice:  # what a loader asks for, by the shortest way
            start, stop, step = key.indices(self._shape[0])
            if step == 1 and start < stop:
                out = np.empty(stop - start, self._dtype)
                self._content.read_into(out, start * out.itemsize)
                return out
        return self._select(key if isinstance(key, tuple) else (key,))

    def windows(self, starts: ArrayLike, length: int) -> Array:
        """`np.stack([self[s : s + length] for s in starts])`; every window must be whole."""
        length, firsts = whole_number("length", length, 0), _integers(starts)
        if firsts.size and not 0 <= int(firsts.min()) <= int(firsts.max()) <= len(self) - length:
            raise IndexError(f"windows of {length} must start from 0 to {len(self) - length}")
        out = np.empty((firsts.size, length, *self._shape[1:]), self._dtype)
        for number, start in enumerate(firsts.ravel().tolist()):
            self._read_rows(out[number], start)
        return out.reshape(firsts.shape + out.shape[1:])

    def _select(self, keys: tuple[Any, ...]) -> Any:
        """Reads the rows that the first key needs, and leaves the rest to NumPy."""
        first, others = keys[0] if keys else ..., keys[1:]
        if not self._shape:
            return np.asarray(self)[keys]
        if first is ... and self._flat and len(others) == 1 and type(others[0]) is slice:
            return self[others[0]]
        if first is None or first is ... or isinstance(first, bool | np.bool_):
            return np.asarray(self)[keys]
        if isinstance(first, slice):
            return self._stepped(range(len(self))[first])[(slice(None), *others)]
        indices = np.asarray(first)
        if indices.dtype == bool:
            if indices.shape != self._shape[: indices.ndim]:
                raise IndexError(f"a mask of shape {indices.shape} does not fit {self._shape}")
            return self._select((*np.nonzero(indices), *others))
        indices = self._checked(_integers(indices))
        if indices.ndim:
            rows, places = np.unique(indices, return_inverse=True)
            return self._scattered(rows)[(places.reshape(indices.shape), *others)]
        row = operator.index(indices)
        if self.ndim == 2 and len(others) == 1 and type(others[0]) is slice:
            columns = range(self._shape[1])[others[0]]
            if columns.step == 1 and not self._fortran_parts:  # a row may be very long
                return self._items(row * self._shape[1] + columns.start, (len(columns),))
        return self._rows(row, 1)[(0, *others)]

    def _checked(self, indices: Array) -> Array:
        """Without negative ones."""
        size = len(self)
        for extreme in (int(indices.min()), int(indices.max())) if indices.size else ():
            if not -size <= extreme < size:
                raise IndexError(f"index {extreme} is out of bounds for axis 0 with size {size}")
        indices = indices.astype(np.int64)
        return np.where(indices < 0, indices + size, indices)

    def _stepped(self, rows: range) -> Array:
        if rows.step == 1:
            return self._rows(rows.start, len(rows))
        out = np.empty((len(rows), *self._shape[1:]), self._dtype)
        rising, target = (rows, out) if rows.step > 0 else (rows[::-1], out[::-1])
        near = rising.step <= self._rows_in(CHUNK)
        at_once = self._rows_in(_BLOCK_ITEMS) // rising.step if near else 1
        for done in range(0, len(rising), at_once):
            some = rising[done : done + at_once]
            block = self._rows(some[0], some[-1] - some[0] + 1)
            target[done : done + at_once] = block[:: some.step]
        return out

    def _scattered(self, rows: Array) -> Array:
        """For rising rows. Those that lie close together are read as one range."""
        out = np.empty((len(rows), *self._shape[1:]), self._dtype)
        apart = np.diff(rows, prepend=-1 << 62) > self._rows_in(CHUNK)
        apart[1:] |= np.diff(rows // self._rows_in(_BLOCK_ITEMS)) > 0
        for start, stop in pairwise([*np.flatnonzero(apart).tolist(), len(rows)]):
            first, last = int(rows[start]), int(rows[stop - 1])
            out[start:stop] = self._rows(first, last - first + 1)[rows[start:stop] - first]
        return out

    def _rows_in(self, items: int) -> int:
        return max(items // max(self._row_items, 1), 1)

    def _items(self, first: int, shape: tuple[int, ...]) -> Array:
        out = np.empty(shape, self._dtype)
        self._content.read_into(out, first * out.itemsize)
        return out

    def _rows(self, start: int, count: int) -> Array:
        out = np.empty((count, *self._shape[1:]), self._dtype)
        self._read_rows(out, start)
        return out

    def _read_rows(self, out: Array, start: int) -> None:
        width = self._row_items
        if not self._fortran_parts:
            self._content.read_into(out, start * width * out.itemsize)
            return
        base = 0
        for rows, fortran in self._fortran_parts:
            first, stop = max(start - base, 0), min(start + len(out) - base, rows)
            target = out[base + first - start : base + stop - start]
            if first < stop and fortran:
                target[...] = self._columns(base * width, rows, first, stop)
            elif first < stop:
                self._content.read_into(target, (base + first) * width * out.itemsize)
            base += rows

    def _columns(self, origin: int, rows: int, first: int, stop: int) -> Array:
        """Some of the `rows` rows of a member in Fortran order, which starts at item `origin`."""
        columns = np.empty((self._row_items, stop - first), self._dtype)
        at_once = _BLOCK_ITEMS // rows if rows <= CHUNK else 1
        for done in range(0, len(columns), at_once):
            some = columns[done : done + at_once]
            if at_once > 1:
                some[...] = self._items(origin + done * rows, (len(some), rows))[:, first:stop]
            else:
                self._content.read_into(some, (origin + done * rows + first) * self.itemsize)
        return columns.reshape(*self._shape[:0:-1], stop - first).T


def _integers(values: ArrayLike) -> Array:
    array = np.asarray(values)
    if array.size and array.dtype.kind not in "iu":
        raise IndexError(f"indices must be integers of at most 64 bits, not {array.dtype}")
    return array
