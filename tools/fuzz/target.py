"""What a fuzzer starts from and what it calls. A target may raise GicaError and nothing else."""

from collections.abc import Callable
from functools import cache
from random import Random
from typing import NamedTuple

import gicacodec as gica
from tools.golden.stored import golden_files, model_files

MAX_SIZE = 1 << 20


class Target(NamedTuple):
    seeds: Callable[[], list[bytes]]
    mutate: Callable[[Random, bytes, bytes], bytes]
    run: Callable[[bytes], object]


def golden(*prefixes: str) -> Callable[[], list[bytes]]:
    """Seeds: the valid golden files whose names start so."""
    files = golden_files("valid")
    return lambda: [file.blob for name, file in files.items() if name.startswith(prefixes)]


@cache
def _models() -> list[gica.Model]:
    return list(map(gica.Model, model_files()))


def model_for(data: bytes) -> gica.Model | None:
    return next((model for model in _models() if bytes.fromhex(model.id) in data), None)
