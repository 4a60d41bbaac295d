"""Unbuffered files, which may take part of a write, or be non-blocking when inherited."""

import io
import select
from typing import IO

from gicacodec.base.wire import Bytes


def write_all(file: io.RawIOBase, data: Bytes) -> None:
    rest = memoryview(data)
    while rest:
        if (written := file.write(rest)) is None:
            select.select([], [file], [])
        else:
            rest = rest[written:]


def write_to(file: IO[bytes], data: Bytes) -> None:
    """For a caller's file, which may be unbuffered, or keep what it is given."""
    if isinstance(file, io.RawIOBase):
        write_all(file, data)
    else:
        file.write(bytes(data))
