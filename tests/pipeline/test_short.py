"""Calls on a few ids from a large alphabet."""

import tracemalloc

import numpy as np
import pytest
import zstandard

import gicacodec as gica
from corpora import zipf_ids
from tests.samples import frames_of, phrased_ids, round_trip


@pytest.mark.parametrize("count", [2, 3, 50, 256, 1024])
@pytest.mark.parametrize("level", [1, 5, 9])
def test_both_decoders_read_it(count, level):
    array = phrased_ids(count, 100_000, "u4")
    blob = round_trip(array.tobytes(), level=level, format=array.dtype)
    if count >= 50:
        assert list(frames_of(blob)[0][1]) == ["symbols (short)"]
        assert len(blob) - 20 < len(zstandard.compress(array.tobytes(), 19))


@pytest.mark.parametrize(("count", "level"), [(256, 5), (4096, 1)])
def test_memory_follows_the_input_and_not_the_alphabet(count, level):
    array = zipf_ids(1.1, 1 << 20, count)
    gica.decode(gica.encode(array, level))  # imports
    tracemalloc.start()
    try:
        assert np.array_equal(gica.decode(gica.encode(array, level)), array)
        assert tracemalloc.get_traced_memory()[1] < 1 << 20
    finally:
        tracemalloc.stop()
