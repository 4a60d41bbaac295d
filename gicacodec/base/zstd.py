"""Zstandard frames of a known size."""

import zstandard

from gicacodec.base.wire import Bytes
from gicacodec.errors import GicaError, require


def compress(data: Bytes, level: int) -> bytes:
    return zstandard.ZstdCompressor(level=level).compress(data)


def decompress(frame: Bytes, sizes: range) -> bytes:
    """`sizes` holds the lengths that the content may have."""
    try:
        # The library allocates whatever the frame's header claims.
        require(zstandard.frame_content_size(frame) in sizes, "a zstd frame has the wrong size")
        return zstandard.ZstdDecompressor().decompress(frame, allow_extra_data=False)
    except zstandard.ZstdError as error:
        if "not enough memory" in str(error):
            raise MemoryError from None
        raise GicaError(f"damaged data: {error}") from None
