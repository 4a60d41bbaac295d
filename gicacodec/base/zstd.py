"""Zstandard frames of a known size."""

import zstandard

from gicacodec.base.wire import Bytes
from gicacodec.errors import GicaError, require

_FAR_WINDOW_BITS = 26
_NEAR_BYTES = 1 << 21  # zstd's own window at its default level


def compress(data: Bytes, level: int, far: bool = False) -> bytes:
    """`far` also finds long repeats that lie further back than the level looks."""
    if not far or len(data) <= _NEAR_BYTES:
        return zstandard.ZstdCompressor(level=level).compress(data)
    parameters = zstandard.ZstdCompressionParameters.from_level(
        level, source_size=len(data), window_log=_FAR_WINDOW_BITS, enable_ldm=True
    )
    return zstandard.ZstdCompressor(compression_params=parameters).compress(data)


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
