"""Files that state their own layout: NumPy's .npy and llm.c's shards."""

import re
import struct

import numpy as np

from gicacodec.base.limits import MAX_DIMENSIONS
from gicacodec.base.wire import Bytes
from gicacodec.container.header import Layout

NPY_MAGIC = b"\x93NUMPY"
LONGEST_HEADER = 1 << 14

# NumPy's own reader evaluates the header as Python, and may warn as it does.
_NPY_FIELDS = (
    rb"""["']descr["']\s*:\s*["']([<>|=]?[biufc][0-9]{1,2})["']""",
    rb"""["']fortran_order["']\s*:\s*(True|False)""",
    rb"""["']shape["']\s*:\s*\(((?:\s*[0-9]{1,19}L?\s*(?:,|(?=\))))*)\s*\)""",
)
_LLMC_HEADER = 1024
_LLMC_DTYPES = {20240520: "<u2", 20240801: "<u4"}


def npy_numbers_layout(start: Bytes) -> Layout | None:
    """The layout of a .npy file of booleans or numbers of any kind that begins with `start`."""
    if len(start) < 12 or start[: len(NPY_MAGIC)] != NPY_MAGIC:
        return None
    text_start = 10 if start[len(NPY_MAGIC)] == 1 else 12
    size = text_start + int.from_bytes(start[8:text_start], "little")
    if size > min(len(start), LONGEST_HEADER):
        return None
    descr, order, axes = (re.search(field, start[text_start:size]) for field in _NPY_FIELDS)
    if not (descr and order and axes):
        return None
    try:
        dtype = np.dtype(descr[1].decode())
    except TypeError:
        return None
    shape = tuple(map(int, re.findall(rb"[0-9]+", axes[1])))
    if len(shape) > MAX_DIMENSIONS or any(length >= 1 << 63 for length in shape):
        return None
    return Layout(dtype, size, shape, order[1] == b"True")


def npy_layout(start: Bytes) -> Layout | None:
    """Likewise, but only for the plain integers and floats that a member's header can state."""
    layout = npy_numbers_layout(start)
    return layout if layout and layout.dtype.kind in "iuf" and layout.dtype.itemsize <= 8 else None


def llmc_layout(start: Bytes) -> Layout | None:
    if len(start) < _LLMC_HEADER:
        return None
    (magic,) = struct.unpack_from("<i", start)
    return Layout(np.dtype(_LLMC_DTYPES[magic]), _LLMC_HEADER) if magic in _LLMC_DTYPES else None


def llmc_count(start: Bytes) -> int:
    """The tokens that an llm.c shard says it holds; 0 if it was never filled in."""
    return struct.unpack_from("<I", start, 8)[0]
