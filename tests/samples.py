"""Small seeded inputs, and the round trip that most tests make."""

import textwrap
from functools import cache

import numpy as np

import gicacodec as gica
from corpora import zipf_ids
from format_spec.reference import container as reference
from gicacodec.container.input import Input
from gicacodec.container.reader import members
from gicacodec.container.writer import FRAME
from gicacodec.frames import frame_parts

LATIN = "etaoinshrdlucmfwyp"


def noise(size, seed=0):
    return np.random.default_rng(seed).bytes(size)


@cache
def _ids(count, alphabet, seed):
    return zipf_ids(1.1, alphabet, count, shuffled=True, seed=seed)


def ids(count=3000, alphabet=5000, dtype="uint16", seed=0):
    """Independent draws of shuffled Zipf ids."""
    return _ids(count, alphabet, seed).astype(dtype)


def phrased_ids(count=3000, alphabet=5000, dtype="uint16", seed=0):
    """Ids that come in recurring phrases, so that context predicts them."""
    rng = np.random.default_rng(seed)
    phrases = ids(2000, alphabet, dtype, seed).reshape(-1, 5)
    return phrases[zipf_ids(0.9, len(phrases), count // 5 + 1, seed=rng.integers(99))].ravel()[
        :count
    ]


def prose(words=3000, letters=LATIN, width=None, seed=0):
    """Made-up sentences in paragraphs, wrapped if a width is given."""
    rng = np.random.default_rng(seed)
    lexicon = ["".join(rng.choice(list(letters), rng.integers(2, 10))) for _ in range(500)]
    marks = rng.choice(["", ",", "."], words, p=[0.88, 0.07, 0.05])
    tokens = [
        lexicon[i] + m for i, m in zip(phrased_ids(words, 500, seed=seed), marks, strict=True)
    ]
    paragraphs = [" ".join(tokens[start : start + 150]) for start in range(0, words, 150)]
    return "\n\n".join(textwrap.fill(p, width) if width else p for p in paragraphs) + "\n"


def round_trip(data, **options):
    """Compresses, and checks both decoders."""
    blob = gica.compress(data, **options)
    assert gica.decompress(blob) == data
    assert reference.decompress(blob) == data
    return blob


def frames_of(blob):
    """The source of each frame, and its parts by label."""
    found = []
    for member in members(Input(blob)):
        for record in member.records():
            payload = member.take(record)
            if record.kind == FRAME:
                source, parts = frame_parts(payload, record.content_size)
                found.append((source, dict(parts)))
    return found
