"""Seekable frames and the index, as in seekable.md."""

from typing import NamedTuple

from format_spec.reference.coders import Slots, rans
from format_spec.reference.integers import Numbering
from format_spec.reference.permutations import PERMUTATIONS
from format_spec.reference.primitives import Reader, check, crc32c
from format_spec.reference.sections import class_count, join_magnitudes

CHUNK = 4096


def seekable(payload: Reader, size: int) -> bytes:
    head = Reader(payload.sized())
    check(payload.uint(4) == crc32c(head.data), "the head's checksum must match")
    item_size = head.byte()
    check(item_size in (1, 2, 4, 8), "an item has 1, 2, 4 or 8 bytes")
    count = size // item_size
    check(1 <= count <= 2**25, "a frame has 1 to 2^25 items")
    field = head.sized()
    tables = Tables(Reader(field), item_size, count) if field else None
    counts = [min(count - first, CHUNK) for first in range(0, count, CHUNK)]
    sizes = [head.uint(2) for _ in counts]
    checksums = [head.uint(4) for _ in counts]
    spare = head.take(size % item_size)
    head.finish()

    content = []
    for items, chunk_size, checksum in zip(counts, sizes, checksums, strict=True):
        chunk = payload.take(chunk_size)
        check(crc32c(chunk) == checksum, "a chunk's checksum must match")
        stored = chunk_size == items * item_size
        check(stored or tables, "a coded chunk needs tables")
        content.append(tables.decode(Reader(chunk), items) if tables and not stored else chunk)
    return b"".join(content) + spare


class Tables:
    def __init__(self, reader: Reader, item_size: int, count: int) -> None:
        numbering = Numbering(reader, count * item_size)
        check(numbering.item_size == item_size, "the numbering must have the head's item size")
        alphabet = reader.varint(2**24)
        numbering.check_alphabet(alphabet)
        permutation, self.mantissa = reader.take(2)
        check(alphabet, "the alphabet is not empty")
        check(permutation in (0, 1), "the permutation is none or order")
        check(self.mantissa <= 3, "the mantissa is at most 3")
        description = Reader(reader.sized())
        mapping = PERMUTATIONS[permutation](description, alphabet, count)
        description.finish()
        self.items = [numbering.item(symbol) for symbol in mapping.symbols]
        width = max((alphabet - 1).bit_length(), 1)
        self.slots = Slots(reader, class_count(width, self.mantissa), 12)
        reader.finish()

    def decode(self, chunk: Reader, count: int) -> bytes:
        stream = Reader(chunk.take(chunk.uint(2)))
        classes = rans(stream, self.slots, count, 16, 12)
        stream.finish()
        codewords = join_magnitudes(classes, chunk.rest(), self.mantissa)
        check(max(codewords) < len(self.items), "every codeword must have a symbol")
        return b"".join(self.items[codeword] for codeword in codewords)


class Listed(NamedTuple):
    """A record of the member."""

    kind: int
    position: int
    content_size: int
    checksum: int
    payload: bytes


def check_index(records: list[Listed]) -> None:
    kinds = [record.kind for record in records]
    check(kinds.count(128) == 1 and kinds[-1] == 128, "the one index must be the last record")
    index = Reader(records[-1].payload)
    for frame in (record for record in records if record.kind == 1):
        entry = index.uint(8), index.uint(4), index.uint(4)
        expected = frame.position, frame.content_size, frame.checksum
        check(entry == expected, "an entry must describe its frame")
    trailer = index.uint(8), index.uint(4)
    check(trailer == (records[-1].position, len(index.data)), "the trailer must describe the index")
    index.finish()
