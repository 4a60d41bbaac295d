"""How to see a member as an array: by its header, its correction and its first bytes together.

Early releases wrote their guess into the header unchecked, so it is not taken on trust.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from gicacodec.base.wire import Bytes
from gicacodec.container.correction import Correction
from gicacodec.container.header import WAY_OUT, Layout
from gicacodec.errors import GicaError
from gicacodec.sources.containers import EDGE, EXAMINED, container_name
from gicacodec.sources.detection import LOOKAHEAD, guess_content
from gicacodec.sources.headers import LONGEST_HEADER, llmc_count, llmc_layout, npy_numbers_layout

ReadStart: TypeAlias = Callable[[int], Bytes]  # up to so many of a member's first bytes

_TOO_FEW_TO_GUESS = 256  # bytes


class NotAnArray(GicaError):
    """Text, or other content with no dtype."""


def not_an_array(what: str | None) -> str:
    return f"the content is not an array{f', but {what}' if what else ''}: {WAY_OUT}"


def member_layout(
    stated: Layout | None, correction: Correction | None, size: int, read_start: ReadStart
) -> Layout | None:
    """None for content with no dtype. Raises GicaError for content that only seems an array."""
    if correction and correction.dtype is not None:
        return Layout(correction.dtype)
    if stated and stated.shape is not None:
        return stated
    if stated and stated.header_size:
        _check_llmc(read_start(stated.header_size), size)
        return stated
    name = _mistaken_for_raw(read_start, stated.dtype) if stated else None
    if stated and not name and not correction:
        return stated
    start = read_start(LONGEST_HEADER)
    if layout := npy_numbers_layout(start):
        return layout
    if correction and (layout := llmc_layout(start)):
        _check_llmc(start, size)
        return layout
    if stated or correction:
        name = (
            name
            or container_name(start, guess_content(start).dtype)
            or "integers with other data among them"
        )
        raise GicaError(not_an_array(name))
    return None


def _mistaken_for_raw(read_start: ReadStart, dtype: np.dtype[Any]) -> str | None:
    """What the content is, if a header that calls it raw items of `dtype` holds a wrong guess."""
    if not (name := container_name(read_start(EXAMINED), dtype)):
        return None
    # A dtype that no guess would give was stated by whoever wrote the file.
    return name if guess_content(read_start(LOOKAHEAD)).dtype == dtype else None


def _check_llmc(start: Bytes, size: int) -> None:
    if not (layout := llmc_layout(start)) or not (stated := llmc_count(start)):
        return
    found = (size - layout.header_size) // layout.dtype.itemsize
    if found != stated:
        fault = "is cut short" if found < stated else "is too long"
        raise GicaError(
            f"the llm.c shard {fault}: its header says {stated:,} tokens, and it holds {found:,}."
            f" open_array with dtype={layout.dtype.name!r} (or --format) gives those"
        )


def shared_dtype(layouts: list[Layout | None], starts: list[ReadStart]) -> np.dtype[Any]:
    """That of all members. One with none takes the others' if it may be a few appended tokens."""
    dtypes = {layout.dtype for layout in layouts if layout}
    if len(dtypes) > 1:
        names = " and ".join(sorted(map(str, dtypes)))
        raise GicaError(f"the concatenated arrays differ in dtype ({names}): state one dtype")
    for number, (layout, read_start) in enumerate(zip(layouts, starts, strict=True), 1):
        if layout or not (start := bytes(read_start(EDGE))):
            continue
        if not dtypes:
            raise NotAnArray(not_an_array(container_name(start, None)))
        if len(start) >= _TOO_FEW_TO_GUESS or _is_text(start):
            raise GicaError(
                f"of the {len(layouts)} concatenated files, number {number} is not an array:"
                f" {WAY_OUT}"
            )
    return dtypes.pop() if dtypes else np.dtype(np.uint8)


def _is_text(data: bytes) -> bool:
    try:
        return "".join(data.decode().split()).isprintable()
    except UnicodeDecodeError:
        return False
