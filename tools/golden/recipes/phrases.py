"""Phrases and matches: sections, shared books, and models that hold a book."""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np

import gicacodec as gica
from corpora.made_up import ids, noise, phrased_ids, prose
from gicacodec.base.wire import Array, Bytes
from gicacodec.container.header import Header
from gicacodec.container.input import Input
from gicacodec.container.kinds import BOOK, FRAME
from gicacodec.container.reader import MemberReader
from gicacodec.container.writer import MemberWriter
from tools.golden.building import Invalid, Valid, one_frame
from tools.golden.forged_books import book, chunk, file_of


def _array(name: str, array: Array, level: int, **options: Any) -> Valid:
    blob = gica.encode(array, level, **options)
    return Valid(name, blob, array.tobytes(), options.get("model"))


def _flushed(name: str, *parts: Array) -> Valid:
    blob = io.BytesIO()
    with gica.open(blob, "wb", format=parts[0].dtype, seekable=True) as file:
        for part in parts:
            file.write(part.tobytes())
            file.flush()
    return Valid(name, blob.getvalue(), b"".join(part.tobytes() for part in parts))


def _many_rules() -> Array:
    """More than a short list holds."""
    pairs = np.arange(4400, dtype="u2").reshape(-1, 2)
    rng = np.random.default_rng(0)
    return np.concatenate([rng.permutation(pairs) for _ in range(8)]).ravel()


def valid() -> Iterator[Valid]:
    phrased = phrased_ids(20_000, 900)
    yield _array("phrases-greedy", phrased[:3000], 1)
    yield _array("phrases-matches", phrased[:3000].astype(">i8") - 100, 2)
    yield _array("phrases-book", phrased, 3)
    yield _array("phrases-long-lists", _many_rules(), 3)
    yield _array(
        "phrases-chunks", np.append(np.tile(ids(9000, 20, "u1"), 5), np.ones(300, "u1")), 2
    )
    text = prose(20_000).encode()
    yield Valid("phrases-words", gica.compress(text, 3), text)
    yield Valid(
        "phrases-by-hand",
        file_of(b"\0\1" * 4, 4, book([(0, 1)]), chunk([2], (1, 3, 1))),
        b"\0\1" * 4,
    )

    yield _array("seekable-phrases", phrased, 5, seekable=True)
    yield _array("seekable-matches", phrased[:5000].astype(">u4"), 1, seekable=True)
    ranks = np.random.default_rng(0).geometric(0.02, 5000).astype("u2")
    yield _array("seekable-identity", ranks, 1, seekable=True)
    hashes = np.frombuffer(noise(8 * 40), "u8")
    yield _array("seekable-dictionary", hashes[phrased_ids(5000, 40)], 5, seekable=True)
    yield _array("seekable-no-book", np.frombuffer(noise(400), "u4"), 5, seekable=True)
    drifted = phrased_ids(12_000, 900, seed=1)
    yield _flushed("seekable-books", phrased, phrased[7:5000], drifted, drifted[9:3000])
    model = gica.train([phrased])
    yield _array("seekable-model", phrased[3:6000].astype("i4"), 5, seekable=True, model=model)


def _with_records(keep_book: bool, header: Header | None = None) -> bytes:
    tokens = phrased_ids(3000, 50)
    member = MemberReader(Input(gica.encode(tokens, seekable=True)))
    pieces: list[Bytes] = []
    writer = MemberWriter(header or member.header, pieces.append)
    for record in member.records():
        payload = member.take(record)
        if record.kind == BOOK and keep_book:
            writer.book(payload)
        elif record.kind == FRAME:
            writer.frame(tokens.tobytes(), payload)
    writer.end()
    return b"".join(pieces)


def invalid() -> Iterator[Invalid]:
    """The forged sections are each one step from phrases-by-hand."""
    content, pair, four = b"\0\1" * 4, book([(0, 1)]), chunk([2], (1, 3, 1))
    doubling = book([(0, 1), *((entry, entry) for entry in range(2, 62))])
    for name, problem, packed_book, chunks in [
        ("rule-names-itself", "measure_rules", book([(0, 2)]), four),
        ("rules-in-a-cycle", "measure_rules", book([(0, 3), (1, 2)]), four),
        ("phrase-doubles-60-times", "measure_rules", doubling, four),
        ("million-rules", "too many rules", book([(0, 1)], claimed=1 << 20), four),
        ("match-before-start", "read_joined_chunks", pair, chunk([2], (1, 3, 2))),
        ("match-without-offset", "read_joined_chunks", pair, chunk([2], (1, 3, 0))),
        ("match-past-end", "read_joined_chunks", pair, chunk([2], (1, 30_000, 1))),
        ("run-past-literals", "read_joined_chunks", pair, chunk([2], (2, 2, 1))),
        ("literal-past-book", "read_joined_chunks", pair, chunk([3], (1, 3, 1))),
        ("phrases-too-short", "detokenize", pair, chunk([1], (1, 3, 1))),
    ]:
        yield Invalid(name, problem, file_of(content, 4, packed_book, chunks))
    yield Invalid("book-missing", "book of a frame is missing", _with_records(keep_book=False))
    yield Invalid("book-without-index", "no index", _with_records(True, Header()))
    yield Invalid("phrased-cut", "past the end", one_frame(b"abcd", b"\x08\x02\x01"))
