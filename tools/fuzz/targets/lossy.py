"""Quantized floats: their files, and the bound on the error."""

from collections.abc import Iterator
from functools import partial
from itertools import product

import numpy as np

import gicacodec as gica
from gicacodec.base.wire import Array, whole_items
from tools.fuzz.mutations import mutate_file
from tools.fuzz.seeds import golden
from tools.fuzz.target import Case, Entry
from tools.fuzz.targets.files import LOSSY, read_file

_LATTICES = ("Z", "A2", "D4", "E8")
_MSE = 0.05


def _vectors(dtype: str) -> Array:
    return np.random.default_rng(0).normal(size=(24, 8)).astype(dtype)


def _files() -> Iterator[bytes]:
    yield from golden(LOSSY)
    for quantizer, dtype in product((*_LATTICES, "ecvq"), ("f2", "f4", "f8")):
        yield gica.encode_lossy(_vectors(dtype), _MSE, quantizer)


def _round_trip(case: Case) -> None:
    rng, floats = case.options(), whole_items(case.data, np.dtype("f4"))
    width = rng.choice((1, 3, 8))
    vectors = floats[: len(floats) // width * width].reshape(-1, width)
    try:
        blob = gica.encode_lossy(vectors, _MSE, rng.choice(_LATTICES))
    except gica.GicaError:  # a float is not finite, or too large for such an error
        return
    errors = gica.decode(blob).astype("f8") - vectors
    assert np.square(errors).sum() <= _MSE * errors.size


READER = Entry(read_file, _files, mutate_file, partial(golden, LOSSY, "invalid"))
ROUND_TRIP = Entry(_round_trip, lambda: [_vectors("f4").tobytes()], is_round_trip=True, choices=8)
