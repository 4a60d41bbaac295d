"""Streams of text."""

import numpy as np
import pytest

import gicacodec as gica
from corpora.made_up import noise, prose
from tests.streaming.helpers import check_readers, round_trip, streamed, word_model

TEXTS = {
    "prose": prose(600, width=60).encode(),
    "cyrillic": prose(300, "оеаинтсрвлкмдпуяы").encode(),
    "han": (prose(150, "的一是不了人我在有他这中大来").replace(" ", "，") + "😀😀").encode(),
    "latin-1": prose(300, "aéèüñ¿«").encode("latin-1"),
    "runs": ("a" * 300 + " " * 97 + "b 1234567890123x9  " + "─" * 90 + " c " + "я" * 99).encode(),
    "spaces": b" a  b \n c ",
    "noise": noise(700),
    "empty": b"",
}


@pytest.mark.parametrize("level", [1, 5])
@pytest.mark.parametrize("name", TEXTS)
def test_text_may_be_cut_anywhere(name, level):
    text = TEXTS[name]
    blob = round_trip(text, 50, format="words", level=level)
    for step in 1, 5, 64:
        encoder = gica.StreamEncoder(50, format="words", level=level)
        pieces = [encoder.write(text[at : at + step]) for at in range(0, len(text), step)]
        assert b"".join([*pieces, encoder.close()]) == blob


@pytest.mark.parametrize("name", TEXTS)
def test_flush_delivers_all_that_was_written(name):
    text, rng = TEXTS[name][:900], np.random.default_rng(0)
    encoder, decoder, blob = (
        gica.StreamEncoder(20, format="words", restart=3),
        gica.StreamDecoder(),
        b"",
    )
    while text:
        size = rng.integers(1, 40)
        sent = encoder.write(text[:size]) + encoder.flush()
        assert decoder.feed(sent) == text[:size]
        text, blob = text[size:], blob + sent
    check_readers(blob + encoder.close(), TEXTS[name][:900])


@pytest.mark.parametrize(
    "options",
    [
        {"history": 30},
        {"history": 30, "level": 1},
        {"blocks": "bits"},
        {"coder": "huffman"},
        {"restart": 1},
    ],
)
def test_options(options):
    round_trip(prose(300).encode(), **options)


@pytest.mark.parametrize(("permutation", "level"), [("adaptive", 1), ("fixed", 1), ("adaptive", 5)])
def test_a_model_spares_the_spellings(permutation, level):
    text = (prose(400) + "Unheard of, unheard of!").encode()
    blob = round_trip(text, model=word_model(), permutation=permutation, history=5000, level=level)
    assert len(blob) < len(streamed(text, level=level)) / 2


@pytest.mark.parametrize("level", [1, 5])
def test_a_word_is_spelled_once(level):
    encoder = gica.StreamEncoder(level=level)
    word = b"floccinaucinihilipilification\n"
    sizes = [len(encoder.write(word) + encoder.flush()) for _ in range(3)]
    assert sizes[0] > 35 and sizes[1] <= 9


@pytest.mark.parametrize("level", [1, 5])
def test_what_is_not_text_is_stored(level):
    content = prose(1500).encode() + noise(20_000) + prose(1500).encode()
    blob = streamed(content, 1000, level=level)
    assert gica.decompress(blob) == content
    assert len(streamed(noise(50_000), 1000, level=level)) < 1.02 * 50_000
    round_trip(noise(5000) + b" and text", 1000, level=level)


def test_ids_and_text_do_not_mix():
    encoder = gica.StreamEncoder()
    encoder.write(b"text")
    with pytest.raises(TypeError, match="holds words"):
        encoder.write([1, 2])
    decoder = gica.StreamDecoder()
    assert decoder.feed(streamed(b"text") + streamed([1, 2])) == b"text"
    with pytest.raises(gica.GicaError, match="differ in dtype"):
        decoder.close()
