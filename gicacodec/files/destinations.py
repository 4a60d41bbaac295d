"""Where `gica.open` puts a member. Nothing that was there changes before `commit`."""

import errno
import io
import os
import sys
from contextlib import suppress
from typing import IO, Protocol

from gicacodec.base.disk.atomic import AtomicFile, Path, errors_naming, is_special
from gicacodec.base.disk.descriptors import write_to
from gicacodec.base.wire import Bytes
from gicacodec.container.header import MAGIC
from gicacodec.errors import GicaError

_COPY_SIZE = 1 << 20


class Destination(Protocol):
    name: str
    in_place: bool  # what is written can be read at once

    def write(self, data: Bytes) -> None: ...
    def commit(self) -> None: ...
    def discard(self) -> None: ...


def path_destination(path: Path, access: str) -> Destination:
    """`access` is w, x or a. Links and write protection count as they do for `open`."""
    name = os.fsdecode(path)
    if access == "x":
        if os.path.lexists(name):
            raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), name)
        return AtomicFile(name, overwrite=False)
    if is_special(name):
        return AtomicFile(name)
    if access == "a":
        return Appendix(name)
    with suppress(FileNotFoundError):
        os.close(os.open(name, os.O_WRONLY))
    return AtomicFile(os.path.realpath(name) if os.path.islink(name) else name)


class BorrowedFile:
    """The caller's file, which stays open. A discarded member lacks its end mark."""

    in_place = True

    def __init__(self, file: IO[bytes]) -> None:
        self.name = getattr(file, "name", "")
        self._file = file

    def write(self, data: Bytes) -> None:
        write_to(self._file, data)

    def flush(self) -> None:
        if hasattr(self._file, "flush"):
            self._file.flush()

    commit = flush

    def discard(self) -> None:
        pass


class Appendix:
    """A member that waits in a temporary file: half of one would hide all later members."""

    in_place = False

    def __init__(self, name: str) -> None:
        import tempfile  # slow to import

        self.name = name
        self._path = os.path.realpath(name)
        with errors_naming(name):
            with suppress(FileNotFoundError), io.FileIO(self._path, "r+") as file:
                if file.read(len(MAGIC)) not in (b"", MAGIC):
                    raise GicaError(f"cannot append to {name}: it is not gica data")
            folder = os.path.dirname(self._path)
            elsewhere = os.path.exists(self._path) and not os.access(folder, os.W_OK)
            self._spool = tempfile.TemporaryFile(dir=None if elsewhere else folder)  # noqa: SIM115

    def write(self, data: Bytes) -> None:
        with errors_naming(self.name):
            self._spool.write(data)

    def commit(self) -> None:
        try:
            with errors_naming(self.name):
                if os.path.exists(self._path) or not self._create():
                    self._append()
        finally:
            self.discard()

    def discard(self) -> None:
        with suppress(OSError):
            self._spool.close()

    def _create(self) -> bool:
        """False if another writer was first."""
        try:
            with AtomicFile(self._path, overwrite=False) as file:
                self._copy_to(file)
        except FileExistsError:
            return False
        return True

    def _append(self) -> None:
        with io.FileIO(self._path, "a") as file:
            if sys.platform != "win32":
                import fcntl

                with suppress(OSError):  # some network file systems have no locks
                    fcntl.flock(file, fcntl.LOCK_EX)
            size = file.seek(0, io.SEEK_END)
            try:
                self._copy_to(BorrowedFile(file))
            except BaseException:
                file.truncate(size)
                raise

    def _copy_to(self, destination: Destination) -> None:
        self._spool.seek(0)
        while piece := self._spool.read(_COPY_SIZE):
            destination.write(piece)
