"""The order permutation, described by rough counts.

Order among similar counts hardly matters, so the file holds each count in half-octave steps, and
ties go to the lower symbol.
"""

import numpy as np

from gicacodec.base.number_lists import read_numbers, without_trailing_zeros, write_numbers
from gicacodec.base.wire import U8, U32, Cursor, sized, varint
from gicacodec.errors import require, unknown
from gicacodec.ica.order import rank_by_weight
from gicacodec.pipeline.coders import ans
from gicacodec.pipeline.stages import Alphabet, Mapping, Plan, Symbols

_STEPS = Alphabet(256)
_NUMBER_LIST, _ANS = 0, 1
_FEWEST_FOR_ANS = 1 << 12


def rough_counts(counts: U32) -> U8:
    """0, 1, 2 and 3 as they are, then 4 for 4–5, 5 for 6–7, 6 for 8–11, and so on."""
    steps = np.zeros(len(counts), np.uint8)
    present = np.flatnonzero(counts != 0)
    dropped_bits = np.maximum(np.frexp(counts[present])[1] - 2, 0)
    steps[present] = 2 * dropped_bits + (counts[present] >> dropped_bits)
    return steps


def write_steps(counts: U32) -> tuple[U8, bytes]:
    steps = without_trailing_zeros(rough_counts(counts))
    # When the symbols far outnumber the steps, the description is a tiny part of the file but
    # the adaptive code is still a large part of the time.
    if _FEWEST_FOR_ANS <= len(steps) <= int(counts.sum()) // 32:
        return steps, bytes([_ANS]) + varint(len(steps)) + sized(ans.encode(steps, _STEPS, 0))
    return steps, bytes([_NUMBER_LIST]) + write_numbers(steps)


def read_steps(description: Cursor, alphabet: int) -> U8:
    if (method := description.byte()) == _NUMBER_LIST:
        steps = read_numbers(description, "rough counts", alphabet, _STEPS.size - 1)
    elif method == _ANS:
        count, stream = description.varint("number of rough counts", alphabet), description.sized()
        steps = ans.decode(cursor := Cursor(stream), _STEPS, count)
        cursor.finish()
    else:
        raise unknown("code of rough counts", method)
    require(steps.any(), "the rough counts are all zero")
    return steps.astype(np.uint8, copy=False)


def fit(symbols: Symbols, plan: Plan) -> tuple[Mapping, bytes]:
    steps, description = write_steps(symbols.counts)
    return _mapping(steps), description


def read(description: Cursor, alphabet: int, count: int) -> Mapping:
    return _mapping(read_steps(description, alphabet))


def _mapping(steps: U8) -> Mapping:
    present = np.flatnonzero(steps != 0).astype(np.uint32)
    return Mapping(present[rank_by_weight(steps[present])])
