"""A section that holds its own book, and whose matches reach across all its chunks."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from gicacodec._native import kernels
from gicacodec.base.limits import MAX_PHRASE_SYMBOLS
from gicacodec.base.rope import Rope
from gicacodec.base.wire import U32, Array, Cursor, varint
from gicacodec.errors import require
from gicacodec.pipeline.phrases.book import Book, Outline
from gicacodec.pipeline.phrases.book_writing import WrittenBook
from gicacodec.pipeline.phrases.chunks import write_chunks
from gicacodec.pipeline.phrases.parsing import Parse
from gicacodec.pipeline.spellings import Spellings
from gicacodec.pipeline.stages import Parts, Symbols, look_up

PHRASES = 6  # stands where another section has the id of its permutation

_MOST_SPELLED = 1 << 31


def encode_phrase_section(symbols: Symbols, book: WrittenBook, parse: Parse) -> Rope:
    chunks = write_chunks(parse, book.codeword_of, book.tables).data
    phrases = len(parse.literals) + int(parse.matches[:, 1].sum())
    head = varint(len(symbols), symbols.alphabet, PHRASES, phrases)
    return Rope(head, book.packed, varint(len(chunks)), chunks)


@dataclass(frozen=True)
class PhraseSection:
    count: int
    alphabet: int
    phrases: int
    outline: Outline
    chunks: memoryview

    @classmethod
    def read(cls, cursor: Cursor, count: int, alphabet: int) -> Self:
        phrases, outline = cursor.varint("number of phrases", count), Outline.read(cursor)
        require(outline.is_identity or not outline.is_open, "the book of a section is open")
        require(outline.span <= alphabet, "a book spans more than its section's alphabet")
        fewest = -(-count // MAX_PHRASE_SYMBOLS) if outline.rule_count else count
        require(phrases >= fewest, "a section has too few phrases")
        return cls(count, alphabet, phrases, outline, cursor.sized())

    def parts(self) -> Parts:
        return [*self.outline.parts(), ("literals and matches", len(self.chunks))]

    def decode(self, meaning: Callable[[U32], Array] = lambda symbols: symbols) -> Array:
        """As `Section.decode`."""
        if self.outline.is_identity and self.outline.span > self.count:
            return meaning(self._symbols())
        book = self._book()
        if not len(book.rules):
            return self._look_up(book.table(meaning))
        items = meaning(book.plain)
        joined = self._join(book, Spellings.of_items(items), self.count * items.itemsize)
        return np.frombuffer(joined, items.dtype)

    def spell(self, spellings: Spellings, size: int) -> bytes:
        """As `Section.spell`."""
        if self.outline.is_identity:
            return spellings.join(self._look_up(spellings.handles()[: self.outline.span]), size)
        book = self._book()
        plain = spellings._replace(tokens=look_up(spellings.tokens, book.plain))
        return self._join(book, plain, size)

    def _book(self) -> Book:
        self.outline.check_size(self.count)
        return Book.read(self.outline)

    def _symbols(self) -> U32:
        """Under the identity, with no table."""
        symbols = np.empty(self.phrases, np.uint32)
        kernels.read_joined_chunks(self.chunks, self.outline.tables.slots, b"", 0, symbols.data)
        require(symbols.max() < self.outline.span, "a symbol is outside its book")
        return symbols

    def _join(self, book: Book, plain: Spellings, size: int) -> bytes:
        spelled = book.spell(plain, min(MAX_PHRASE_SYMBOLS * size, _MOST_SPELLED))
        return spelled.join(self._look_up(spelled.handles()), size)

    def _look_up(self, table: Array) -> Array:
        """table[codeword] for each phrase."""
        slots = self.outline.tables.slots
        out = kernels.blank_bytes(self.phrases * table.itemsize)
        kernels.read_joined_chunks(self.chunks, slots, table, table.itemsize, out)
        return np.frombuffer(out, table.dtype)
