"""The cutting of content: detection, words, stretches and copies. Any bytes must come back."""

import contextlib
import io

import numpy as np

import gicacodec as gica
from gicacodec.base.wire import Cursor
from gicacodec.frames import copies, stretches
from gicacodec.pipeline.options import CODER_NAMES, Options
from gicacodec.sources.detection import Guess
from gicacodec.sources.stretches.cutting import cut
from gicacodec.sources.text import words
from tools.fuzz import samples
from tools.fuzz.target import LARGE_OUTPUT, Case, Entry

_ENCODINGS = ("8-bit",) * 6 + ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
_LEVELS = (1, 1, 1, 2, 3, 4, 5, 5, 5, 6, 7, 9)  # the quick ones and the default most often
_PROBED_BYTES = 70_000  # shorter content is not searched for stretches


def _words(case: Case) -> None:
    rng, text = case.options(), case.data
    encoding, options = rng.choice(_ENCODINGS), Options(rng.choice((1, 5)))
    if text and (payload := words.encode(memoryview(text), encoding, options)):
        assert words.decode(Cursor(bytes(payload)), len(text)) == text


def _stretches(case: Case) -> None:
    if (content := memoryview(case.data)) and (found := cut(content)):
        payload = bytes(stretches.encode(content, found, Options(1)))
        assert stretches.decode(Cursor(payload), len(content)) == content


def _copies(case: Case) -> None:
    if len(content := memoryview(case.data)) >= 8:
        guess = Guess(np.dtype(f"u{1 << case.choice % 4}"))
        payload = bytes(copies.encode(content, guess, Options(1)))
        assert copies.decode(Cursor(payload), len(content)) == content


def _file(case: Case) -> None:
    rng, content = case.options(), case.data
    level, format = rng.choice(_LEVELS), rng.choice(("auto",) * 4 + ("u1", "u2", "i4", ">u8"))
    if content and case.max_size == LARGE_OUTPUT and rng.random() < 0.2:
        content, level = content * (_PROBED_BYTES // len(content) + 1), min(level, 5)
    if rng.random() < 0.15:
        blob = gica.compress(content, 1, format, coder=rng.choice(CODER_NAMES))
    else:
        blob = gica.compress(content, level, format, seekable=rng.random() < 0.2)
    assert gica.decompress(blob) == content
    if rng.random() < 0.3:
        with contextlib.suppress(gica.GicaError):  # it may be no array
            gica.open_array(io.BytesIO(blob)).close()


def _with_starts(contents: list[bytes]) -> list[bytes]:
    return contents + [content[:300] for content in contents]


WORDS = Entry(_words, lambda: _with_starts(samples.texts()), is_round_trip=True, choices=2)
STRETCHES = Entry(_stretches, lambda: _with_starts(samples.containers()), is_round_trip=True)
COPIES = Entry(_copies, samples.contents, is_round_trip=True)
FILE = Entry(_file, lambda: _with_starts(samples.contents()), is_round_trip=True, choices=2)
