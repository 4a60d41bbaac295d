"""The time of a call on a few token ids, beside that of zstd -3."""

from collections.abc import Iterator

import numpy as np
import zstandard

import gicacodec as gica
from gicacodec.base.wire import Array
from tools.benchmark.inputs import Inputs
from tools.benchmark.measure import Codec, round_trips
from tools.benchmark.tables import Table

_CALLS = 40


def _row(tokens: Array, count: int, level: int, rounds: int) -> list[object]:
    starts = np.linspace(0, len(tokens) - count, _CALLS, dtype=int)
    compressor, decompressor = zstandard.ZstdCompressor(3), zstandard.ZstdDecompressor()
    codecs = [
        Codec(
            "gica",
            lambda arrays: [gica.encode(array, level) for array in arrays],
            lambda blobs: [*map(gica.decode, blobs)],
        ),
        Codec(
            "zstd -3",
            lambda arrays: [*map(compressor.compress, arrays)],
            lambda blobs: [*map(decompressor.decompress, blobs)],
        ),
    ]
    results = round_trips([tokens[at : at + count] for at in starts], codecs, rounds).values()
    return [
        f"{count:,} ids, level {level}",
        *(result.size // _CALLS for result in results),
        *(" / ".join(f"{1e6 * each / _CALLS:,.0f}" for each in times) for _, *times in results),
    ]


def run(inputs: Inputs) -> Iterator[Table]:
    tokens, cases = inputs.ids("mix.llama3.u32"), [(256, 5), (4096, 1), (4096, 5)]
    yield Table(
        ["a call on", "bytes", "zstd -3's", "µs to encode / decode", "zstd -3's"],
        [_row(tokens, *case, inputs.scaled(30)) for case in cases],
    )
