"""The numcodecs codec "gica", which also serves zarr's format 2."""

from typing import Any

import numpy as np
from numcodecs.abc import Codec
from numcodecs.compat import ensure_contiguous_ndarray, ndarray_copy

from gicacodec.api import compress, decompress
from gicacodec.pipeline.levels import DEFAULT_LEVEL
from gicacodec.pipeline.options import Options


class Gica(Codec):
    """Integer arrays are coded by their dtype; in anything else the format is detected."""

    codec_id = "gica"

    def __init__(self, level: int = DEFAULT_LEVEL) -> None:
        self.level = int(Options(level).level)

    def encode(self, buf: Any) -> bytes:
        if isinstance(buf, np.ndarray) and not buf.flags.forc:
            buf = np.ascontiguousarray(buf)
        items = ensure_contiguous_ndarray(buf)  # in memory order, as numcodecs has it
        # Bytes arrive as uint8, whatever they stand for.
        stated = items.dtype.kind in "iu" and items.dtype != np.uint8
        return compress(items.view(np.uint8).data, self.level, items.dtype if stated else "auto")

    def decode(self, buf: Any, out: Any = None) -> Any:
        if isinstance(out, np.ndarray) and out.dtype.hasobject:
            raise TypeError("out cannot be an object array")
        return ndarray_copy(decompress(ensure_contiguous_ndarray(buf).data), out)
