"""Tells text, integers and other data apart by their bytes. A wrong guess costs only size."""

import math
from typing import Any, NamedTuple

import numpy as np

from gicacodec.sources.text_forms import code_unit
from gicacodec.stages import count_values
from gicacodec.wire import U8, Array, Bytes

LOOKAHEAD = 1 << 20  # a guess depends on this many bytes and no more

_SLICES, _SLICE_BYTES = 8, 8192
_CONTROLS = [byte for byte in range(32) if byte not in b"\t\n\r\f\x1b"]
_SPACING = [ord(" "), ord("\n")]
_MARKS = {
    b"\xff\xfe\0\0": "utf-32-le",
    b"\0\0\xfe\xff": "utf-32-be",
    b"\xff\xfe": "utf-16-le",
    b"\xfe\xff": "utf-16-be",
}


class Guess(NamedTuple):
    dtype: np.dtype[Any] | None = None  # set for integers, and for wide text that could be ids
    encoding: str | None = None  # set for text: "8-bit", or the name of a UTF-16 or UTF-32 codec

    @property
    def unit(self) -> int:
        """The bytes of a code unit of text; 1 for anything else."""
        return code_unit(self.encoding or "8-bit")


PLAIN_TEXT = Guess(encoding="8-bit")


def guess_content(start: Bytes) -> Guess:
    """`start` is the beginning of the content, up to LOOKAHEAD bytes."""
    sample = _sample(np.frombuffer(start, np.uint8))
    if guess := _wide_text(start, sample):
        return guess
    # Padding, as in a tar file, says nothing about what it pads.
    rows = sample[sample.view(np.uint64).repeat(8) != 0] if len(sample) % 8 == 0 else sample
    counts = count_values(rows, 256)
    if len(rows) and 50 * int(counts[_CONTROLS].sum()) <= len(rows):
        return PLAIN_TEXT
    return Guess(_integer_dtype(rows, counts))


def guess_text(start: Bytes) -> Guess:
    """For content that the caller says is text."""
    return _wide_text(start, _sample(np.frombuffer(start, np.uint8))) or PLAIN_TEXT


def _sample(data: U8) -> U8:
    """Whole 8-byte rows from all over the data."""
    if len(data) <= _SLICES * _SLICE_BYTES:
        return data[: len(data) // 8 * 8 or None].copy()
    step = len(data) // _SLICES // 8 * 8
    return data[: _SLICES * step].reshape(_SLICES, step)[:, :_SLICE_BYTES].ravel()


def _wide_text(start: Bytes, sample: U8) -> Guess | None:
    marked = next((name for mark, name in _MARKS.items() if start[: len(mark)] == mark), None)
    for encoding in [marked] if marked else ["utf-16-le", "utf-16-be"]:
        size = code_unit(encoding)
        dtype = np.dtype(f"{'<' if encoding.endswith('le') else '>'}u{size}")
        units = sample[: len(sample) // size * size].view(dtype)
        low = np.bincount(units[units < 128], minlength=128)
        if 500 * low[_CONTROLS].sum() > len(units):
            continue
        if marked:
            return Guess(encoding=encoding)
        # Token ids hit a space or a line end by chance; text does so all the time.
        if len(units) and 100 * low[_SPACING].sum() >= len(units):
            return Guess(dtype, encoding)
    return None


def _integer_dtype(rows: U8, counts: Array) -> np.dtype[Any] | None:
    if len(rows) < 16:
        return None
    size = _item_size(rows)
    if size == 1:
        return np.dtype(np.uint8) if np.count_nonzero(counts) <= 128 else None
    little, big = rows.view(f"<i{size}"), rows.view(f">i{size}")
    # Token files are nearly always little-endian, so the other order must be clearly better.
    items = big if _mean_bits(big) + 2 < _mean_bits(little) else little
    lowest, highest = int(items.min()), int(items.max())
    if highest - lowest >= 1 << 24:
        ordered = np.sort(items)
        if 10 * np.count_nonzero(ordered[1:] != ordered[:-1]) > 9 * len(items):
            return None
    small_negatives = lowest < 0 and highest - lowest < 1 << 8 * size - 2
    signed = size == 8 or small_negatives
    return np.dtype(f"{items.dtype.str[0]}{'i' if signed else 'u'}{size}")


def _item_size(rows: U8) -> int:
    """The shortest period at which bytes are about as alike as they are eight apart."""
    columns = rows.reshape(-1, 8).T
    counts = np.array([count_values(np.ascontiguousarray(c), 256) for c in columns], np.int64)

    def chance_of_match(period: int) -> float:
        pooled = counts.reshape(-1, period, 256).sum(axis=0)
        each = len(rows) // period
        return int((pooled * (pooled - 1)).sum()) / (period * each * (each - 1))

    noise = 4 / math.sqrt(len(rows))
    enough = chance_of_match(8) * max(0.98 - noise, 0.8)
    return next(period for period in (1, 2, 4, 8) if chance_of_match(period) >= enough)


def _mean_bits(items: Array) -> float:
    return int(np.frexp(items.astype(np.float64))[1].sum()) / len(items)
