"""What level 1 chooses, and the sizes that it reaches on the thesis's corpora."""

from pathlib import Path

import numpy as np
import pytest
import zstandard

import format_spec
import gicacodec as gica
from corpora import LANGUAGES, word_file, word_ids, zipf_ids
from tests.samples import frames_of, ids, phrased_ids


def bits_at_level_1(array):
    blob = gica.encode(array, 1)
    assert np.array_equal(gica.decode(blob), array)
    return 8 * len(blob)


def labels(blob):
    return list(frames_of(blob)[0][1])


@pytest.mark.parametrize(("shuffled", "most"), [(False, 8.70e6), (True, 9.0e6)])
def test_zipf(shuffled, most):
    assert bits_at_level_1(zipf_ids(1.2, 2**20, 10**6, shuffled=shuffled)) <= most


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.heavy
def test_ten_million_words_come_near_their_entropy(language):
    array = word_ids(language, 10**7)
    counts = np.bincount(array)
    counts = counts[counts > 0]
    assert bits_at_level_1(array) <= 1.004 * -(counts * np.log2(counts / len(array))).sum()


@pytest.mark.parametrize("language", LANGUAGES)
def test_word_files_beat_zstd(language):
    data = word_file(language, 60_000)
    blob = gica.compress(data, 1)
    assert gica.decompress(blob) == data
    assert len(blob) < 0.95 * len(zstandard.compress(data, 3))


def test_no_permutation_is_sent_for_ids_that_are_ranks():
    assert labels(gica.encode(zipf_ids(n=200_000), 1)) == ["classes (ans)", "low bits"]
    assert "permutation (order)" in labels(gica.encode(ids(200_000), 1))


def test_short_repeats_become_matches():
    assert "literals and matches" in labels(gica.encode(phrased_ids(200_000), 1))


def test_distant_repeats_become_matches():
    half = ids(1_200_000)
    assert bits_at_level_1(np.tile(half, 2)) < 1.3 * bits_at_level_1(half)


@pytest.mark.parametrize("level", range(2, 10))
def test_memoryless_input_keeps_the_size_of_level_1(level):
    array = ids(30_000)
    assert len(gica.encode(array, level)) <= len(gica.encode(array, 1))


@pytest.mark.parametrize("level", range(1, 10))
def test_vector_and_portable_kernels_write_the_same_file(level, portable):
    array = np.concatenate([phrased_ids(6000), ids(6000)])
    blob = gica.encode(array, level)
    assert portable(gica.encode, array, level) == blob
    assert np.array_equal(portable(gica.decode, blob), array)


def test_context_pays_and_the_top_level_is_no_worse_than_block_sorting():
    array = phrased_ids(30_000)
    sizes = {level: len(gica.encode(array, level)) for level in (1, 5, 6, 9)}
    assert sizes[9] <= sizes[6] <= sizes[5] < sizes[1]
    assert sizes[5] < len(gica.encode(array, coder="ans")) / 2


@pytest.mark.parametrize("page", ["README.md", "block-sorting.md", "predictor.md"])
def test_short_texts_beat_zstd_framing_and_all(page):
    data = (Path(format_spec.__file__).parent / page).read_bytes()
    blob = gica.compress(data, 1)
    assert gica.decompress(blob) == data
    assert len(blob) < len(zstandard.compress(data, 3))
