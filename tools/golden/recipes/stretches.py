"""Stretches, copies and corrections. Forged frames are put together field by field."""

import struct
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

import gicacodec as gica
from corpora.made_up import ids, noise, phrased_ids, prose
from gicacodec.base.number_lists import write_numbers
from gicacodec.base.wire import sized, varint
from gicacodec.frames import copies
from gicacodec.pipeline.options import Options
from gicacodec.sources.detection import PLAIN_TEXT, Guess
from tools.golden.building import Invalid, Valid, one_frame

_ARROW = b"ARROW1\0\0"


def piece(size: int, payload: bytes) -> bytes:
    return varint(size) + sized(payload)


def _stored(content: bytes) -> bytes:
    return piece(len(content), b"\0" + content) if content else b""


def spans(*listed: tuple[int, int], long: Sequence[int] = ()) -> bytes:
    kinds, lengths = zip(*listed, strict=True)
    columns = _stored(bytes(kinds)) + _stored(np.array(lengths, "<u2").tobytes())
    return varint(len(listed)) + columns + write_numbers(np.array(long, np.uint32))


def _steps(
    content: bytes,
    literals: bytes,
    *steps: tuple[int, int],
    distances: Sequence[int] = (),
    row: int = 0,
    long: Sequence[int] = (),
) -> bytes:
    """A file of one frame, which is a sequence of bytes."""
    fields = spans(*steps, long=long) + write_numbers(np.array(distances, np.uint32)) + varint(row)
    return one_frame(content, b"\x0a\1" + fields + _stored(literals))


def _one_piece(size: int, payload: bytes) -> bytes:
    return one_frame(bytes(size), b"\x0a\1\0" + piece(size, payload))


def _table(labels_first: bool = False) -> bytes:
    """Offsets, text, and padded ids with their mask and labels."""
    rows = phrased_ids(60 * 48, 900, "i4").reshape(60, 48)
    rng, places = np.random.default_rng(0), np.arange(48)
    lengths, prompts = rng.integers(20, 44, (60, 1)), rng.integers(3, 12, (60, 1))
    mask = places < lengths
    labels = np.where(mask & (places >= prompts), rows, -100).astype("<i8")
    offsets = np.cumsum(lengths, dtype="<i4")
    columns: list[Any] = [offsets, prose(600).encode(), np.where(mask, rows, 901), mask, labels]
    if labels_first:
        columns.insert(0, columns.pop())
    return _ARROW + b"".join(bytes(column) + noise(21) for column in columns)


def _with_row_sums(*gap_steps: tuple[int, int], row: int = 0) -> tuple[bytes, bytes]:
    """A file and its content: ids, labels in rows of 2 and 3, and the offsets of those rows."""
    content = bytes([1, 2, 3, 4, 5, 0, 2, 0, 0, 5, 0, 2, 5])
    payload = b"\x09" + spans((8, 10), (12, 3))
    id_steps = (0, 5), (1, 1), (5, 1), (1, 2), (4, 1)
    for steps, distance, last, literals in (id_steps, 5, 0, range(1, 6)), (gap_steps, 3, row, [0]):
        payload += spans(*steps) + write_numbers(np.array([distance], np.uint32)) + varint(last)
        payload += _stored(np.array(literals, "<i4").tobytes())
    return one_frame(content, payload), content


def _compressed(name: str, content: bytes, level: int, seekable: bool = False) -> Valid:
    return Valid(name, gica.compress(content, level, seekable=seekable), content)


def _copies(name: str, content: bytes, guess: Guess, level: int = 1) -> Valid:
    payload = b"\x0a" + bytes(copies.encode(memoryview(content), guess, Options(level)))
    return Valid(name, one_frame(content, payload), content)


def valid() -> Iterator[Valid]:
    yield _compressed("stretches-table", _table(), 3)
    yield _compressed("stretches-table-fast", _table(), 1)
    yield _compressed("stretches-labels-first", _table(labels_first=True), 5)
    strings = np.array(prose(1200).split(". "))
    mixed = (
        bytes(ids(3000)) + noise(301) + bytes(strings) + bytes(np.arange(0, 900, 3, dtype="<i8"))
    )
    yield _compressed("stretches-strings", _ARROW + b"x" + mixed, 2)
    widths = spans((8, 1), (9, 1), (15, 2), (12, 2), (18, 1), (0, 1))
    items = [np.array(values, "<i4").tobytes() for values in ([-2, 65537], [5, -7, 200, 100], [65])]
    payload = b"\x09" + widths + b"".join(b"\0" + _stored(stream) for stream in [b"!", *items])
    content = struct.pack("<BHqqBBI", 254, 1, 5, -2, 200, 44, 65) + b"!"
    yield Valid("stretches-by-hand", one_frame(content, payload), content)
    yield Valid("stretches-preamble", *_with_row_sums((0, 3), (5, 2)))

    yield _copies("copies-ids", bytes(ids(700, dtype=">i8")) * 3 + b"odd", Guess(np.dtype(">i8")))
    yield _copies("copies-text", prose(400).encode() * 40, PLAIN_TEXT)
    yield _copies("copies-spelled", prose(14).encode() * 40, PLAIN_TEXT, 5)
    rows = bytes([7, 8, 0, 0, 9, 0, 0, 0])
    steps = (0, 2), (1, 0), (0, 1), (1, 0)
    yield Valid("copies-rows", _steps(rows, b"\7\x08\x09", *steps, row=4), rows)
    content = b"ab" + b"xxx" + b"\0\0" + b"abx" + b"xx\0" + b"x" * 70_000
    every = (0, 2), (3, 3), (2, 2), (5, 3), (4, 0), (2, 65535)
    blob = _steps(content, b"abx", *every, distances=[7], long=[70_000])
    yield Valid("copies-every-step", blob, content)
    content = bytes([5, 9, 9, 3, 9, 9, 1, 5, 0, 4, 3, 0, 2, 1])
    back = (0, 2), (1, 1), (0, 2), (1, 1), (0, 1), (5, 1), (3, 2), (4, 1), (1, 0), (4, 1)
    blob = _steps(content, bytes([9, 5, 4, 3, 2, 1]), *back, distances=[7], row=len(content) + 1)
    yield Valid("copies-backward", blob, content)

    with_footer = bytes(ids(600)) + b'{"documents": 120, "tokenizer": "mine"}\n'
    yield _compressed("correction-no-array", with_footer, 1, seekable=True)
    like_a_file = np.frombuffer(_ARROW + bytes(ids(300, dtype="<u4")), "<u4")
    yield Valid("correction-stated", gica.encode(like_a_file, 1), bytes(like_a_file))


def invalid() -> Iterator[Invalid]:
    four = b"aaaa"
    for name, problem, payload in [
        ("stretch-kind", "kind of a stretch", spans((20, 4))),
        ("stretch-wide-text", "kind of a stretch", spans((5, 2))),
        ("stretch-empty", "stretch is empty", spans((0, 4), (4, 0))),
        ("stretch-sum", "do not add up", spans((0, 3))),
        ("stretch-count", "number of stretches", spans(*[(0, 1)] * 18)),
        ("stretch-long-missing", "long stretches are missing", spans((0, 65535))),
    ]:
        yield Invalid(name, problem, one_frame(four, b"\x09" + payload + b"\0" + _stored(four)))
    for name, problem, blob in [
        ("step-kind", "follow_steps", _steps(four, b"a", (0, 1), (6, 3))),
        ("step-sum", "do not add up", _steps(four, b"a", (3, 5))),
        ("step-no-row", "usual_lengths", _steps(four, b"a", (3, 0))),
        ("step-long-row", "length of a row", _steps(four, b"a", (3, 4), row=10)),
        ("step-far-copy", "follow_steps", _steps(four, b"a", (0, 1), (5, 3), distances=[2])),
        ("step-no-distance", "follow_steps", _steps(four, b"a", (0, 1), (4, 3))),
        ("step-spare-distance", "follow_steps", _steps(four, b"a", (3, 4), distances=[1])),
        ("preamble-part", "do not add up", _with_row_sums((0, 2), (5, 2))[0]),
        ("preamble-cut", "start with their preamble", _with_row_sums((0, 1), (5, 4))[0]),
        (
            "preamble-backward",
            "start with their preamble",
            _with_row_sums((0, 3), (5, 2), row=4)[0],
        ),
        ("copies-width", "size of an item", one_frame(b"abc", b"\x0a\3\0" + _stored(b"abc"))),
        ("piece-small", "too small", one_frame(four, b"\x0a\1\0" + _stored(b"aa") * 2)),
        ("piece-nested", "source that none", _one_piece(1, b"\x0a\1\0" + _stored(b"\0"))),
        ("piece-size", "wrong size", _one_piece(2, b"\0\0")),
        ("piece-spelled", "more work", _one_piece(1000, b"\2\0")),
    ]:
        yield Invalid(name, problem, blob)
    for name, count, alphabet, permutation in [
        ("piece-count", 2000, 2, 0),
        ("piece-alphabet", 4, 1 << 24, 0),
        ("piece-permutation", 4, 2, 4),
    ]:
        section = varint(count, alphabet) + bytes([permutation, 0, 1, 3]) + 3 * sized(b"")
        yield Invalid(name, "more work", _one_piece(count, b"\3\0\0" + section))
