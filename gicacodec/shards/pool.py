"""Any number of files, read through a bounded number of descriptors."""

import itertools
import os
import stat
from collections import OrderedDict
from collections.abc import Iterable
from typing import Any, TypeAlias

from gicacodec.shards.storage import File, Storage

Files: TypeAlias = File | Iterable[File]

MOST_OPEN = 64  # in the whole process, and one more for each thread that is reading


class _Descriptor:
    """Closes when the last reader lets go of it, so the pool needs no lock."""

    __slots__ = ("number",)

    def __init__(self, number: int) -> None:
        self.number = number

    def __del__(self, close: Any = os.close) -> None:
        close(self.number)


_pool = OrderedDict[int, _Descriptor]()
_keys = itertools.count()


class _PooledFile:
    """A file that is replaced between two reads is caught by its checksums."""

    def __init__(self, path: bytes) -> None:
        self._path, self._key, self._pool = path, next(_keys), _pool

    def read(self, size: int, position: int) -> bytes:
        descriptor = _pool.get(self._key) or self._open()
        return os.pread(descriptor.number, size, position)

    def _open(self) -> _Descriptor:
        descriptor = _pool[self._key] = _Descriptor(os.open(self._path, os.O_RDONLY))
        if len(_pool) > MOST_OPEN:
            _pool.popitem(last=False)
        return descriptor

    def release(self) -> None:
        self._pool.pop(self._key, None)

    __del__ = release


class _PooledStorage(Storage):
    def __init__(self, path: str, size: int) -> None:
        self.origin, self.size = os.path.realpath(path), size
        file = _PooledFile(os.fsencode(self.origin))
        self.read, self._release = file.read, file.release


def is_one_file(files: Files) -> bool:
    is_path = isinstance(files, str | bytes | os.PathLike)
    return is_path or hasattr(files, "read") or not isinstance(files, Iterable)


def open_storages(files: Any) -> list[Storage]:
    """One for each of `Files`. Of several, each has a name."""
    if is_one_file(files):
        return [Storage(files)]
    if isinstance(files, set | frozenset):
        raise TypeError("a set of files has no order, and each process may see another: sort it")
    storages = [_one_of_several(file, number) for number, file in enumerate(files)]
    if not storages:
        raise ValueError("the list of files is empty")
    return storages


def origins(storages: list[Storage]) -> Any:
    """What another process needs to open the same files."""
    return [storage.origin for storage in storages] if storages[0].name else storages[0].origin


def _one_of_several(file: File, number: int) -> Storage:
    if not isinstance(file, str | bytes | os.PathLike):
        storage = Storage(file)
        storage.name = f"file {number} of the list"
        return storage
    path, status = os.fsdecode(file), os.stat(file)
    can_pool = stat.S_ISREG(status.st_mode) and hasattr(os, "pread")
    storage = _PooledStorage(path, status.st_size) if can_pool else Storage(path)
    storage.name = path
    return storage
