"""Block sorting by coder 7, with one range coder and with one for each lane."""

from collections.abc import Iterator
from unittest.mock import patch

import numpy as np

import gicacodec as gica
from corpora.made_up import phrased_ids
from gicacodec.base.wire import Cursor, sized, varint
from gicacodec.pipeline.coders import block_sort
from gicacodec.pipeline.permutations import tree
from gicacodec.pipeline.stages import Alphabet, Plan, Symbols
from tools.golden.building import Invalid, Valid, one_frame


def valid() -> Iterator[Valid]:
    few, many = np.repeat(phrased_ids(1000, 30, "u2"), 3), phrased_ids(17_000, 40, "u2")
    yield Valid("block-sort-one-coder", gica.encode(few), few.tobytes())
    with patch.object(block_sort, "_WORTH_LANE_CODERS", 0):
        yield Valid("block-sort-lane-coders", gica.encode(many), many.tobytes())
        yield Valid("block-sort-lane-coders-6", gica.encode(few, 6), few.tobytes())
    large = phrased_ids(180_000, 300, "u2")
    yield Valid("large-block-sort-lane-coders", gica.encode(large), large.tobytes())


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
