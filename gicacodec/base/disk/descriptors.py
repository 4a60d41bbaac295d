"""Unbuffered files, which may take part of a write, or be non-blocking when inherited."""

import io
import select

from gicacodec.base.wire import Bytes


def write_all(file: io.RawIOBase, data: Bytes) -> None:
    rest = memoryview(data)
    while rest:
        if (written := file.write(rest)) is None:
            select.select([], [file], [])
        else:
            rest = rest[written:]
