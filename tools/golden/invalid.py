"""Files that every decoder must refuse. Where a checksum is not the point, the checksums hold."""

from collections.abc import Iterator

import numpy as np

import gicacodec as gica
from corpora.made_up import ids, prose
from gicacodec.base import zstd
from gicacodec.base.number_lists import write_numbers
from gicacodec.base.wire import sized, varint
from gicacodec.container.header import MAGIC
from tools.golden.cases import models, one_frame

_HEADER = MAGIC + b"\x01\x00"
_TERABYTE = 1 << 40


def _flipped(data: bytes, position: int) -> bytes:
    changed = bytearray(data)
    changed[position] ^= 1
    return bytes(changed)


def _section(
    count: int = 4, alphabet: int = 2, stages: tuple[int, ...] = (0, 0, 1, 3), stream: bytes = b""
) -> bytes:
    """By default valid: four ones, from the adaptive coder's empty stream."""
    return varint(count, alphabet) + bytes(stages) + sized(b"") + sized(stream) + sized(b"")


def _integers(section: bytes) -> bytes:
    return one_frame(b"\1\1\1\1", b"\x03\x00\x00" + section)


def _words(front_coded: bytes, lexicon_size: int | None = None) -> bytes:
    sizes = varint(2, lexicon_size or len(front_coded))
    lexicon = b"\x00" + sizes + sized(zstd.compress(front_coded, 1))
    return one_frame(b"bbbb", b"\x04\x00" + sized(b"") + lexicon + _section())


def controls() -> list[bytes]:
    """The valid files from which the hand-made invalid ones differ by one field."""
    return [_integers(_section()), _words(b"\0\3a\0\1b\0")]


def invalid_files() -> Iterator[tuple[str, str, bytes]]:
    """The name of each, words that our error must hold, and its bytes."""
    good = gica.compress(prose(100).encode(), 1)
    yield "nothing", "empty", b""
    yield "magic", "not gica data", _flipped(good, 0)
    yield "version", "unknown format version 2", MAGIC + b"\x02" + good[5:]
    yield "flags", "unknown header flags", MAGIC + b"\x01\x80" + good[6:]
    yield "no-end-mark", "cut short", good[:-7]
    yield "trailing-bytes", "what follows", good + b"\0"
    yield "record-checksum", "checksum of the record", _flipped(good, 40)
    yield "content-checksum", "checksum of the content", one_frame(b"abc", b"\0abd")
    yield "total-size", "total size", _flipped(good, -5)
    yield "padded-varint", "padded", _HEADER + b"\x00\x80\x00" + bytes(4)
    yield "record-kind", "unknown record kind 9", one_frame(b"a", b"\0a", skippable=9)
    yield "terabyte-frame", "size of a frame", _HEADER + b"\x01" + varint(1, _TERABYTE) + bytes(5)
    yield "terabyte-record", "size of a record", _HEADER + b"\x01" + varint(_TERABYTE, 1) + bytes(5)
    yield "terabyte-total", "total size", _HEADER + b"\x00" + varint(_TERABYTE) + bytes(4)
    yield "terabyte-count", "number of symbols", _integers(_section(count=_TERABYTE))
    yield "terabyte-alphabet", "size of the alphabet", _integers(_section(alphabet=_TERABYTE))
    yield "terabyte-lexicon", "size of the lexicon", _words(b"\0\3a\0\1b\0", _TERABYTE)
    claim = b"\x28\xb5\x2f\xfd\xe0" + _TERABYTE.to_bytes(8, "little") + b"\x09\0\0a"
    yield "terabyte-zstd", "wrong size", one_frame(b"a", b"\x01" + claim)
    yield "frame-size", "wrong size", one_frame(b"abc", b"\0ab")
    yield "source", "unknown source 99", one_frame(b"a", b"\x63")
    yield "permutation", "unknown permutation 99", _integers(_section(stages=(99, 0, 1, 3)))
    yield "split", "unknown split 99", _integers(_section(stages=(0, 99, 1, 3)))
    yield "coder", "unknown coder 99", _integers(_section(stages=(0, 0, 1, 99)))
    yield "left-over", "left over", _integers(_section() + b"\0")
    yield "value-past-alphabet", "outside", _integers(_section(alphabet=3))
    for name, coder in ("block-sort", 5), ("mixing", 6):
        yield f"{name}-without-tree", "tree", _integers(_section(stages=(0, 0, 1, coder)))
    lengths = write_numbers(np.array([1, 2])) + b"\0"
    yield "huffman-incomplete", "not complete", _integers(_section(4, 2, (0, 0, 1, 2), lengths))
    states = write_numbers(np.array([1, 1])) + b"\x01" + b"\xff" * 4
    yield "ans-final-state", "ans_decode", _integers(_section(4, 2, (0, 0, 1, 0), states))
    endless = varint((1 << 24) - 1) + sized(b"")  # no input decodes to the largest numbers
    yield "dictionary-too-long", "dictionary", one_frame(b"a", b"\x03\x08\x00" + 2 * endless)
    yield "weights-too-large", "numbers", _integers(_section(stages=(0, 0, 1, 0), stream=b"\2\0"))
    crowded = _section(4, 8, (0, 0, 1, 2), write_numbers(np.full(8, 3)) + bytes(2))
    yield "huffman-too-many-values", "too many values", _integers(crowded)
    yield "lexicon-shared", "lexicon_read", _words(b"\0\3a\0\5b\0")
    yield "model-missing", "missing model", gica.encode(ids(50, 500), model=models()["ids"])
    encoder = gica.StreamEncoder(50)
    first, second, third = (encoder.write(ids(50, seed=seed)) for seed in range(3))
    yield "stream-cut", "cut short", first + second
    yield "stream-window-dropped", "missing", first + third + encoder.close()
