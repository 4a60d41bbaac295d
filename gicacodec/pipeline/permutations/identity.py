"""No permutation: each symbol is its own codeword."""

import numpy as np

from gicacodec.base.wire import Cursor
from gicacodec.pipeline.stages import Mapping, Plan, Symbols


def fit(symbols: Symbols, plan: Plan) -> tuple[Mapping, bytes]:
    return _mapping(symbols.alphabet), b""


def read(description: Cursor, alphabet: int, count: int) -> Mapping:
    return _mapping(alphabet)


def _mapping(alphabet: int) -> Mapping:
    return Mapping(np.arange(alphabet, dtype=np.uint32))
