"""Content with no symbols: stored as it is, or given to a byte compressor."""

from collections.abc import Callable

from gicacodec import zstd
from gicacodec.stages import Parts
from gicacodec.wire import Bytes, Cursor


def decode_stored(payload: Cursor, size: int) -> Bytes:
    return payload.rest()


def decode_zstd(payload: Cursor, size: int) -> Bytes:
    return zstd.decompress(payload.rest(), range(size, size + 1))


def whole(label: str) -> Callable[[Cursor, int], Parts]:
    return lambda payload, size: [(label, payload.remaining)]
