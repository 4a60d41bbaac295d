"""Finding and opening the files to read."""

import io
import os
import re
import select
import stat
from collections.abc import Iterator
from typing import Any

from gicacodec.base.disk.atomic import is_temporary
from gicacodec.cli import flags, messages
from gicacodec.cli.messages import STANDARD, Refusal
from gicacodec.cli.parsing import Arguments, UsageError

SUFFIX = ".gica"
_COMPRESSED = re.compile(
    r"\.(gica|t?zst|zstd|t?gz|t?xz|lzma|lzo?|t?lz4|t?bz2|bz3|br|zip|7z|rar|zpaq"
    r"|jpe?g|png|gif|webp|avif|mp[34]|m4a|mkv|webm|ogg|opus|flac)\Z",
    re.IGNORECASE,
)


class _CountingFile(io.FileIO):
    bytes_read = 0

    def readinto(self, buffer: Any) -> int:
        while (size := super().readinto(buffer)) is None:  # a non-blocking pipe, and not its end
            select.select([self], [], [])
        self.bytes_read += size
        return size

    def readall(self) -> bytes:
        return io.RawIOBase.readall(self)  # goes through readinto


class Source(io.BufferedReader):
    """A file, or standard input for "-"."""

    def __init__(self, path: str) -> None:
        if path != STANDARD and os.path.isdir(path):
            raise Refusal("is a folder: -r takes the files in it")
        self._file = _CountingFile(0, closefd=False) if path == STANDARD else _CountingFile(path)
        super().__init__(self._file)
        self.path = path
        self.status = os.fstat(self.fileno())
        self.size = self.status.st_size if stat.S_ISREG(self.status.st_mode) else None

    @property
    def bytes_read(self) -> int:
        return self._file.bytes_read

    def count_as_read(self, size: int) -> None:
        """For whoever reads the file out of order."""
        self._file.bytes_read = size


def listed_files(path: str) -> list[str]:
    """The names in a --filelist. There, "-" is a file like any other."""
    try:
        with Source(path) as source:
            text = source.read()
        if b"\0" in text:
            raise Refusal("not a list of names, one a line")
        if not (names := [os.fsdecode(line) for line in text.splitlines() if line]):
            raise Refusal("the list names no file")
    except Refusal as refusal:
        raise Refusal(messages.explain(refusal, path)) from None
    return [os.path.join(os.curdir, name) if name == STANDARD else name for name in names]


def find_sources(
    arguments: Arguments, compressed: bool, suffixes: tuple[str, ...] = ("",)
) -> tuple[list[str], int]:
    """The files to read, and the exit status so far. From folders, only those of the right kind."""
    paths, status = _named_or_found(arguments, compressed)
    named = {STANDARD, *arguments.files}
    paths = [path for path in paths if path in named or path.lower().endswith(suffixes)]
    if compressed or flags.EXCLUDE_COMPRESSED not in arguments:
        return paths, status
    wanted = []
    for path in paths:
        if not (_COMPRESSED.search(path) and os.path.isfile(path)):
            wanted.append(path)
        elif flags.VERBOSE in arguments:
            messages.tell(f"{messages.printable(path)}: skipped, as it is compressed already")
    return wanted, status


def _named_or_found(arguments: Arguments, compressed: bool) -> tuple[list[str], int]:
    paths = arguments.files or [STANDARD]
    if paths.count(STANDARD) > 1:
        raise UsageError("standard input can be read only once")
    if STANDARD in paths and os.isatty(0) and flags.FORCE not in arguments:
        if compressed:
            raise UsageError("compressed data is not read from a terminal: name a file, or use -f")
        if not arguments.files and os.isatty(1) and flags.OUTPUT not in arguments:
            raise UsageError("name a file, or pipe data in")
    if flags.RECURSIVE not in arguments:
        return paths, 0
    if not arguments.files:
        raise UsageError("--recursive needs a folder")
    sources: list[str] = []
    errors: list[OSError] = []
    for path in paths:
        is_folder = path != STANDARD and os.path.isdir(path)
        sources += _walk(path, compressed, arguments, errors) if is_folder else [path]
    for error in errors:
        messages.warn(messages.explain(error))
    return list(dict.fromkeys(sources)), int(bool(errors))


def _walk(top: str, compressed: bool, arguments: Arguments, errors: list[OSError]) -> Iterator[str]:
    for folder, subfolders, names in os.walk(top, onerror=errors.append):
        subfolders.sort()
        wanted = [n for n in names if n.endswith(SUFFIX) == compressed and not is_temporary(n)]
        links = [n for n in subfolders if os.path.islink(os.path.join(folder, n))]
        for name in sorted(wanted + links):
            path = os.path.join(folder, name)
            is_link = os.path.islink(path)
            if os.path.isfile(path) and (not is_link or flags.FORCE in arguments):
                yield path
            elif flags.QUIET not in arguments:
                kind = "a symbolic link" if is_link else "not a regular file"
                messages.warn(f"{messages.printable(path)}: skipped, as it is {kind}")
