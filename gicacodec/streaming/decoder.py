"""The public decoder of streams: bytes are pushed in, and never waited for."""

from typing import Any

import numpy as np

from gicacodec.container.header import MAGIC, read_header
from gicacodec.container.input import Input
from gicacodec.errors import GicaError
from gicacodec.size_limit import SizeLimit
from gicacodec.streaming.framing import Opening
from gicacodec.streaming.model import Model, opened
from gicacodec.streaming.reader import StreamReader
from gicacodec.wire import Array, Bytes, flat_bytes


class _Incomplete(Exception):
    """More bytes must be fed before the record can be read."""


class _FedInput(Input):
    """The bytes that have been fed and not yet used. Positions count from the very first."""

    def __init__(self) -> None:
        self.position = 0
        self.end = 0
        self.wanted = 0  # reading again is futile until the end is here
        self._data = b""
        self._first = 0  # the position of the first byte of `_data`
        self._late: list[bytes] = []

    def add(self, data: bytes) -> None:
        if data:
            self._late.append(data)
            self.end += len(data)

    def gather(self) -> None:
        """Makes all that was added readable, and lets go of what lies before the position."""
        if self._late:
            rest = self._data[self.position - self._first :]
            self._data = b"".join([rest, *self._late] if rest else self._late)
            self._first, self._late = self.position, []

    def take(self, size: int) -> Bytes:
        if self.position + size > self.end:
            self.wanted = self.position + size
            raise _Incomplete
        start = self.position - self._first
        self.position += size
        return self._data[start : start + size]

    take_up_to = take

    def skip_to(self, mark: bytes) -> bool:
        """If there is no such mark, keeps only what could be the start of one."""
        found = self._data.find(mark, self.position - self._first)
        last_chance = max(self.position, self.end - len(mark) + 1)
        self.position = last_chance if found < 0 else self._first + found
        return found >= 0


class PushReader:
    """Content from fed bytes, a record at a time. An error leaves the input at the bad record."""

    def __init__(self, model: Model | None, max_size: int | None) -> None:
        self.input = _FedInput()
        self.stream: StreamReader | None = None
        self.searching = False  # for a restart point
        self._model, self._limit = opened(model), SizeLimit(max_size)

    def next(self) -> Array | None:
        """As `StreamReader.next`, or None until more is fed."""
        source = self.input
        if source.position == source.end or source.end < source.wanted:
            return None
        source.gather()
        start, stream = source.position, self.stream
        in_stream = stream and not stream.ended and not self.searching
        try:
            return stream.next(source) if stream and in_stream else self._open()
        except _Incomplete:
            source.position = start
            return None
        except GicaError as error:
            source.position = start
            if stream and in_stream:
                raise GicaError(f"{error} ({stream.place(start)})") from None
            raise

    def finish(self) -> None:
        source, stream = self.input, self.stream
        if self.searching:
            raise GicaError(
                f"no restart point follows the damage; the data ends at byte {source.end}"
            )
        if not stream or not stream.ended or source.position < source.end:
            place = f" ({stream.place(source.position)})" if stream else ""
            raise GicaError(
                f"the data is cut short: it ends at byte {source.end}, unfinished{place}"
            )

    def resume(self) -> None:
        self.searching, self.input.wanted = True, 0

    def _open(self) -> Array | None:
        opening = self._search() if self.searching else self._read_opening()
        if opening is None:
            return None
        self.stream = StreamReader(opening, self._model, self._limit.claim, self.searching)
        self.searching = False
        return np.empty(0, np.uint8)

    def _read_opening(self) -> Opening:
        header = read_header(self.input)
        if not header.stream:
            raise GicaError("this is gica data, but not a stream: decompress() reads it")
        return Opening.read(self.input, header)

    def _search(self) -> Opening | None:
        while self.input.skip_to(MAGIC):
            start = self.input.position
            try:
                return self._read_opening()
            except _Incomplete:
                self.input.position = start
                break
            except GicaError:
                self.input.position = start + 1
        return None


class StreamDecoder:
    """Decodes what a `StreamEncoder` wrote, or several such streams one after another.

    `model` is the one that the encoder had. With `max_size`, more bytes of output than that,
    in all, are an error.
    """

    def __init__(self, model: Model | None = None, *, max_size: int | None = None) -> None:
        self._reader = PushReader(model, max_size)
        self._error: GicaError | None = None
        self._dtype: np.dtype[Any] | None = np.dtype(np.uint8)
        self._has_output = False

    @property
    def position(self) -> int:
        """Where in its stream the next output belongs, in ids or in bytes of text."""
        if not (stream := self._reader.stream):
            return 0
        return stream.size // (1 if stream.dtype is None else stream.dtype.itemsize)

    def feed(self, data: Bytes) -> Any:
        """The symbols of every window that is now whole: an array of ids, or bytes of text.

        Until the stream's header is in, that is an empty uint8 array. Damage raises GicaError
        once all earlier windows have been returned, so it may be the next call that raises.
        """
        reader = self._reader
        reader.input.add(data if isinstance(data, bytes) else bytes(flat_bytes(data)))
        pieces: list[Array] = []
        try:
            while not self._error and (content := reader.next()) is not None:
                if len(content) and content.dtype is self._dtype:
                    pieces.append(content)
                else:
                    pieces += self._checked(content)
        except GicaError as error:
            self._error = error
        if self._error and not pieces:
            raise GicaError(*self._error.args)
        if self._dtype is None:
            return b"".join(piece.data for piece in pieces)
        if len(pieces) == 1:
            return pieces[0]
        return np.concatenate(pieces, dtype=self._dtype) if pieces else np.empty(0, self._dtype)

    def close(self) -> None:
        """Raises GicaError if the stream was damaged or cut short."""
        if self._error:
            raise GicaError(*self._error.args)
        try:
            self._reader.finish()
        except GicaError as error:
            self._error = error
            raise

    def resume(self) -> None:
        """After a GicaError, skips to the next restart point; `feed` goes on from there.

        Bytes that were fed already are kept, and `feed(b"")` decodes them.
        """
        if not self._error:
            raise ValueError("there is no error to resume from")
        self._error = None
        self._reader.resume()

    def _checked(self, content: Array) -> list[Array]:
        """What is not simply more ids: a new stream, text, or a stored window."""
        assert self._reader.stream
        dtype = self._reader.stream.dtype
        if self._has_output and str(dtype) != str(self._dtype):
            raise GicaError(
                "the concatenated streams differ in dtype: decompress() gives their bytes"
            )
        self._dtype, self._has_output = dtype, True
        if not len(content):
            return []
        if dtype is not None and content.nbytes % dtype.itemsize:
            raise GicaError("the stream ends inside an id: decompress() gives its bytes")
        return [content if dtype is None else content.view(dtype)]
