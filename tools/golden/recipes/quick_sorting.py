"""Block sorting by coder 7, with one range coder and with one for each lane; quick lexicons."""

from collections.abc import Iterator
from unittest.mock import patch

import numpy as np

import gicacodec as gica
from corpora.made_up import LATIN, phrased_ids, prose
from gicacodec.base.wire import Array, Cursor, sized, varint
from gicacodec.pipeline.coders import block_sort
from gicacodec.pipeline.permutations import tree
from gicacodec.pipeline.section import encode_section
from gicacodec.pipeline.stages import Alphabet, Plan, Symbols
from gicacodec.sources.text import lexicon
from tools.golden.building import Invalid, Valid, one_frame


def _sorted(values: Array, effort: int) -> bytes:
    """So few would be spelled, if the encoder had the choice."""
    symbols = Symbols(values.astype(np.uint32), int(values.max()) + 1)
    section = encode_section(symbols, Plan("tree", 1, "block-sort", effort))
    return one_frame(values.tobytes(), b"\3\0\0" + bytes(section))


def valid() -> Iterator[Valid]:
    few, many = phrased_ids(2500, 250, "u1"), phrased_ids(17_000, 40, "u2")
    yield Valid("block-sort-one-coder", _sorted(few, 2), few.tobytes())
    with patch.object(block_sort, "_WORTH_LANE_CODERS", 0):
        yield Valid("block-sort-lane-coders", gica.encode(many), many.tobytes())
        yield Valid("block-sort-lane-coders-6", _sorted(few, 3), few.tobytes())
    large = phrased_ids(180_000, 300, "u2")
    yield Valid("large-block-sort-lane-coders", gica.encode(large), large.tobytes())
    text = prose(12_000).encode()
    with patch.object(lexicon, "_SLOW_TO_SPELL", 0):
        yield Valid("words-quick-lexicon", gica.compress(text), text)
    plain = bytes(range(32, 127)).decode() + LATIN * 9
    words = " ".join(prose(3000, plain, seed=seed) for seed in range(40)).encode()
    with patch.object(lexicon, "_SLOW_TO_SPELL", 0):  # enough for its largest tables
        yield Valid("large-words-quick-lexicon", gica.compress(words), words)


def invalid() -> Iterator[Invalid]:
    section = varint(4, 2) + bytes([5, 0, 1, 7])  # a tree, one block, this coder
    values = np.array([0, 1, 1, 0], np.uint32)
    mapping, description = tree.fit(Symbols(values, 2), Plan("tree", 1, "block-sort"))
    stream = bytearray(block_sort.encode(values, Alphabet(2, mapping.depths), 2))
    cursor = Cursor(bytes(stream[3:]))  # past the settings and the number of matches
    cursor.sized()
    stream[3 + cursor.position + 1] = 2  # past the one sample
    section += sized(description) + sized(stream) + sized(b"")
    blob = one_frame(bytes(values.tolist()), b"\3\0\0" + section)
    yield Invalid("block-sort-two-coders", "number of range coders", blob)
