"""Large tables of which little may be used."""

import mmap


def untouched_zeros(size: int) -> mmap.mmap:
    """Unlike an array with its huge pages, a private map costs only what is touched."""
    try:
        return mmap.mmap(-1, size, access=mmap.ACCESS_COPY)
    except OSError:
        raise MemoryError(f"no room for tables of {size:,} bytes") from None
