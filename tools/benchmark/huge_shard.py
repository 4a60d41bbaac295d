"""Writes a seekable shard of more than 2^32 tokens, by shuffling the documents of a small one again
and again, and compares random reads of the two. It takes some minutes and 4 GB of disk.
"""

import argparse
import subprocess
import sys
import time
from collections.abc import Iterator
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

import gicacodec as gica
from gicacodec.base.wire import Array
from tools.benchmark.measure import best_times
from tools.benchmark.token_files import read_tokens

COUNT = 2**32 + 12_345_678
TIMED_WRITE = 200_000_000
WINDOW, READS = 2048, 5000

_FRESH_READER = """
import re, sys, time, numpy as np
from gicacodec import open_array
start = time.perf_counter()
shard = open_array(sys.argv[1])
shard[len(shard) // 2 :len(shard) // 2 + 2048]
first = time.perf_counter() - start
for at in np.random.default_rng(0).integers(len(shard) - 2048, size=20_000):
    shard[at : at + 2048]
peak = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
print(f"in a new process, the first read comes {1e3 * first:.0f} ms after opening starts;", end=" ")
print(f"it peaks at {peak >> 10} MiB over 20,000 reads")
"""


class Shuffles:
    """The documents in one order after another."""

    def __init__(self, tokens: Array, end_of_text: int) -> None:
        self._documents = np.split(tokens, np.flatnonzero(tokens == end_of_text) + 1)
        self.period, self.dtype = len(tokens), tokens.dtype
        self._shuffle = lru_cache(2)(self._shuffled)

    def _shuffled(self, seed: int) -> Array:
        order = np.random.default_rng(seed).permutation(len(self._documents))
        return np.concatenate([self._documents[number] for number in order])

    def pieces(self, start: int, stop: int) -> Iterator[Array]:
        while start < stop:
            piece = self._shuffle(start // self.period)[start % self.period :][: stop - start]
            start += len(piece)
            yield piece


def write(path: Path, tokens: Shuffles, count: int, seekable: bool, threads: int = 1) -> float:
    """Returns the seconds that the writer took."""
    seconds = 0.0
    with gica.open(path, "wb", format=tokens.dtype, seekable=seekable, threads=threads) as file:
        for piece in tokens.pieces(0, count):
            seconds += best_times([partial(file.write, piece.data)], 1)[1][0]
        start = time.perf_counter()
    return seconds + time.perf_counter() - start


def compare_writing(folder: Path, tokens: Shuffles) -> None:
    path, seconds = folder / "timed.gica", []
    for seekable in True, False:
        seconds.append(write(path, tokens, TIMED_WRITE, seekable))
        print(f"seekable={seekable}: {8 * path.stat().st_size / TIMED_WRITE:.2f} bits a token")
    path.unlink()
    print(f"{TIMED_WRITE:,} tokens: {seconds[1] / seconds[0]:.2f} times as fast as level 5")


def compare_reading(huge: Path, small: Path, tokens: Shuffles) -> None:
    with huge.open("rb") as file:  # so that both are in the page cache
        while file.read(1 << 24):
            pass
    shards, rng = [gica.open_array(path) for path in (huge, small)], np.random.default_rng(0)
    for start in [2**31 - 9, 2**32 - 9, COUNT - WINDOW, *rng.integers(COUNT - WINDOW, size=40)]:
        expected = np.concatenate(list(tokens.pieces(start, start + WINDOW)))
        if not np.array_equal(shards[0][start : start + WINDOW], expected):
            raise SystemExit(f"the tokens from {start} are wrong")

    def read(shard: Any) -> None:
        for at in rng.integers(len(shard) - WINDOW, size=READS).tolist():
            shard[at : at + WINDOW]

    _, seconds = best_times([partial(read, shard) for shard in shards], 8)
    print("µs a read, from the huge and the small:", *(f"{1e6 * s / READS:.0f}" for s in seconds))
    subprocess.run([sys.executable, "-c", _FRESH_READER, huge], check=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="of raw token ids; its last id ends every document")
    parser.add_argument("folder", type=Path, help="for the shards; one that is there is used again")
    parser.add_argument("--writing", action="store_true", help="time 200 million tokens instead")
    arguments = parser.parse_args()
    ids = read_tokens(arguments.file)
    tokens = Shuffles(ids, int(ids[-1]))
    if arguments.writing:
        compare_writing(arguments.folder, tokens)
        return
    huge, small = arguments.folder / "huge.gica", arguments.folder / "small.gica"
    for path, count in (small, len(ids)), (huge, COUNT):
        if not path.exists():
            write(path, tokens, count, seekable=True, threads=0)
        print(f"{count:,} tokens take {8 * path.stat().st_size / count:.2f} bits each")
    compare_reading(huge, small, tokens)


if __name__ == "__main__":
    main()
