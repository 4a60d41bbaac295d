"""Streams to test with, and the ways to read them."""

from functools import cache

import numpy as np
import pytest

import gicacodec as gica
from corpora.made_up import phrased_ids, prose
from format_spec.reference import container as reference


@cache
def id_model():
    return gica.train([phrased_ids(6000, 800)])


@cache
def word_model():
    return gica.train([prose(4000).encode()])


def streamed(content, window=100, **options):
    encoder = gica.StreamEncoder(window, **options)
    return encoder.write(content) + encoder.close()


def check_readers(blob, content, model=None):
    """The three decoders agree on the content."""
    decoder = gica.StreamDecoder(model)
    assert bytes(decoder.feed(blob)) == bytes(content)
    decoder.close()
    assert gica.decompress(blob, model=model) == bytes(content)
    assert reference.decompress(blob, model and bytes(model)) == bytes(content)


def round_trip(content, window=100, **options):
    blob = streamed(content, window, **options)
    check_readers(blob, content, options.get("model"))
    return blob


def windows_of(ids, window=100, **options):
    """The bytes of each window, and last the end mark."""
    encoder = gica.StreamEncoder(window, **options)
    return [encoder.write(part) for part in ids.reshape(-1, window)] + [encoder.close()]


def until_error(decoder, data):
    """What is delivered before the error, and the error."""
    delivered = np.empty(0, np.uint8)
    with pytest.raises(gica.GicaError) as raised:
        delivered = decoder.feed(data)
        decoder.close()
    return delivered, str(raised.value)
