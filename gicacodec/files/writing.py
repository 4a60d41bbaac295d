"""Files that compress what is written to them, and are whole only after a clean close."""

import atexit
import io
import os
import sys
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from gicacodec.base.wire import flat_bytes
from gicacodec.container.writer import Sink
from gicacodec.files.destinations import BorrowedFile, Destination
from gicacodec.members.writing import Encoder

_GATHER = 1 << 16  # the encoder keeps an object for each write, so small ones are joined first

# Holding the destination keeps the collector from closing it before its writer.
_unclosed: "weakref.WeakKeyDictionary[ContentWriter, Destination]" = weakref.WeakKeyDictionary()


def _is_failure(error: BaseException | None) -> bool:
    """`sys.exit(0)` and closing a generator leave a `with` block by an exception, and are none."""
    if isinstance(error, SystemExit):
        return error.code not in (None, 0)
    return error is not None and not isinstance(error, GeneratorExit)


class ContentWriter(io.BufferedIOBase):
    mode = "wb"

    def __init__(self, destination: Destination, make_encoder: Callable[[Sink], Encoder]) -> None:
        self.name = destination.name
        self._destination = _unclosed[self] = destination
        self._process = os.getpid()
        self._lock = threading.RLock()
        self._gathered = bytearray()
        self._size = 0
        self._ended = self._failed = False
        self._cleanup = ExitStack()
        self._cleanup.callback(destination.discard)
        with self._abandoning_on_error():
            self._encoder = self._cleanup.enter_context(make_encoder(destination.write))

    def __exit__(self, _type: object, error: BaseException | None, _traceback: object) -> None:
        if _is_failure(error):
            self.abandon()
        self.close()

    def __del__(self) -> None:
        self.close_forgotten()

    def writable(self) -> bool:
        return True

    def seekable(self) -> bool:
        """`seek` always fails, but TextIOWrapper writes a byte-order mark only if this is true."""
        return not self._size

    def tell(self) -> int:
        self._check_open()
        return self._size

    def write(self, data: Any) -> int:
        view = data if type(data) is bytes else flat_bytes(data)
        with self._lock:
            self._check_open()
            if len(self._gathered) + len(view) < _GATHER:
                self._gathered += view
            else:
                with self._abandoning_on_error():
                    self._pass_gathered()
                    for start in range(0, len(view), 16 * _GATHER):  # no copy of a huge buffer
                        self._encoder.write(view[start : start + 16 * _GATHER])
            self._size += len(view)
        return len(view)

    def flush(self) -> None:
        """Ends the frame if someone can be reading. A path shows nothing before `close`."""
        with self._lock:
            if self._ended and not self.closed:
                return  # `close` is calling, or will report the failure
            self._check_open()
            if self._destination.in_place:
                with self._abandoning_on_error():
                    self._pass_gathered()
                    self._encoder.flush()
                    if isinstance(self._destination, BorrowedFile):
                        self._destination.flush()

    def close(self) -> None:
        with self._lock:
            if self.closed:
                return
            try:
                if self._failed or not self._ended:
                    self._check_open()
                    self._pass_gathered()
                    self._encoder.finish()
                    self._destination.commit()
            finally:
                self.abandon()
                super().close()

    def abandon(self) -> None:
        """Gives up what was written, unless it is committed. `close` then has nothing to do."""
        self._ended, self._failed = True, False
        self._cleanup.close()

    def close_forgotten(self, crashed: bool = False) -> None:
        """Closes as any file does when it is dropped, unless the program is dying of an error."""
        if self._process != os.getpid():
            return  # a forked child's copy
        if self._failed or crashed:
            self.abandon()
        self.close()

    def _check_open(self) -> None:
        if self._failed:
            raise OSError("the file was given up, because an earlier write failed")
        if self._ended:
            raise ValueError("I/O operation on closed file")

    def _pass_gathered(self) -> None:
        if self._gathered:
            self._encoder.write(self._gathered)
            self._gathered.clear()

    @contextmanager
    def _abandoning_on_error(self) -> Iterator[None]:
        try:
            yield
        except BaseException:
            self.abandon()
            self._failed = True
            raise


class TextWriter(io.TextIOWrapper):
    def __init__(
        self, writer: ContentWriter, encoding: str | None, errors: str | None, newline: str | None
    ) -> None:
        self._writer = writer
        super().__init__(writer, encoding, errors, newline, write_through=True)

    def __exit__(self, _type: object, error: BaseException | None, _traceback: object) -> None:
        if _is_failure(error):
            self._writer.abandon()
        self.close()

    def __del__(self) -> None:
        """The writer has all the text, and closes itself."""


@atexit.register
def _close_all_forgotten() -> None:
    """Later, the modules that an encoder needs may be gone."""
    crashed = hasattr(sys, "last_value") and not hasattr(sys, "ps1")
    with ExitStack() as stack:
        for writer in list(_unclosed):
            stack.callback(writer.close_forgotten, crashed)
