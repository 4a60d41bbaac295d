"""The one array that a file's members make together."""

from contextlib import suppress
from functools import partial
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from gicacodec.base.wire import Bytes
from gicacodec.container.correction import Correction, read_correction
from gicacodec.container.header import Layout
from gicacodec.container.reader import MemberReader
from gicacodec.errors import GicaError
from gicacodec.members.layouts import NotAnArray as NotAnArray  # pickles name it here
from gicacodec.members.layouts import ReadStart, member_layout, shared_dtype
from gicacodec.shards.catalog import Member
from gicacodec.shards.content import Content
from gicacodec.shards.storage import Storage
from gicacodec.sources import SourceId


class Part(NamedTuple):
    """The rows of one member."""

    rows: int
    fortran: bool


class JoinedLayout(NamedTuple):
    dtype: np.dtype[Any]
    shape: tuple[int, ...]
    parts: list[Part]  # empty unless some member is in Fortran order


def checked_members(storage: Storage, members: list[Member], content: Content) -> list[Member]:
    """The members, each with the layout that its content bears out, and all of one dtype.

    `content` is theirs, with no headers skipped.
    """
    origins = accumulate((member.size for member in members), initial=0)
    starts = [partial(_start, content, at, m.size) for m, at in zip(members, origins, strict=False)]
    layouts: list[Layout | None] = []
    for member, start in zip(members, starts, strict=True):
        stated, correction = member.header.layout, _correction(storage, member)
        if stated and not correction and _is_checked(storage, member):
            layouts.append(stated)
        else:
            checking = partial(_unless_damaged, start) if stated else start
            layouts.append(member_layout(stated, correction, member.size, checking))
    raw = Layout(shared_dtype(layouts, list(starts)))
    return [
        member._replace(header=member.header.seen_as(layout or raw)) if member.frames else member
        for member, layout in zip(members, layouts, strict=True)
    ]


def _start(content: Content, origin: int, size: int, wanted: int) -> Bytes:
    start = np.empty(min(size, wanted), np.uint8)
    content.read_into(start, origin)
    return start.data


def _unless_damaged(start: ReadStart, wanted: int) -> Bytes:
    """Damage to the first chunk is for the reads that need it to report."""
    with suppress(GicaError):
        return start(wanted)
    return b""


def _correction(storage: Storage, member: Member) -> Correction | None:
    if member.header.stream or not member.frames:
        return None
    last = storage.input_at(member.frames[-1].position)
    return read_correction(MemberReader(last, member.header))


def _is_checked(storage: Storage, member: Member) -> bool:
    """Whether the writer checked its guess, as all do that code phrases: no book need be read."""
    if not member.header.seekable or not member.frames:
        return False
    first = MemberReader(storage.input_at(member.frames[0].position), member.header)
    first.next_record()
    return first.source.byte() == SourceId.PHRASED


def join_layouts(members: list[Member], dtype: np.dtype[Any] | None) -> JoinedLayout:
    """Members are joined along their first axis. Without `dtype`, they are `checked_members`."""
    if dtype is None:
        layouts = [(m.header.layout, m.size) for m in members if m.header.layout]
        dtype = layouts[0][0].dtype if layouts else np.dtype(np.uint8)
    else:
        layouts = [
            (_seen_as(member.header.layout, dtype, member.size), member.size)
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


def _seen_as(layout: Layout | None, dtype: np.dtype[Any], size: int) -> Layout:
    """The shape stays if the content fills it with items of the new dtype."""
    if layout is None:
        return Layout(dtype)
    if layout.dtype.itemsize == dtype.itemsize:
        with suppress(GicaError):
            return Layout(
                dtype, layout.header_size, layout.shape and layout.shape_for(size), layout.fortran
            )
    return Layout(dtype, layout.header_size)
