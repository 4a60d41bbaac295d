"""Calls on a few ids from a large alphabet."""

import tracemalloc

import numpy as np
import pytest
import zstandard

import gicacodec as gica
from corpora import zipf_ids
from gicacodec.members.small import read_small_array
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


@pytest.mark.parametrize(("count", "level"), [(40, 5), (2000, 1)])
def test_the_short_way_agrees_with_the_general_one(count, level):
    def outcome(data, **options):
        try:
            array = gica.decode(data, **options)
        except gica.GicaError as error:
            return str(error)
        return array.dtype, array.tobytes(), array.flags.writeable

    array = zipf_ids(1.1, 100_000, count).astype("i4")
    blob = gica.encode(array, level)
    assert blob == gica.encode(array, level, threads=2)
    assert read_small_array(memoryview(blob)) is not None
    assert outcome(blob) == (array.dtype, array.tobytes(), True)
    cases = [blob + blob, blob + b"x", blob[:-1], blob[:20]]
    for place in {*range(40), *range(len(blob) - 12, len(blob))}:
        cases.append(blob[:place] + bytes([blob[place] ^ 1 << place % 8]) + blob[place + 1 :])
    for data in cases:
        assert outcome(data) == outcome(data, threads=2)
