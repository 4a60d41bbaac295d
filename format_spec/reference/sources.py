"""A frame's payload, as in sources.md."""

from collections.abc import Callable

from format_spec.reference import spelling
from format_spec.reference.integers import integers
from format_spec.reference.lossy import lossy
from format_spec.reference.models import modelled
from format_spec.reference.primitives import Reader, check, zstd_frame
from format_spec.reference.seekable import seekable
from format_spec.reference.text_forms import TextForm
from format_spec.reference.windows import Model
from format_spec.reference.words import words


def spelled(payload: Reader, size: int) -> bytes:
    form = TextForm(payload, size)
    return form.content(spelling.plain(payload.rest(), form.plain_size))


MODELLED = 6
SOURCES: dict[int, Callable[[Reader, int], bytes]] = {
    0: lambda payload, size: payload.rest(),
    1: lambda payload, size: zstd_frame(payload.rest(), size),
    2: spelled,
    3: integers,
    4: words,
    5: seekable,
    7: lossy,
}


def frame(payload: bytes, size: int, model: Model | None = None) -> bytes:
    reader = Reader(payload)
    source = reader.byte()
    check(source == MODELLED or source in SOURCES, "the source must be known")
    content = modelled(reader, size, model) if source == MODELLED else SOURCES[source](reader, size)
    reader.finish()
    check(len(content) == size, "a frame must decode to its stated size")
    return content
