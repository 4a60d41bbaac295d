"""Calls on a few ids from a large alphabet."""

from collections.abc import Iterator

import numpy as np

import gicacodec as gica
from corpora import zipf_ids
from corpora.made_up import phrased_ids
from gicacodec.base.wire import sized, varint
from tools.golden.building import Invalid, Valid, one_frame


def valid() -> Iterator[Valid]:
    arrays = {
        "short": np.tile(phrased_ids(500, 100_000, "u4"), 2),
        "short-two-ids": np.array([50_256, 0], ">i8"),
        "phrases-identity": zipf_ids(1.1, 100_000, 3000),
    }
    for name, array in arrays.items():
        yield Valid(name, gica.encode(array, 1), array.tobytes())


def invalid() -> Iterator[Invalid]:
    for name, problem, count in (
        ("too-long", "too long", 4097),
        ("past-alphabet", "short_decode", 4),
    ):
        section = varint(count, 2, 7) + sized(b"")
        yield Invalid(f"short-{name}", problem, one_frame(bytes(count), b"\3\0\0" + section))
