"""Streams of ids: every scheme restores them, in whatever pieces they come and go."""

import io

import numpy as np
import pytest

import gicacodec as gica
from corpora import zipf_ids
from corpora.made_up import ids, noise, phrased_ids
from format_spec.reference import container as reference
from gicacodec.base.limits import MAX_REMEMBERED
from tests.streaming.helpers import check_readers, id_model, round_trip, streamed, windows_of


@pytest.mark.parametrize("with_model", [False, True])
@pytest.mark.parametrize("coder", ["arithmetic", "huffman"])
@pytest.mark.parametrize("blocks", ["magnitude", "bits", 2])
@pytest.mark.parametrize("permutation", ["adaptive", "fixed"])
def test_every_scheme(permutation, blocks, coder, with_model):
    content = np.concatenate([phrased_ids(400, 800), ids(150, 1000, seed=1)])
    model = id_model() if with_model else None
    round_trip(content, bits=10, permutation=permutation, blocks=blocks, coder=coder, model=model)


def test_a_stream_computed_by_hand():
    # Escape (slots 0-336 of 32768), then id 5 as class 5 of 28 (slots 5850-7019) with no low
    # bits. Backwards from state 0: 5850, then 5850 // 337 * 32768 + 5850 % 337 = 0x088079.
    record = windows_of(np.array([5], np.uint8), window=1, level=1)[0][-8:-4]
    assert record == bytes([3 << 2, 0x79, 0x80, 0x08])


def test_a_stream_with_context_computed_by_hand():
    # Context stays on, a 1 that takes the bottom 64357 / 65536 of the range. With no entries a
    # literal follows, and id 5 is the second number of class 4 of 16. So the code lies between
    # 4.5 / 16 and 5 / 16 of that, 70.7 and 78.6 in 256ths, and the encoder takes 72.
    record = windows_of(np.array([5], np.uint8), window=1)[0][-6:-4]
    assert record == bytes([1 << 2, 72])


@pytest.mark.parametrize("level", [1, 5])
@pytest.mark.parametrize("dtype", ["u1", "i1", "<u2", ">i2", ">u4", "<i4", "<u8", ">i8"])
def test_every_dtype_keeps_its_extremes(dtype, level):
    limits = np.iinfo(dtype)
    content = np.array([limits.min, 0, limits.max, 7, limits.max, limits.min] * 9, dtype)
    decoded = gica.decode(round_trip(content, 10, level=level))
    assert decoded.dtype == content.dtype
    round_trip(content, 10, permutation="fixed")


@pytest.mark.parametrize("count", [0, 1, 99, 100, 101, 300])
def test_lengths_around_a_window(count):
    round_trip(ids(300)[:count])


@pytest.mark.parametrize("options", [{"history": 1}, {"history": 70}, {"restart": 2}])
@pytest.mark.parametrize(("permutation", "level"), [("adaptive", 1), ("fixed", 1), ("adaptive", 5)])
def test_history_and_restarts(options, permutation, level):
    round_trip(ids(900, 300), level=level, **options)
    round_trip(ids(900, 1200), model=id_model(), permutation=permutation, level=level, **options)


def test_tables_are_halved_as_the_reference_halves_them(portable):
    content = ids(25_000, 3000)
    assert round_trip(content, 5000, level=1) == portable(streamed, content, 5000, level=1)
    assert portable(gica.decompress, streamed(content, level=1)) == content.tobytes()


def test_the_sizes_of_writes_do_not_matter():
    content, encoder = ids(1000), gica.StreamEncoder(100)
    cuts = np.sort(np.random.default_rng(0).integers(1, 1000, 30))
    pieces = [encoder.write(part) for part in np.split(content, cuts)]
    assert b"".join([*pieces, encoder.close()]) == streamed(content)
    encoder, raw = gica.StreamEncoder(100, format="uint16"), content.tobytes()
    pieces = [encoder.write(raw[at : at + 33]) for at in range(0, len(raw), 33)]
    assert b"".join([*pieces, encoder.close()]) == streamed(content)


def test_a_window_is_out_as_soon_as_its_last_byte_is_in():
    content, decoder = ids(600), gica.StreamDecoder()
    *windows, end = windows_of(content, restart=4)
    for data, expected in zip(windows, content.reshape(-1, 100), strict=True):
        *early, last = [decoder.feed(bytes([byte])) for byte in data]
        assert not any(map(len, early))
        assert last.dtype == content.dtype and np.array_equal(last, expected)
    assert not len(decoder.feed(end))
    decoder.close()


@pytest.mark.parametrize("step", [2, 7, 113, 1000])
def test_bytes_may_be_fed_in_any_pieces(step):
    content, decoder = ids(1500), gica.StreamDecoder()
    blob = streamed(content, restart=4)
    parts = [decoder.feed(bytearray(blob[at : at + step])) for at in range(0, len(blob), step)]
    decoder.close()
    assert np.array_equal(np.concatenate(parts), content)


def test_flush_sends_a_short_window():
    encoder, decoder = gica.StreamEncoder(1000, 20), gica.StreamDecoder()
    assert encoder.flush() == b""
    for sent in [5], 9, [[1, 2], [5, 999_999]]:
        assert not len(decoder.feed(encoder.write(sent)))
        assert decoder.feed(encoder.flush()).tolist() == np.ravel(sent).tolist()
        assert encoder.flush() == b""


def test_a_buffer_may_be_reused_after_a_write():
    encoder, buffer = gica.StreamEncoder(10), np.arange(4)
    blob = encoder.write(buffer)
    buffer[:] = 9
    assert gica.decode(blob + encoder.close()).tolist() == [0, 1, 2, 3]


def test_a_refused_write_has_no_effect():
    encoder = gica.StreamEncoder(2, bits=10)
    blob = encoder.write(np.array([1], np.uint8))  # widened, so that 1023 fits
    for bad in [3, 4, 1024], [-1], np.array([1 << 10], ">u2"):
        with pytest.raises(gica.GicaError, match="does not fit an alphabet of 10 bits"):
            encoder.write(bad)
    with pytest.raises(TypeError, match="integers"):
        encoder.write([0.5])
    assert gica.decode(blob + encoder.write([1023]) + encoder.close()).tolist() == [1, 1023]
    assert encoder.close() == b""
    with pytest.raises(ValueError, match="closed"):
        encoder.write([1])
    with pytest.raises(gica.GicaError, match="does not fit the stream's dtype"):
        gica.StreamEncoder(format="uint8").write([256])


@pytest.mark.parametrize(
    "options",
    [
        {"window": 0},
        {"window": 2**20 + 1},
        {"bits": 65},
        {"history": 0},
        {"restart": 0},
        {"permutation": "order"},
        {"coder": "ans"},
        {"format": "npy"},
        {"bits": 20, "blocks": 1},
        {"format": "words", "bits": 8},
        {"format": "words", "permutation": "fixed"},
    ],
)
def test_bad_options_are_refused_at_once(options):
    with pytest.raises(ValueError):
        gica.StreamEncoder(**options)


def test_bytes_after_the_last_whole_id_are_kept():
    blob = streamed(noise(201), format="uint16")
    assert gica.decompress(blob) == reference.decompress(blob) == noise(201)
    decoder = gica.StreamDecoder()
    assert len(decoder.feed(blob)) == 100
    with pytest.raises(gica.GicaError, match="inside an id"):
        decoder.close()


def test_streams_concatenate_with_each_other_and_with_files():
    first, second = ids(250), ids(130, seed=1)
    check_readers(streamed(first) + streamed(second), np.concatenate([first, second]))
    blob = streamed(first) + gica.encode(second, 1) + streamed(first)
    everything = np.concatenate([first, second, first])
    assert np.array_equal(gica.decode(blob), everything)
    assert gica.open(io.BytesIO(blob)).read() == everything.tobytes()
    with pytest.raises(gica.GicaError, match="not a stream"):
        gica.StreamDecoder().feed(gica.encode(first, 1))
    assert np.array_equal(gica.open_array(io.BytesIO(blob))[240:400], everything[240:400])


@pytest.mark.parametrize("content", [ids(300), b"one two three " * 100])
def test_max_size(content):
    blob, size = streamed(content), len(bytes(content))
    assert len(gica.decompress(blob, max_size=size)) == size
    with pytest.raises(gica.GicaError, match="larger than the limit"):
        gica.decompress(blob, max_size=size - 1)
    with pytest.raises(gica.GicaError, match="larger than the limit"):
        gica.StreamDecoder(max_size=10).feed(blob)


@pytest.mark.parametrize("level", [1, 5])
def test_the_size_is_near_the_entropy_and_the_ids(level):
    content = zipf_ids(1.2, 2**16, 200_000, shuffled=True)
    counts = np.unique(content, return_counts=True)[1]
    ideal_bits = -(counts * np.log2(counts / len(content))).sum() + 16 * len(counts)
    assert 8 * len(streamed(content, 1000, level=level)) < 1.02 * ideal_bits


@pytest.mark.parametrize("level", [1, 5])
def test_history_follows_drift(level):
    content = np.concatenate([ids(10_000, 300, seed=era) + 300 * era for era in range(8)])
    short, long = (len(streamed(content, 1000, level=level, history=h)) for h in (4000, None))
    assert short < 0.93 * long


@pytest.mark.parametrize("dtype", ["u1", "u2", "u8"])
@pytest.mark.parametrize("level", [1, 5])
def test_noise_grows_little(dtype, level):
    content = np.frombuffer(noise(80_000), dtype)
    assert len(streamed(content, 1000, level=level)) < 1.05 * content.nbytes


@pytest.mark.parametrize(
    "options", [{}, {"level": 1}, {"level": 1, "history": 5000}, {"blocks": 2}]
)
def test_more_symbols_than_can_be_remembered(options):
    content = np.arange(MAX_REMEMBERED + 100_000, dtype=np.uint32)
    content[::40] = 7
    assert np.array_equal(gica.decode(streamed(content, 50_000, **options)), content)


@pytest.mark.parametrize("level", [1, 5])
def test_a_count_that_reaches_its_limit(level):
    content = np.zeros(MAX_REMEMBERED + 20_000, np.uint16)
    content[::100] = ids(len(content[::100]))
    assert np.array_equal(gica.decode(streamed(content, 50_000, level=level)), content)


@pytest.mark.parametrize("coder", ["arithmetic", "huffman"])
def test_a_wide_table_waits_between_its_rebuilds(coder):
    """With 2,049 values, after every second symbol. The reference must see the same codes."""
    round_trip(ids(60, 2048), bits=11, blocks=1, coder=coder, permutation="fixed")
