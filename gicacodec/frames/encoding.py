"""Decides whether a frame is coded whole, less its long copies, or in stretches."""

from gicacodec.base import zstd
from gicacodec.base.rope import Rope
from gicacodec.frames import copies, stretches, trained
from gicacodec.frames.capacity import frame_capacity
from gicacodec.frames.uniform import QUICK_ZSTD, encode_uniform
from gicacodec.models.model import Trained
from gicacodec.pipeline.options import Options
from gicacodec.sources import SourceId
from gicacodec.sources.detection import Guess
from gicacodec.sources.stretches.cutting import cut
from gicacodec.sources.stretches.probe import is_mixed, may_gain

_SMALL = 1 << 17  # bytes; up to here, the lists of stretches may cost more than they save


def encode_frame(
    content: memoryview,
    guess: Guess,
    options: Options,
    model: Trained | None = None,
    *,
    may_cut: bool = False,
    in_container: bool = False,
) -> Rope:
    """`may_cut` is for content whose kind nobody stated. If it is not `in_container`, which its
    first bytes tell, it is coded both ways before stretches are preferred."""
    candidates = []
    if may_cut and may_gain(content, guess, in_container):
        candidates = _in_stretches(content, guess, options, in_container)
    if not candidates or not in_container or guess.unit > 1 or len(content) <= _SMALL:
        candidates.insert(0, _whole(content, guess, options))
    if model:
        candidates += map(Rope, trained.encodings(content, guess.dtype, model))
    return min(candidates, key=len)


def _whole(content: memoryview, guess: Guess, options: Options) -> Rope:
    if len(content) <= frame_capacity(guess, options):
        return encode_uniform(content, guess, options)
    payload = Rope(SourceId.COPIES.byte, copies.encode(content, guess, options))
    return min(payload, Rope(SourceId.STORED.byte, content), key=len)


def _in_stretches(
    content: memoryview, guess: Guess, options: Options, in_container: bool
) -> list[Rope]:
    """With zstd as a safeguard, or nothing if the content is all as guessed."""
    if not (found := cut(content)) or not (in_container or is_mixed(found, guess)):
        return []
    payload = Rope(SourceId.STRETCHES.byte, stretches.encode(content, found, options))
    packed = zstd.compress(content, QUICK_ZSTD)
    if options.preset.zstd_level > QUICK_ZSTD and 3 * len(packed) < 4 * len(payload):
        packed = zstd.compress(content, options.preset.zstd_level)
    return [Rope(SourceId.STORED.byte, content), Rope(SourceId.ZSTD.byte, packed), payload]
