"""The static model of `ans` and `arithmetic`: the square root of each value's count.

A count n is known only to about √n, so more digits than its root has would cost more than they
save.
"""

from dataclasses import dataclass

import numpy as np

from gicacodec.base.limits import MAX_PRESENT, MAX_ROOT, MAX_TOTAL_WEIGHT
from gicacodec.base.number_lists import read_numbers, without_trailing_zeros, write_numbers
from gicacodec.base.wire import U32, Array, Cursor
from gicacodec.errors import require
from gicacodec.pipeline.stages import look_up


def slot_starts(roots: U32, precision: int) -> U32:
    """Along the last axis: where each value's slots start among 2^precision, and then 2^precision.

    Rounding the running total gives every present value a slot and needs no correcting loop.
    """
    running, present = np.zeros((2, *roots.shape[:-1], roots.shape[-1] + 1), np.int64)
    np.square(roots, dtype=np.int64).cumsum(axis=-1, out=running[..., 1:])
    np.minimum(roots, 1, dtype=np.int64).cumsum(axis=-1, out=present[..., 1:])
    shared = (1 << precision) - present[..., -1:]
    return (running * shared // running[..., -1:] + present).astype(np.uint32)


@dataclass(frozen=True)
class Weights:
    present: U32  # the values that occur, rising
    roots: U32  # one for each of them

    @classmethod
    def _from_roots(cls, roots: U32) -> "Weights":
        present = np.flatnonzero(roots).astype(np.uint32)
        return cls(present, roots[present])

    @classmethod
    def fit(cls, counts: U32) -> tuple["Weights", bytes]:
        roots = np.rint(np.sqrt(without_trailing_zeros(counts))).astype(np.uint32)
        return cls._from_roots(roots), write_numbers(roots)

    @classmethod
    def read(cls, cursor: Cursor, size: int) -> "Weights":
        weights = cls._from_roots(read_numbers(cursor, "weights", size, MAX_ROOT))
        require(
            1 <= len(weights.present) <= MAX_PRESENT
            and (weights.roots.astype(np.int64) ** 2).sum() <= MAX_TOTAL_WEIGHT,
            "the weights of a block are out of range",
        )
        return weights

    def starts(self, precision: int) -> U32:
        return slot_starts(self.roots, precision)

    def indices(self, values: Array) -> U32:
        """The place of each value among the present ones."""
        index_of = np.zeros(int(self.present[-1]) + 1, np.uint32)
        index_of[self.present] = np.arange(len(self.present))
        return look_up(index_of, values.astype(np.uint32, copy=False))
