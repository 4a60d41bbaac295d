"""Short messages under a trained model, beside zstd with a dictionary."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import zstandard

import gicacodec as gica
from tools.benchmark.inputs import Inputs
from tools.benchmark.measure import Codec, checked_size
from tools.benchmark.streams import by_windows
from tools.benchmark.tables import Table

_TOKENS = 256
_DICTIONARIES = {"a dictionary of its default size": 112_640, "a large dictionary": 1 << 20}


def run(inputs: Inputs) -> Iterator[Table]:
    tokens = inputs.ids("dickens.gpt2.u16")
    known, unseen = tokens[: len(tokens) * 9 // 10], tokens[len(tokens) * 9 // 10 :]
    messages = by_windows(unseen, _TOKENS)

    def row(name: str, shared: int, *ways: Callable[[Any], Any]) -> list[object]:
        there, back = (partial(lambda way, many: [*map(way, many)], way) for way in ways)
        size = checked_size(messages, Codec(name, there, back))
        return [name, shared, f"{size / len(messages):.1f}"]

    model = gica.train([known])
    ours = partial(gica.encode, model=model), partial(gica.decode, model=model)
    rows = [row("`encode(message, model=model)`", len(bytes(model)), *ours)]
    samples: list[Any] = [window.tobytes() for window in by_windows(known, _TOKENS)]
    for name, most in _DICTIONARIES.items():
        dictionary = zstandard.train_dictionary(inputs.scaled(most), samples, level=19, steps=4)
        compress = zstandard.ZstdCompressor(level=19, dict_data=dictionary).compress
        decompress = zstandard.ZstdDecompressor(dictionary).decompress
        rows.append(row(f"zstd -19 with {name}", len(dictionary), compress, decompress))
    yield Table(["bytes", "model or dictionary", "a message"], rows)
