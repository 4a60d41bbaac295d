"""encode and decode keep every integer array whole."""

import io
import tracemalloc

import numpy as np
import pytest

import gicacodec as gica
from format_spec.reference import container as reference
from tests.samples import frames_of, ids

DTYPES = ["u1", "i1", *(o + k + s for o in "<>" for k in "ui" for s in "248")]


def assert_restored(array, **options):
    blob = gica.encode(array, **options)
    restored = gica.decode(blob)
    assert (restored.dtype, restored.shape) == (array.dtype, array.shape)
    assert np.array_equal(restored, array)
    assert restored.flags.writeable
    assert reference.decompress(blob) == gica.decompress(blob) == array.tobytes()
    return blob


@pytest.mark.parametrize("dtype", DTYPES)
def test_every_dtype_with_its_extremes(dtype):
    limits = np.iinfo(dtype)
    array = ids(1500, 100, dtype)
    assert len(assert_restored(array, level=1)) < 1500
    array[:3] = limits.min, limits.max, limits.max // 2 + 1
    assert_restored(array, level=1)
    assert_restored(array, coder="ans")


@pytest.mark.parametrize(
    "array",
    [
        np.empty(0, "u2"),
        np.empty((3, 0, 2), ">i4"),
        np.array(7, "i8"),
        np.full(300, 5, "u4"),
        np.full(100, -1, "i8"),
        ids(1200)[::3],
        ids(1200)[::-1],
        np.asfortranarray(ids(1200).reshape(30, 40)),
        ids(1200).reshape(2, 3, 200).transpose(1, 2, 0),
        np.broadcast_to(ids(10), (50, 10)),
        np.frombuffer(b"\0" + ids(500, dtype="u4").tobytes(), "u4", offset=1),
    ],
    ids=lambda array: f"{array.dtype}{array.shape}{array.strides}",
)
@pytest.mark.parametrize("level", [1, 5])
def test_empty_constant_strided_and_unaligned_arrays(array, level):
    assert_restored(array, level=level)


def test_lists_are_taken_as_arrays():
    assert gica.decode(gica.encode([[1, 2], [3, -4]])).tolist() == [[1, 2], [3, -4]]
    assert gica.decode(gica.encode([])).shape == (0,)


@pytest.mark.parametrize("array", [np.ones(3), np.ones(3, bool), ["a"], np.ma.masked_equal([1], 1)])
def test_other_arrays_are_refused(array):
    with pytest.raises(TypeError, match="encode"):
        gica.encode(array)


def test_scattered_values_need_no_table_of_their_range():
    hashes = np.random.default_rng(0).integers(-(2**63), 2**63, 300)[ids(5000, 300)]
    tracemalloc.start()
    blob = assert_restored(hashes, level=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 << 20
    assert len(blob) < 8 * 300 + 5000


def test_padding_with_a_negative_id_costs_what_any_other_id_would():
    padded, plain = ids(20_000, dtype="i8"), ids(20_000)
    padded[::7], plain[::7] = -100, 5001
    assert len(gica.encode(padded, 1)) < len(gica.encode(plain, 1)) + 20


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", ["<u2", ">i8"])
@pytest.mark.parametrize("version", [(1, 0), (2, 0), (3, 0)])
def test_npy_files_decode_to_their_array(order, dtype, version):
    array, file = np.asarray(ids(1200, 200, dtype).reshape(30, 40), order=order), io.BytesIO()
    np.lib.format.write_array(file, array, version)
    blob = gica.compress(file.getvalue(), 1)
    assert gica.decompress(blob) == file.getvalue()
    assert frames_of(blob)[-1][0] == "integers"
    assert gica.decode(blob).dtype == array.dtype
    assert np.array_equal(gica.decode(blob), array)


def test_a_cut_npy_file_keeps_its_bytes_but_is_no_array():
    file = io.BytesIO()
    np.save(file, ids())
    for size in 7, 50, 128, 129, 1000:
        blob = gica.compress(file.getvalue()[:size], 1)
        assert gica.decompress(blob) == file.getvalue()[:size]
    with pytest.raises(gica.GicaError, match="not a whole uint16 array of shape"):
        gica.decode(blob)


def test_concatenated_arrays_join_along_the_first_axis():
    rows = ids(60).reshape(6, 10)
    assert np.array_equal(gica.decode(gica.encode(rows[:2]) + gica.encode(rows[2:])), rows)
    with pytest.raises(gica.GicaError, match="differ in dtype or shape"):
        gica.decode(gica.encode(rows) + gica.encode(rows.T))


def test_text_is_no_array():
    with pytest.raises(gica.GicaError, match="not an array"):
        gica.decode(gica.compress(b"some words " * 50))
