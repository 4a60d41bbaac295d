"""Stretches, copies and corrections: the decoder, and the cutting of content."""

import contextlib
import io

import numpy as np

import gicacodec as gica
from gicacodec.base.wire import Cursor
from gicacodec.frames import copies, stretches
from gicacodec.pipeline.options import Options
from gicacodec.sources.detection import Guess
from gicacodec.sources.stretches.cutting import cut
from tools.fuzz.mutations import mutate_bytes, mutate_file
from tools.fuzz.target import Target, golden
from tools.fuzz.targets.files import read_file

_FILES = golden("stretches", "copies", "correction")


def _contents() -> list[bytes]:
    contents = [gica.decompress(blob)[:40_000] for blob in _FILES()]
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
    "stretches": Target(_FILES, mutate_file, read_file),
    "cutting": Target(_contents, mutate_bytes, _cut_and_restore),
}
