"""The one array that the members of some files make together."""

from contextlib import suppress
from functools import partial
from itertools import accumulate, groupby
from typing import Any, NamedTuple

import numpy as np

from gicacodec.base.wire import Bytes
from gicacodec.container.correction import Correction, read_correction
from gicacodec.container.header import Layout
from gicacodec.container.reader import MemberReader
from gicacodec.errors import GicaError
from gicacodec.members.layouts import NotAnArray as NotAnArray  # pickles name it here
from gicacodec.members.layouts import ReadStart, member_layout, not_an_array, shared_dtype
from gicacodec.shards.catalog import Member
from gicacodec.shards.content import Content
from gicacodec.shards.loading import is_phrased


class Part(NamedTuple):
    """The rows of one member."""

    rows: int
    fortran: bool


class JoinedLayout(NamedTuple):
    dtype: np.dtype[Any]
    shape: tuple[int, ...]
    parts: list[Part]  # empty unless some member is in Fortran order


def checked_members(members: list[Member], content: Content) -> list[Member]:
    """The members, each with the layout that its content bears out, and all of one dtype.

    `content` is theirs, with no headers skipped.
    """
    origins = accumulate((member.size for member in members), initial=0)
    starts = [partial(_start, content, at, m.size) for m, at in zip(members, origins, strict=False)]
    layouts = list(map(_checked_layout, members, starts))
    if members[0].storage.name:
        _check_shards(members, layouts, list(starts))
    raw = Layout(shared_dtype(layouts, list(starts)))
    return [
        member._replace(header=member.header.seen_as(layout or raw)) if member.frames else member
        for member, layout in zip(members, layouts, strict=True)
    ]


def _checked_layout(member: Member, start: ReadStart) -> Layout | None:
    with member.storage.naming_errors():
        stated, correction = member.header.layout, _correction(member)
        if stated and not correction and _is_checked(member):
            return stated
        checking = partial(_unless_damaged, start) if stated else start
        return member_layout(stated, correction, member.size, checking)


def _check_shards(
    members: list[Member], layouts: list[Layout | None], starts: list[ReadStart]
) -> None:
    """Refuses what `shared_dtype` would, and names the files."""
    named = [(it.dtype, m.storage.name) for m, it in zip(members, layouts, strict=True) if it]
    first_of_dtype = dict(reversed(named))
    if len(first_of_dtype) > 1:
        found = ", and ".join(f"{name} holds {dtype}" for dtype, name in first_of_dtype.items())
        raise GicaError(
            f"the shards differ in dtype: {found}. If they are raw ids of one type, state it"
        )
    for member, layout, start in zip(members, layouts, starts, strict=True):
        if not layout and member.frames:
            start(1)  # damage speaks for itself
            try:
                shared_dtype([None, *map(Layout, first_of_dtype)], [start] * (1 + bool(named)))
            except GicaError:
                raise NotAnArray(f"{member.storage.name}: {not_an_array(None)}") from None


def _start(content: Content, origin: int, size: int, wanted: int) -> Bytes:
    start = np.empty(min(size, wanted), np.uint8)
    content.read_into(start, origin)
    return start.data


def _unless_damaged(start: ReadStart, wanted: int) -> Bytes:
    """Damage to the first chunk is for the reads that need it to report."""
    with suppress(GicaError):
        return start(wanted)
    return b""


def _correction(member: Member) -> Correction | None:
    if member.header.stream or not member.frames:
        return None
    last = member.storage.input_at(member.frames[-1].position)
    return read_correction(MemberReader(last, member.header))


def _is_checked(member: Member) -> bool:
    """Whether the writer checked its guess, as all do that code phrases: no book need be read."""
    if not member.header.seekable or not member.frames:
        return False
    return is_phrased(member.storage, member.header, member.frames[0])


def join_files(members: list[Member], dtype: np.dtype[Any] | None) -> JoinedLayout:
    """As `join_layouts`. Each of several files must be a whole array by itself."""
    if not members[0].storage.name:
        return join_layouts(members, dtype)
    first_of_shape: dict[tuple[int, ...], str | None] = {}
    for storage, own in groupby((m for m in members if m.frames), lambda member: member.storage):
        with storage.naming_errors():
            first_of_shape.setdefault(join_layouts(list(own), dtype).shape[1:], storage.name)
    if len(first_of_shape) > 1:
        found = ", and ".join(
            f"{name} has rows of {shape}" for shape, name in first_of_shape.items()
        )
        raise GicaError(f"the shards differ in shape: {found}")
    return join_layouts(members, dtype)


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
