"""Tries the sources that suit a frame's content, and keeps the smallest payload."""

from gicacodec.base import zstd
from gicacodec.base.rope import Rope
from gicacodec.base.wire import Bytes
from gicacodec.frames import trained
from gicacodec.models.model import Trained
from gicacodec.pipeline.levels import LEVELS, Level
from gicacodec.pipeline.options import Options
from gicacodec.sources import SourceId, integers
from gicacodec.sources.detection import Guess
from gicacodec.sources.seekable import keeper
from gicacodec.sources.text import spelled, words

_PROBE_BYTES = 1 << 16
_MOST_TO_SPELL = 1 << 16  # characters


def frame_capacity(guess: Guess, options: Options) -> int:
    """How many bytes of such content make a frame."""
    if options.seekable:
        return keeper.frame_capacity(guess.dtype)
    if guess.encoding:
        return options.preset.frame_text * min(guess.unit, 2)
    if guess.dtype is not None:
        return options.preset.frame_items * guess.dtype.itemsize
    return options.preset.frame_text


def encode_frame(
    content: memoryview, guess: Guess, options: Options, model: Trained | None = None
) -> Rope:
    if model:
        without = encode_frame(content, guess, options)
        return min([without, *map(Rope, trained.encodings(content, guess.dtype, model))], key=len)
    candidates: dict[SourceId, Bytes | Rope] = {SourceId.STORED: content}
    if guess.encoding and (coded := words.encode(content, guess.encoding, options)):
        candidates[SourceId.WORDS] = coded
    elif guess.dtype is not None and len(content) >= guess.dtype.itemsize:
        candidates[SourceId.INTEGERS] = integers.encode(content, guess.dtype, options)
    if len(candidates) == 1 or (
        not options.named_plan
        and _zstd_may_win(content, options.preset, min(map(len, candidates.values())))
    ):
        candidates[SourceId.ZSTD] = zstd.compress(content, options.preset.zstd_level)
    if options.preset.context and len(content) <= _MOST_TO_SPELL * guess.unit:
        candidates[SourceId.SPELLED] = spelled.encode(content, guess.encoding)
    best = min(candidates, key=lambda source: len(candidates[source]))
    return Rope(best.byte, candidates[best])


def _zstd_may_win(content: memoryview, level: Level, size_to_beat: int) -> bool:
    """Asks level 1's zstd, which is quick, about the content or a sample of it."""
    quick = LEVELS[1].zstd_level
    # A sample misses the repeats from further back, which matter most in repetitive content.
    if len(content) <= 4 * _PROBE_BYTES or 6 * size_to_beat < len(content):
        if level.zstd_level == quick:
            return True
        # A stronger zstd seldom saves more than a quarter.
        return 3 * len(zstd.compress(content, quick)) < 4 * size_to_beat
    start = (len(content) - _PROBE_BYTES) // 2
    sample = zstd.compress(content[start : start + _PROBE_BYTES], quick)
    return len(sample) * len(content) < size_to_beat * _PROBE_BYTES
