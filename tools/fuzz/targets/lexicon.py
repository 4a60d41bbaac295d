"""A lexicon as it is once unpacked. Few changes to a file get through the packing intact."""

from collections.abc import Iterator

from gicacodec.base.wire import Cursor, varint
from gicacodec.sources.text.lexicon import front_code, spell_out
from gicacodec.sources.text.tokenizer import tokenize
from tools.fuzz import samples
from tools.fuzz.target import Case, Entry


def _lexicons() -> Iterator[bytes]:
    for text in samples.texts():
        if tokenized := tokenize(view := memoryview(text)):
            front_coded, spelled_size, places = front_code(view, tokenized[1])
            yield varint(spelled_size, len(places)) + front_coded


def _read(case: Case) -> None:
    cursor = Cursor(case.data)
    spelled_size = cursor.varint("length of the words", case.max_size)
    count = cursor.varint("number of words", spelled_size)
    spell_out(cursor.rest(), spelled_size, count)


READER = Entry(_read, _lexicons)
