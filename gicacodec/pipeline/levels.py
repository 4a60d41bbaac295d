"""The levels: presets over the stages of the pipeline."""

from typing import NamedTuple

from gicacodec.pipeline.stages import Plan

DEFAULT_LEVEL = 5


class Level(NamedTuple):
    frame_items: int  # integers in a frame
    frame_text: int  # bytes of 8-bit text in a frame
    zstd_level: int  # for data with no symbols, and for ranks
    context: Plan | None = None  # tried beside the memoryless method
    extra_for_words: int = 0  # effort: a word stands for more bytes than an id does


_MI = 1 << 20

LEVELS = {
    1: Level(8 * _MI, 16 * _MI, 3),
    2: Level(8 * _MI, 16 * _MI, 5),
    3: Level(8 * _MI, 16 * _MI, 8),
    4: Level(4 * _MI, 12 * _MI, 7, Plan("tree", 1, "block-sort", 1)),
    5: Level(8 * _MI, 24 * _MI, 9, Plan("tree", 1, "block-sort", 2)),
    6: Level(8 * _MI, 32 * _MI, 12, Plan("tree", 1, "block-sort", 3)),
    7: Level(16 * _MI, 32 * _MI, 15, Plan("tree", 1, "mixing", 3), 1),
    8: Level(16 * _MI, 32 * _MI, 17, Plan("tree", 1, "mixing", 4), 1),
    9: Level(16 * _MI, 32 * _MI, 19, Plan("tree", 1, "mixing", 5), 1),
}
