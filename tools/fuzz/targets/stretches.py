"""Stretches, copies and corrections: the decoder, and the cutting of content."""

import contextlib
import io

import numpy as np

import gicacodec as gica
from gicacodec.base.wire import Cursor
from gicacodec.cli.modes.listing import read_listing
from gicacodec.container.input import Input
from gicacodec.frames import copies, stretches
from gicacodec.pipeline.options import Options
from gicacodec.sources.detection import Guess
from gicacodec.sources.stretches.cutting import cut
from tools.fuzz.mutations import mutate_bytes, mutate_file
from tools.fuzz.target import MAX_SIZE, Target
from tools.golden.recipes.stretches import valid


def _files() -> list[bytes]:
    """Written anew, so that their checksums are those of the fuzzers' build."""
    return [case.blob for case in valid()]


def _read(data: bytes) -> None:
    gica.decompress(data, max_size=MAX_SIZE)
    read_listing(Input(data))
    with contextlib.suppress(gica.GicaError):  # most are no arrays
        gica.decode(data, max_size=MAX_SIZE)


def _contents() -> list[bytes]:
    contents = [case.content[:40_000] for case in valid()]
    return [content[:size] for content in contents for size in (40, 3000, None)]


def _cut_and_restore(content: bytes) -> None:
    """Encodes, so that even GicaError is a finding."""
    view, options, choice = memoryview(content), Options(1), sum(content)
    try:
        if content and (found := cut(view)):
            payload = bytes(stretches.encode(view, found, options))
            assert stretches.decode(Cursor(payload), len(content)) == content
        if len(content) >= 8:
            payload = bytes(copies.encode(view, Guess(np.dtype(f"u{1 << choice % 4}")), options))
            assert copies.decode(Cursor(payload), len(content)) == content
        blob = gica.compress(content, 1)
        assert gica.decompress(blob) == content
    except gica.GicaError as error:
        raise AssertionError("our own output was refused") from error
    with contextlib.suppress(gica.GicaError):
        gica.open_array(io.BytesIO(blob))


TARGETS = {
    "stretches": Target(_files, mutate_file, _read),
    "cutting": Target(_contents, mutate_bytes, _cut_and_restore),
}
