"""The cutting of text into words."""

import gicacodec as gica
from gicacodec.base.wire import Cursor
from gicacodec.pipeline.options import Options
from gicacodec.sources.text import words
from tools.fuzz.mutations import mutate_bytes
from tools.fuzz.target import Target, golden


def _texts() -> list[bytes]:
    texts = map(gica.decompress, golden("words", "spelled")())
    return [text[:size] for text in texts for size in (200, 1700, None)]


def _tokenize(text: bytes) -> None:
    """Encodes, so that even GicaError is a finding."""
    encoding = ("8-bit", "8-bit", "8-bit", "utf-16-le", "utf-32-be")[sum(text) % 5]
    options = Options(level=1 if len(text) % 4 else 4)
    try:
        if text and (payload := words.encode(memoryview(text), encoding, options)):
            assert words.decode(Cursor(bytes(payload)), len(text)) == text
    except gica.GicaError as error:
        raise AssertionError("our own output was refused") from error


TARGETS = {"tokenizer": Target(_texts, mutate_bytes, _tokenize)}
