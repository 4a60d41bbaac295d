"""The one array that a file's members make together."""

from typing import Any, NamedTuple

import numpy as np

from gicacodec.container.header import Layout
from gicacodec.errors import GicaError
from gicacodec.shards.catalog import Member


class NotAnArray(GicaError):
    """Text, or other content with no dtype."""


class Part(NamedTuple):
    """The rows of one member."""

    rows: int
    fortran: bool


class JoinedLayout(NamedTuple):
    dtype: np.dtype[Any]
    shape: tuple[int, ...]
    parts: list[Part]  # empty unless some member is in Fortran order


def join_layouts(members: list[Member], dtype: np.dtype[Any] | None) -> JoinedLayout:
    """Members are joined along their first axis. `dtype` replaces the one that they state."""
    dtype = _stated_dtype(members) if dtype is None else dtype
    layouts = [
        (_seen_as(member.header.layout, dtype), member.size)
        for member in members
        if member.frames or member.header.layout
    ]
    if all(layout.shape is None and layout.header_size <= size for layout, size in layouts):
        # Members of raw items may be cut anywhere, even inside an item.
        layouts = [(Layout(dtype), sum(size - layout.header_size for layout, size in layouts))]
    shapes = [layout.shape_for(size) for layout, size in layouts]
    if shapes == [()]:
        return JoinedLayout(dtype, (), [])
    if not all(shape and shape[1:] == shapes[0][1:] for shape in shapes):
        raise GicaError("the concatenated arrays differ in shape, and cannot be joined")
    parts = [
        Part(shape[0], layout.fortran and len(shape) > 1)
        for shape, (layout, _) in zip(shapes, layouts, strict=True)
    ]
    shape = (sum(part.rows for part in parts), *shapes[0][1:])
    return JoinedLayout(dtype, shape, parts if any(part.fortran for part in parts) else [])


def _stated_dtype(members: list[Member]) -> np.dtype[Any]:
    """Members that state none, as a few appended tokens cannot, take the others'."""
    dtypes = {member.header.layout.dtype for member in members if member.header.layout}
    if len(dtypes) > 1:
        names = " and ".join(sorted(map(str, dtypes)))
        raise GicaError(f"the concatenated arrays differ in dtype ({names}): state one dtype")
    if not dtypes and any(member.frames for member in members):
        raise NotAnArray("the content is not known to be an array: state its dtype if it is one")
    return dtypes.pop() if dtypes else np.dtype(np.uint8)


def _seen_as(layout: Layout | None, dtype: np.dtype[Any]) -> Layout:
    if layout is None:
        return Layout(dtype)
    if layout.dtype.itemsize != dtype.itemsize:
        return Layout(dtype, layout.header_size)
    return Layout(dtype, layout.header_size, layout.shape, layout.fortran)
