"""CRC-32C, as the container writes it."""

from gicacodec._native import kernels
from gicacodec.base.wire import Bytes

CHECKSUM_BYTES = 4


def crc32c(data: Bytes, previous: int = 0) -> int:
    return kernels.crc32c(data, previous)


def pack_checksum(checksum: int) -> bytes:
    return checksum.to_bytes(CHECKSUM_BYTES, "little")


def unpack_checksum(data: Bytes) -> int:
    return int.from_bytes(data, "little")
