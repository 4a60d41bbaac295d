"""The members that are streams, as in streams.md."""

from format_spec.reference.models import INTEGER_DTYPES
from format_spec.reference.primitives import Reader, check, crc32c
from format_spec.reference.windows import Learner, Model, Scheme, id_bytes, text_of

FULL, SHORT, STORED, END = range(4)
FIXED, HUFFMAN, AFTER_WORD = 1, 2, 4


class Opening:
    """The reader stands after `header`."""

    def __init__(self, reader: Reader, header: bytes) -> None:
        start = reader.position - len(header)
        flags, bits, width, blocks = reader.take(4)
        check(flags < 8, "every flag of a stream must be known")
        self.window, history = reader.varint(2**20), reader.varint(2**24)
        self.offset, self.after_word = reader.varint(), bool(flags & AFTER_WORD)
        self.scheme = Scheme(
            bits, width, blocks, history, bool(flags & FIXED), bool(flags & HUFFMAN)
        )
        self.checksum = crc32c(reader.data[start : reader.position])
        check(reader.uint(4) == self.checksum, "an opening's checksum must match")
        check(self.window and 1 <= width <= 25, "the window and the width must be in range")
        check(not blocks or blocks <= width <= 16 * blocks, "a block has 1 to 16 bits")


def stream(reader: Reader, header: bytes, dtype: int | None, model: Model | None) -> bytes:
    opening = Opening(reader, header)
    scheme, window = opening.scheme, opening.window
    check(not opening.offset, "a stream starts at offset 0")
    check(not model or model.of_words == (dtype is None), "the model must be of the stream's kind")
    if dtype is None:
        check(not scheme.bits and (model or not scheme.fixed), "the settings must suit words")
    else:
        check(dtype in INTEGER_DTYPES and 1 <= scheme.bits <= 8 << dtype % 4, "ids must fit")
    limit = (64 if dtype is None else 16) * window + 1024
    learner, checksum, after_word = Learner(scheme, model), opening.checksum, opening.after_word
    content = bytearray()
    while True:
        start = reader.position
        size, kind = divmod(reader.varint(4 * limit + 3), 4)
        if (size, kind) == (0, END):
            check(reader.take(len(header)) == header, "a restart point repeats the header")
            opening = Opening(reader, header)
            check((opening.scheme, opening.window) == (scheme, window), "and the settings")
            check(opening.offset == len(content), "a restart point must state its offset")
            learner, checksum = Learner(scheme, model), opening.checksum
            after_word = opening.after_word
            continue
        payload = Reader(reader.take(size))
        checksum = crc32c(reader.data[start : reader.position], checksum)
        check(reader.uint(4) == checksum, "a record's checksum must match")
        if kind == END:
            check(payload.varint() == len(content), "the total size must match")
            check(payload.uint(4) == crc32c(bytes(content)), "the content's checksum must match")
            payload.finish()
            return bytes(content)
        if kind == STORED:
            content += payload.rest()
            continue
        count = payload.varint(window) if kind == SHORT else window
        check(count, "a window is not empty")
        symbols = learner.window(payload.rest(), count)
        if dtype is None:
            text, after_word = text_of(symbols, after_word)
            content += text
        else:
            content += id_bytes(symbols, dtype)
