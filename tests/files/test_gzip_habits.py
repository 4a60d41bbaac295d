"""Programs that were written for `gzip.open`. Where it can, a test runs on gzip too."""

import gzip
import io
import pickle
import sys
import zipfile
from contextlib import suppress

import pytest

import gicacodec as gica
from tests.samples import prose

TEXT = prose().encode()
PACKED = gica.compress(TEXT, 1)
both = pytest.mark.parametrize("codec", [gzip, gica], ids=["gzip", "gica"])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file"


def flipped(blob, place):
    return blob[:place] + bytes([blob[place] ^ 1]) + blob[place + 1 :]


def stream():
    encoder = gica.StreamEncoder(window=100, format="words")
    return encoder.write(TEXT) + encoder.close()


def failure(blob, **options):
    with pytest.raises(gica.GicaError) as caught, gica.open(io.BytesIO(blob), **options) as file:
        file.read()
    return caught.value


@both
@pytest.mark.parametrize(("mode", "data"), [("wb", b"kept"), ("wt", "kept"), ("ab", b"kept")])
@pytest.mark.parametrize("code", [0, None])
def test_a_normal_exit_commits(path, codec, mode, data, code):
    with pytest.raises(SystemExit), codec.open(path, mode) as file:
        file.write(data)
        sys.exit(code)
    assert codec.decompress(path.read_bytes()) == b"kept"


@pytest.mark.parametrize("mode", ["wb", "wt"])
@pytest.mark.parametrize("error", [SystemExit(1), SystemExit("why"), KeyboardInterrupt()])
def test_another_exit_does_not(path, mode, error):
    with suppress(type(error)), gica.open(path, mode):
        raise error
    assert not path.exists()


@both
@pytest.mark.parametrize(("mode", "data"), [("wb", b"kept"), ("wt", "kept")])
def test_closing_a_generator_commits(path, codec, mode, data):
    def sink():
        with codec.open(path, mode) as file:
            while True:
                file.write((yield))

    next(generator := sink())
    generator.send(data)
    generator.close()
    assert codec.decompress(path.read_bytes()) == b"kept"


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("blob", [PACKED, stream()], ids=["frames", "stream"])
def test_truncation_and_damage(blob, threads):
    for end in 0, 2, 5, 200, -1:
        error = failure(blob[:end], threads=threads)
        assert isinstance(error, EOFError) and not isinstance(error, OSError), end
    for bad in flipped(blob, 0), flipped(blob, 4), flipped(blob, 60), blob + b"x":
        error = failure(bad, threads=threads)
        assert isinstance(error, OSError) and not isinstance(error, EOFError)


def test_damage_that_a_seek_finds():
    blob = gica.compress(TEXT, 1) * 2
    with gica.open(io.BytesIO(flipped(blob, len(blob) - 200))) as file, pytest.raises(OSError):
        file.seek(len(TEXT) + 9)


@pytest.mark.parametrize("blob", [PACKED[:-1], flipped(PACKED, 99)], ids=["cut", "damaged"])
def test_the_errors_pickle_and_belong_to_files_alone(blob):
    error = failure(blob)
    copy = pickle.loads(pickle.dumps(error))
    assert (type(copy), str(copy)) == (type(error), str(error))
    for call in gica.decompress, gica.decode:
        with pytest.raises(gica.GicaError) as caught:
            call(blob)
        assert (type(caught.value), str(caught.value)) == (gica.GicaError, str(error))


def test_a_sound_file_is_not_called_damaged():
    needy = gica.compress(TEXT, model=gica.train([TEXT]))
    errors = [failure(blob, max_size=9) for blob in (PACKED, stream())]
    errors += [failure(needy), failure(needy, model=gica.train([b"other words"]))]
    assert {type(error) for error in errors} == {gica.GicaError}


@pytest.mark.parametrize(("compresslevel", "level"), [(-1, 5), (0, 1), (4, 4), (9, 9)])
def test_compresslevel(path, compresslevel, level):
    with gica.open(path, "wb", compresslevel=compresslevel) as file:
        file.write(TEXT)
    assert path.read_bytes() == gica.compress(TEXT, level)


def test_a_bad_compresslevel(path):
    with pytest.raises(TypeError, match="either"):
        gica.open(path, "wb", level=1, compresslevel=2)
    with pytest.raises(ValueError, match="compresslevel"):
        gica.open(path, "wb", compresslevel=10)


@both
def test_seek(codec):
    with codec.open(io.BytesIO(codec.compress(TEXT))) as file:
        assert file.seek(-5, whence=io.SEEK_END) == len(TEXT) - 5
        assert file.seek(offset=2, whence=io.SEEK_CUR) == len(TEXT) - 3
        for whence in range(3):
            assert (file.seek(-2 * len(TEXT), whence), file.read(9)) == (0, TEXT[:9])


@both
@pytest.mark.parametrize("encoding", ["utf-16", "utf-32", "utf-8-sig"])
def test_byte_order_marks(path, codec, encoding):
    with io.TextIOWrapper(codec.open(path, "wb"), encoding) as file:
        file.writelines(["añ", "o"])
    assert codec.decompress(path.read_bytes()) == "año".encode(encoding)
    with codec.open(path, "rt", 5, encoding) as file:
        assert file.read() == "año"


def test_zipfile_still_finds_that_a_writer_cannot_seek(path):
    with gica.open(path, "wb", 1) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr("text", TEXT)
    with gica.open(path) as file, zipfile.ZipFile(file) as archive:
        assert archive.read("text") == TEXT
