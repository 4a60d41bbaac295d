"""Members in memory to one array."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from gicacodec.base.wire import U8, Array, Bytes
from gicacodec.container.correction import read_correction
from gicacodec.container.header import Layout
from gicacodec.container.input import Input
from gicacodec.container.reader import MemberReader
from gicacodec.errors import GicaError
from gicacodec.members.layouts import NotAnArray, member_layout, not_an_array, shared_dtype
from gicacodec.members.reading import Decoder
from gicacodec.models.model import Model


def read_array(blob: memoryview, threads: int, max_size: int | None, model: Model | None) -> Array:
    """Members are joined along their first axis."""
    members = list(_members(blob, threads, max_size, model))
    if not any(layout or len(content) for layout, content in members):
        raise NotAnArray(not_an_array(None))
    starts = [partial(_start, content) for _, content in members]
    raw = Layout(shared_dtype([layout for layout, _ in members], list(starts)))
    parts = [(layout or raw, content) for layout, content in members if layout or len(content)]
    if len(parts) > 1 and all(layout.shape is None for layout, _ in parts):
        # Members of raw items may be cut anywhere, even inside an item.
        return _array(raw, np.concatenate([data[layout.header_size :] for layout, data in parts]))
    first, *others = arrays = [_array(*part) for part in parts]
    if not others:
        return first
    if not all(array.ndim and array.shape[1:] == first.shape[1:] for array in arrays):
        raise GicaError("the concatenated arrays differ in dtype or shape, and cannot be joined")
    return np.concatenate(arrays, dtype=first.dtype)


def _members(
    blob: memoryview, threads: int, max_size: int | None, model: Model | None
) -> Iterator[tuple[Layout | None, U8]]:
    source = Input(blob)
    for header, pieces in Decoder(source, threads, max_size, model).members():
        records = MemberReader(Input(blob[source.position :]), header)
        frames = [np.frombuffer(piece, np.uint8) for piece in pieces]
        content = np.concatenate(frames) if frames else np.empty(0, np.uint8)
        del frames
        correction = None if header.stream else read_correction(records)
        start = partial(_start, content)
        yield member_layout(header.layout, correction, len(content), start), content


def _start(content: U8, size: int) -> Bytes:
    return content[:size].data


def _array(layout: Layout, content: U8) -> Array:
    shape = layout.shape_for(len(content))
    items = np.require(content[layout.header_size :].view(layout.dtype), requirements="A")
    return items.reshape(shape, order="F" if layout.fortran else "C")
