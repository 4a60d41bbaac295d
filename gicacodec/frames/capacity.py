"""Where a frame ends. It grows past its usual size while that adds few symbols to code."""

import numpy as np

from gicacodec._native import kernels
from gicacodec.base import zstd
from gicacodec.base.limits import MAX_FRAME_BYTES
from gicacodec.pipeline.options import Options
from gicacodec.sources.detection import Guess
from gicacodec.sources.seekable import keeper

_MOST_GROWTH = 3  # times the capacity
_MOSTLY = 14  # sixteenths
_START, _LEAST_TO_SAVE = 1 << 18, 1 << 14  # bytes, and what zstd makes of them
_SAMPLED_ROW, _SAMPLED_BYTES = 65_528, 264


def frame_capacity(guess: Guess, options: Options) -> int:
    """How many bytes of such content are coded at a time."""
    if options.seekable:
        return keeper.frame_capacity(guess.dtype)
    if guess.encoding:
        return options.preset.frame_text * min(guess.unit, 2)
    if guess.dtype is not None:
        return options.preset.frame_items * guess.dtype.itemsize
    return options.preset.frame_text


def frame_size(content: memoryview, guess: Guess, options: Options, in_container: bool) -> int:
    """Of the frame that `content` begins with. If that is more than there is, ask again when
    there is as much: each answer rests only on the bytes before it."""
    size = capacity = frame_capacity(guess, options)
    if options.seekable or options.named_plan or options.format == "bytes":
        return size
    while size <= len(content) and size < MAX_FRAME_BYTES:
        frame = content[:size]
        has_room = in_container and 4 * _dense_bytes(frame) < 7 * options.preset.frame_items
        if not has_room and not (size < _MOST_GROWTH * capacity and _ends_in_repeats(frame)):
            break
        size = min(size + capacity // 2, MAX_FRAME_BYTES)
    return size


def _dense_bytes(frame: memoryview) -> int:
    """About how many bytes are no padding, mask or top of a wide integer: two for each id."""
    rows = np.frombuffer(frame, np.uint8, len(frame) // _SAMPLED_ROW * _SAMPLED_ROW)
    sample = rows.reshape(-1, _SAMPLED_ROW)[:, :_SAMPLED_BYTES]
    dense = (sample[:, 8:] != sample[:, :-8]) & (sample[:, 8:] > 1)
    return len(frame) * int(dense.sum()) // dense.size


def _ends_in_repeats(frame: memoryview) -> bool:
    if kernels.repeated_end(frame, len(frame) - len(frame) // 8) < _MOSTLY:
        return False
    # A short cycle costs a new frame too little to be worth the memory.
    return len(zstd.compress(frame[:_START], 1)) >= _LEAST_TO_SAVE
