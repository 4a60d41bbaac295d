"""Whole files, by the kind of their frames."""

import contextlib

import gicacodec as gica
from gicacodec.container.input import Input
from gicacodec.container.kinds import FRAME
from gicacodec.container.reader import members
from gicacodec.frames.decoding import frame_parts
from tools.fuzz.mutations import mutate_file
from tools.fuzz.target import MAX_SIZE, Target, golden, model_for


def read_file(data: bytes) -> None:
    with contextlib.suppress(gica.GicaError):  # as `gica -l` reads it
        member = next(members(Input(data)))
        for record in [] if member.header.stream else member.records():
            payload = member.take(record)
            if record.kind == FRAME:
                frame_parts(payload, record.content_size)
    gica.decode(data, max_size=MAX_SIZE, model=model_for(data))


_MEMORYLESS = ("empty", "stored", "zstd", "skippable", "concatenated", "frames", "npy", "llmc")
_MEMORYLESS_STAGES = ("permutation", "coder", "integers", "words")

TARGETS = {
    "memoryless": Target(golden(*_MEMORYLESS, *_MEMORYLESS_STAGES), mutate_file, read_file),
    "block-sorting": Target(golden("block-sort", "words-wrapped"), mutate_file, read_file),
    "mixing": Target(golden("mixing", "spelled"), mutate_file, read_file),
    "short": Target(golden("short"), mutate_file, read_file),
    "lossy": Target(golden("lossy"), mutate_file, read_file),
}
