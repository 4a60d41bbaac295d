"""Short content, predicted byte by byte: a few pages do not repeat enough words for a lexicon."""

from gicacodec.coders import spelling
from gicacodec.sources.text_forms import TextForm, to_plain
from gicacodec.stages import Parts
from gicacodec.wire import Bytes, Cursor


def encode(content: memoryview, encoding: str | None) -> bytes:
    """`encoding` is None for content that is not text."""
    form, text = to_plain(content, encoding or "8-bit", tidy_lines=encoding is not None)
    return form.pack() + spelling.encode(text, spelling.PLAIN)


def decode(payload: Cursor, size: int) -> Bytes:
    form = TextForm.read(payload, size)
    return form.restore(spelling.decode(payload.rest(), form.plain_size, spelling.PLAIN).data)


def parts(payload: Cursor, size: int) -> Parts:
    return [*TextForm.read(payload, size).parts(), ("bytes (spelling)", payload.remaining)]
