"""A caller's `max_size`."""

from gicacodec.base.arguments import whole_number
from gicacodec.errors import GicaError


class SizeLimit:
    def __init__(self, max_size: int | None) -> None:
        self._max_size = None if max_size is None else whole_number("max_size", max_size, 0)
        self._size = 0

    @property
    def is_passed(self) -> bool:
        return self._max_size is not None and self._size > self._max_size

    def claim(self, size: int) -> None:
        """Call it before making `size` more bytes of output."""
        if self._max_size is None:
            return
        self._size += size
        if self.is_passed:
            raise GicaError(f"the output would be larger than the limit of {self._max_size} bytes")
