"""Short content, predicted byte by byte: a few pages do not repeat enough words for a lexicon."""

from gicacodec.base.budget import doubt, excuse
from gicacodec.base.wire import Bytes, Cursor
from gicacodec.pipeline.coders import spelling
from gicacodec.pipeline.stages import Parts
from gicacodec.sources.text.forms import TextForm, to_plain

MOST_CHARACTERS = 1 << 16


def encode(content: memoryview, encoding: str | None) -> bytes:
    """`encoding` is None for content that is not text."""
    form, text = to_plain(content, encoding or "8-bit", tidy_lines=encoding is not None)
    return form.pack() + spelling.encode(text, spelling.PLAIN)


def decode(payload: Cursor, size: int) -> Bytes:
    form = TextForm.read(payload, size)
    doubt(form.plain_size > 4 * MOST_CHARACTERS)
    # UTF-16 grows by up to half as UTF-8, and a caller's limit knows only the size of the content.
    excuse(spelling.WORK_A_PLAIN_BYTE * min(max(form.plain_size - size, 0), size // 2))
    return form.restore(spelling.decode(payload.rest(), form.plain_size, spelling.PLAIN).data)


def parts(payload: Cursor, size: int) -> Parts:
    return [*TextForm.read(payload, size).parts(), ("bytes (spelling)", payload.remaining)]
