"""What each fuzzer starts from and what it calls. A target may raise GicaError and nothing else."""

import contextlib
import io
from collections.abc import Callable
from functools import cache
from random import Random
from typing import NamedTuple

import numpy as np

import gicacodec as gica
from gicacodec.base.wire import Cursor
from gicacodec.container.input import Input
from gicacodec.container.kinds import FRAME
from gicacodec.container.reader import members
from gicacodec.frames.decoding import frame_parts
from gicacodec.pipeline.options import Options
from gicacodec.sources.text import words
from tools.fuzz.mutations import mutate_bytes, mutate_file
from tools.golden import cases

MAX_SIZE = 1 << 20


class Target(NamedTuple):
    seeds: Callable[[], list[bytes]]
    mutate: Callable[[Random, bytes, bytes], bytes]
    run: Callable[[bytes], object]


_models = cache(cases.models)


def _blobs(group: str) -> Callable[[], list[bytes]]:
    return lambda: [case.blob for case in cases.GROUPS[group]()]


def model_for(data: bytes) -> gica.Model | None:
    return next((model for model in _models().values() if bytes.fromhex(model.id) in data), None)


def _file(data: bytes) -> None:
    with contextlib.suppress(gica.GicaError):  # as `gica -l` reads it
        member = next(members(Input(data)))
        for record in [] if member.header.stream else member.records():
            payload = member.take(record)
            if record.kind == FRAME:
                frame_parts(payload, record.content_size)
    gica.decode(data, max_size=MAX_SIZE, model=model_for(data))


def _stream(data: bytes) -> None:
    decoder, step = gica.StreamDecoder(model_for(data), max_size=MAX_SIZE), 1 + sum(data) % 500
    for start in range(0, len(data), step):
        try:
            decoder.feed(data[start : start + step])
        except gica.GicaError:
            decoder.resume()
    gica.decompress(data, max_size=MAX_SIZE, model=model_for(data))


def _random_access(data: bytes) -> None:
    with contextlib.suppress(gica.GicaError):
        gica.decompress(data, max_size=MAX_SIZE)
    with gica.open_array(io.BytesIO(data)) as array:
        if array.ndim and 0 < array.size < MAX_SIZE:
            start = sum(data) % len(array)
            array[start : start + 700], array[-1], np.asarray(array)


def _model_seeds() -> list[bytes]:
    return [*map(bytes, _models().values()), *_blobs("with-models")()]


def _model_or_file(data: bytes) -> None:
    if not data.startswith(bytes(_models()["ids"])[:4]):
        (_stream if sum(data) % 2 else _file)(data)
        return
    model = gica.Model(data)
    for content in _model_messages():
        blob = gica.compress(content, 1, model=model)
        assert gica.decompress(blob, model=model) == content


@cache
def _model_messages() -> list[bytes]:
    return [case.content for case in cases.with_models()][:2]


def _texts() -> list[bytes]:
    everything = [*cases.memoryless(), *cases.block_sorting(), *cases.mixing()]
    texts = [case.content for case in everything if "words" in case.name or "spell" in case.name]
    return [text[:size] for text in texts for size in (200, 1700, None)]


def _tokenize(text: bytes) -> None:
    """Encodes, so that even GicaError is a finding."""
    encoding = ("8-bit", "8-bit", "8-bit", "utf-16-le", "utf-32-be")[sum(text) % 5]
    options = Options(level=1 if len(text) % 4 else 4)
    try:
        if text and (payload := words.encode(memoryview(text), encoding, options)):
            assert words.decode(Cursor(bytes(payload)), len(text)) == text
    except gica.GicaError as error:
        raise AssertionError("our own output was refused") from error


TARGETS = {
    "memoryless": Target(_blobs("memoryless"), mutate_file, _file),
    "block-sorting": Target(_blobs("block-sorting"), mutate_file, _file),
    "mixing": Target(_blobs("mixing"), mutate_file, _file),
    "lossy": Target(_blobs("lossy"), mutate_file, _file),
    "streams": Target(_blobs("streams"), mutate_bytes, _stream),
    "models": Target(_model_seeds, mutate_file, _model_or_file),
    "index": Target(_blobs("seekable"), mutate_bytes, _random_access),
    "tokenizer": Target(_texts, mutate_bytes, _tokenize),
}
