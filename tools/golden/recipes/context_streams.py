"""Streams with context."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import gicacodec as gica
from corpora.logs import dpkg_log, web_log
from corpora.made_up import ids, noise, phrased_ids, prose
from gicacodec.base.limits import MAX_WINDOW
from gicacodec.base.wire import Array
from gicacodec.container.checksum import crc32c
from gicacodec.models.learner import Scheme
from gicacodec.streaming.context import coder_for
from gicacodec.streaming.framing import FULL, Opening, RecordWriter
from tools.golden.building import Invalid, Valid


def _stream(name: str, content: Array | bytes, window: int = 100, **options: Any) -> Valid:
    encoder = gica.StreamEncoder(window, **options)
    blob = encoder.write(content) + encoder.close()
    return Valid(name, blob, bytes(content), options.get("model"))


def _turns_context_off_and_on() -> Array:
    plain = ids(7000, 1000, seed=2)
    return np.concatenate([plain, plain[-200:], phrased_ids(1500, 800)])


def _fills_a_list() -> Array:
    followers = np.arange(1, 2200, dtype="u2")
    return np.stack([0 * followers, followers], axis=1).ravel()


def _many_ids() -> Array:
    """Too many for pairs, unless the stream is thorough."""
    return np.concatenate([np.arange(4000, dtype="u2"), phrased_ids(1500, 9000)])


def _outlasts_the_history() -> Array:
    """A loop with faults, for longer than the default history."""
    content = np.resize(phrased_ids(5000), 2_200_000)
    content[::997] = ids(len(content[::997]), seed=3)
    return content


def valid() -> Iterator[Valid]:
    text = prose(150).encode()
    extremes = np.array([-(2**63), -1, 0, 2**32, 2**63 - 1] * 9, ">i8")
    id_model, word_model = gica.train([phrased_ids(3000, 300)]), gica.train([prose(900).encode()])
    yield _stream("context-ids", phrased_ids(1250))
    yield _stream("context-ids-wide", extremes, 10)
    yield _stream("context-ids-history", phrased_ids(1500, 300), bits=9, history=200, restart=9)
    yield _stream("context-ids-history-1", ids(200, 3), history=1)
    yield _stream("context-ids-modes", _turns_context_off_and_on(), 1000, history=6000)
    yield _stream("context-ids-full-list", _fills_a_list(), 1000, history=4300)
    yield _stream("context-ids-many", _many_ids(), 1000)
    yield _stream("context-ids-thorough", _many_ids(), 1000, level=6)
    yield _stream("context-ids-model", phrased_ids(700, 400), model=id_model, history=300)
    yield _stream("context-words", text + b"w" * 70 + "é, 字\t|;".encode())
    yield _stream("context-words-logs", web_log(8) + dpkg_log(30))
    yield _stream("context-words-history", dpkg_log(25), history=120, restart=5)
    yield _stream("context-words-model", text + b"Unheard of in 1999!", model=word_model)
    yield _stream("context-words-stored", noise(1500) + text[:200], 1000)
    yield _stream("large-context-ids", _outlasts_the_history(), MAX_WINDOW)


_SCHEME = Scheme(np.dtype("u1"), 8, 0, history=99, fixed=False, context=True)
_CONTENT = ids(60, 200, "u1")


def _forged(scheme: Scheme = _SCHEME, cut: int = 0, extra: bytes = b"") -> bytes:
    """With no arguments it is valid."""
    payload = coder_for(_SCHEME, None, decoding=False).encode(_CONTENT, memoryview(bytearray(999)))
    assert payload
    records = RecordWriter()
    records.open(Opening(scheme, len(_CONTENT), None))
    records.record(FULL, bytes(payload[: len(payload) - cut]) + extra)
    records.end(len(_CONTENT), crc32c(_CONTENT.data))
    return records.take()


def invalid() -> Iterator[Invalid]:
    assert gica.decompress(_forged()) == _CONTENT.tobytes()
    changes: dict[str, dict[str, Any]] = {
        "no-history": {"history": 0},
        "fixed": {"fixed": True},
        "huffman": {"huffman": True},
        "thorough-alone": {"context": False, "width": 8, "thorough": True},
    }
    for name, change in changes.items():
        yield Invalid(f"context-{name}", "out of range", _forged(_SCHEME._replace(**change)))
    yield Invalid("context-payload-long", "a coded stream is invalid", _forged(extra=bytes(5)))
    yield Invalid("context-payload-short", "a coded stream is invalid", _forged(cut=40))
