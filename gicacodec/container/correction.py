"""A member's last word on its layout. The header is written before most content has been seen."""

from typing import Any, NamedTuple

import numpy as np

from gicacodec.base.wire import Bytes
from gicacodec.container.header import pack_dtype, unpack_dtype
from gicacodec.container.kinds import BOOK, CORRECTION, END, FRAME, INDEX
from gicacodec.container.reader import MemberReader
from gicacodec.errors import require


class Correction(NamedTuple):
    dtype: np.dtype[Any] | None  # of the raw items that the content is; None if it is none such

    @classmethod
    def read(cls, payload: Bytes) -> "Correction":
        require(len(payload) <= 1, "the correction of a layout is too long")
        return cls(unpack_dtype(payload[0]) if payload else None)

    def pack(self) -> bytes:
        return b"" if self.dtype is None else bytes([pack_dtype(self.dtype)])


def read_correction(reader: MemberReader) -> Correction | None:
    """The reader stands at a record, no later than the member's last frame."""
    correction = None
    while (record := reader.next_record()).kind != END:
        if record.kind == INDEX and reader.header.seekable:
            break
        if record.kind in (FRAME, BOOK):
            reader.skip(record)
            continue
        payload = reader.take(record)  # whatever its kind says, since that may be the damage
        if record.kind == CORRECTION:
            correction = Correction.read(payload)
    return correction
