"""A frame as stretches. Those of a kind are coded together, whatever their width and alignment."""

from collections.abc import Iterator

import numpy as np

from gicacodec.base import zstd
from gicacodec.base.rope import Rope
from gicacodec.base.wire import Bytes, Cursor
from gicacodec.errors import require
from gicacodec.frames.copies import NO_STEPS, Sequence, take_out_copies
from gicacodec.frames.pieces import read_spans, write_pieces, write_spans
from gicacodec.pipeline.options import Options
from gicacodec.pipeline.stages import Parts
from gicacodec.sources.detection import LOOKAHEAD, PLAIN_TEXT, Guess, guess_content
from gicacodec.sources.stretches.limits import MAX_INTEGERS
from gicacodec.sources.stretches.steps import Sought
from gicacodec.sources.stretches.streams import KINDS, Stream, Stretches

_INTEGERS = Guess(np.dtype("<i4"))
_CODING = {
    Stream.TEXT: (PLAIN_TEXT, Sought.STRINGS),
    Stream.IDS: (_INTEGERS, Sought.MASKS),
    Stream.GAPS: (_INTEGERS, Sought.MASKS),
    Stream.CHARACTERS: (Guess(encoding="utf-32-le"), Sought.STRINGS),
}
_SAMPLE_BYTES = 1 << 16


def encode(content: memoryview, stretches: Stretches, options: Options) -> Rope:
    written, row_sums = write_spans(stretches.kinds.data, stretches.counts, options), b""
    for stream in filter(stretches.count, Stream):
        items = stretches.gather(content, stream)
        if stream == Stream.REST:
            pieces = write_pieces(items, _guess_rest(items, options), options)
            written = Rope(written, NO_STEPS, pieces)
            continue
        guess, sought = _CODING[stream]
        preamble = row_sums if stream == Stream.GAPS else b""
        steps, head, items = take_out_copies(items, stream.item_size, options, sought, preamble)
        written = Rope(written, head, write_pieces(items, guess, options))
        if stream == Stream.IDS and options.preset.context:
            row_sums = steps.row_sums()
    return written


def _guess_rest(rest: memoryview, options: Options) -> Guess:
    """The headers of many records differ in few bytes, and context predicts those best."""
    guess, sample = guess_content(rest[:LOOKAHEAD]), rest[:_SAMPLE_BYTES]
    if guess.dtype is None and options.preset.context:
        is_regular = 4 * len(zstd.compress(sample, 1)) < len(sample)
        return Guess(np.dtype("u1")) if is_regular else guess
    return guess


def _read_stretches(payload: Cursor, size: int) -> Stretches:
    stretches = Stretches(*read_spans(payload, "stretches", size))
    require(stretches.counts.all(), "a stretch is empty")
    require(np.isin(stretches.kinds, KINDS).all(), "the kind of a stretch is unknown")
    require(int(stretches.sizes.sum()) == size, "the stretches do not add up to their frame")
    integers = sum(stretches.count(stream) for stream in Stream if stream.item_size > 1)
    require(integers <= MAX_INTEGERS, "the stretches hold too many integers")
    return stretches


def _read_streams(payload: Cursor, stretches: Stretches) -> Iterator[tuple[Stream, Sequence]]:
    row_sums = b""
    for stream in Stream:
        if count := stretches.count(stream):
            preamble = row_sums if stream == Stream.GAPS else b""
            sequence = Sequence.read(payload, count, stream.item_size, preamble)
            if stream == Stream.IDS and sequence.steps and stretches.count(Stream.GAPS):
                row_sums = sequence.steps.row_sums()
            yield stream, sequence


def decode(payload: Cursor, size: int) -> Bytes:
    stretches = _read_stretches(payload, size)
    content = np.empty(size, np.uint8).data
    for stream, sequence in _read_streams(payload, stretches):
        stretches.scatter(content, stream, sequence.decode())
    return content


def parts(payload: Cursor, size: int) -> Parts:
    start = payload.position
    stretches = _read_stretches(payload, size)
    found = [("stretches", payload.position - start)]
    for stream, sequence in _read_streams(payload, stretches):
        found += [(f"{stream.name.lower()}: {label}", part) for label, part in sequence.parts()]
    return found
