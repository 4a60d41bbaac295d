"""Random access through the index."""

import contextlib
import io

import numpy as np

import gicacodec as gica
from tools.fuzz.mutations import mutate_bytes
from tools.fuzz.target import MAX_SIZE, Target, golden, model_for


def _random_access(data: bytes) -> None:
    with contextlib.suppress(gica.GicaError):
        gica.decompress(data, max_size=MAX_SIZE, model=model_for(data))
    with gica.open_array(io.BytesIO(data), model=model_for(data)) as array:
        if array.ndim and 0 < array.size < MAX_SIZE:
            start = sum(data) % len(array)
            array[start : start + 700], array[-1], np.asarray(array)


TARGETS = {"index": Target(golden("seekable"), mutate_bytes, _random_access)}
