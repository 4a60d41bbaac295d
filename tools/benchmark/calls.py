"""The time of a call on a few token ids, beside that of zstd -3."""

import argparse
from pathlib import Path

import numpy as np
import zstandard

import gicacodec as gica
from gicacodec.base.wire import Array
from tools.benchmark.measure import best_times
from tools.benchmark.token_files import read_tokens

CALLS = 40


def compare(tokens: Array, count: int, level: int) -> list[str]:
    arrays = [
        tokens[start:][:count] for start in np.linspace(0, len(tokens) - count, CALLS, dtype=int)
    ]
    blobs, compress = (
        [gica.encode(array, level) for array in arrays],
        zstandard.ZstdCompressor(3).compress,
    )
    if not all(map(np.array_equal, map(gica.decode, blobs), arrays)):
        raise SystemExit("the tokens did not come back")
    sizes, seconds = best_times(
        [
            lambda: sum(len(gica.encode(array, level)) for array in arrays),
            lambda: sum(len(gica.decode(blob)) for blob in blobs),
            lambda: sum(len(compress(array.data)) for array in arrays),
        ],
        rounds=30,
    )
    times = [f"{1e6 * each / CALLS:.0f}" for each in seconds]
    return [f"{count:,}", str(level), f"{sizes[0] // CALLS:,}", f"{sizes[2] // CALLS:,}", *times]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="of raw token ids")
    tokens = read_tokens(parser.parse_args().file)
    print("| ids | level | bytes | zstd's | µs to encode | to decode | zstd's, to compress |")
    for count, level in (256, 5), (4096, 1), (4096, 5):
        print("|", " | ".join(compare(tokens, count, level)), "|")


if __name__ == "__main__":
    main()
