"""Files that state their own layout: NumPy's .npy and llm.c's shards."""

import io
import struct
import warnings

import numpy as np
from numpy.lib import format as npy

from gicacodec.base.limits import MAX_DIMENSIONS
from gicacodec.base.wire import Bytes
from gicacodec.container.header import Layout

_LONGEST_NPY_HEADER = 1 << 14
_LLMC_HEADER = 1024
_LLMC_DTYPES = {20240520: "<u2", 20240801: "<u4"}


def npy_layout(start: Bytes) -> Layout | None:
    """The layout of a .npy file of plain integers or floats that begins with `start`."""
    if start[: len(npy.MAGIC_PREFIX)] != npy.MAGIC_PREFIX:
        return None
    file = io.BytesIO(start[:_LONGEST_NPY_HEADER])
    try:
        major, _ = npy.read_magic(file)
        # Version 3 differs from 2 only in how it spells the fields of a record.
        read = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
        with warnings.catch_warnings(action="ignore"):
            shape, fortran, dtype = read(file)
    except Exception:  # the header is Python source, and fails in as many ways
        return None
    plain = dtype.kind in "iuf" and dtype.itemsize <= 8
    if not plain or len(shape) > MAX_DIMENSIONS or not all(0 <= n < 1 << 63 for n in shape):
        return None
    return Layout(dtype, file.tell(), tuple(map(int, shape)), fortran)


def llmc_layout(start: Bytes) -> Layout | None:
    if len(start) < _LLMC_HEADER:
        return None
    (magic,) = struct.unpack_from("<i", start)
    return Layout(np.dtype(_LLMC_DTYPES[magic]), _LLMC_HEADER) if magic in _LLMC_DTYPES else None
