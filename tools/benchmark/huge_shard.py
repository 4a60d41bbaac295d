"""Writes a seekable shard of more than 2^32 tokens, reads it back, and deletes it.

It takes a few minutes and 5 GB of disk:

    python -m tools.check_huge_shard /folder/with/room
"""

import argparse
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

import gicacodec as gica
from corpora import zipf_ids
from gicacodec.base.wire import Array

PERIOD = 4_000_037  # a prime, so that a position that wraps at 2^32 reads other tokens
WINDOW = 2048
READS = 20_000


class Tokens:
    def __init__(self) -> None:
        self._twice = np.tile(zipf_ids(1.1, 50_257, PERIOD, shuffled=True).astype(np.uint16), 2)

    def at(self, start: int, size: int) -> Array:
        return self._twice[start % PERIOD :][:size]


def check(condition: object, what: str) -> None:
    if not condition:
        raise SystemExit(f"wrong: {what}")


def write(path: Path, tokens: Tokens, count: int) -> None:
    before = time.process_time()
    with gica.open(path, "wb", 1, seekable=True) as file:
        for start in range(0, count, PERIOD):
            file.write(tokens.at(start, min(PERIOD, count - start)).data)
    seconds = time.process_time() - before
    print(f"wrote {count:,} tokens as {path.stat().st_size:,} bytes in {seconds:.0f} CPU seconds")


def read_at_random(path: Path, tokens: Tokens, count: int) -> None:
    before = time.process_time()
    shard = gica.open_array(path)
    print(f"opened in {1e3 * (time.process_time() - before):.1f} ms")
    check(len(shard) == count, "the length")
    for start in (2**31 - 9, 2**32 - 9, 2**32, count - WINDOW):
        found = shard[start : start + WINDOW]
        check(np.array_equal(found, tokens.at(start, WINDOW)), f"the tokens from {start}")
    check(shard[-1] == tokens.at(count - 1, 1)[0], "the last token")
    starts = np.random.default_rng(0).integers(count - WINDOW, size=READS).tolist()
    for state in ("while tables load", "with tables loaded"):
        before = time.process_time()
        for start in starts:
            shard[start : start + WINDOW]
        print(f"{1e6 * (time.process_time() - before) / READS:.0f} µs a read {state}")

    tracemalloc.start()
    shard = gica.open_array(path)
    print(f"opening allocates at most {tracemalloc.get_traced_memory()[1] / 1e6:.2f} MB")
    for start in starts:
        found = shard[start : start + WINDOW]
        check(np.array_equal(found, tokens.at(start, WINDOW)), f"the tokens from {start}")
    print(f"{READS:,} reads allocate at most {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
    tracemalloc.stop()


def read_in_order(path: Path, tokens: Tokens, count: int) -> None:
    with gica.open(path) as file:
        for start in range(0, count, PERIOD):
            expected = tokens.at(start, min(PERIOD, count - start)).tobytes()
            check(file.read(2 * PERIOD) == expected, f"the content from token {start}")
        check(not file.read(), "the end")
        file.seek(2 * 2**32)
        check(file.read(200) == tokens.at(2**32, 100).tobytes(), "a seek")
    print("the whole content matches")


def main() -> None:
    parser = argparse.ArgumentParser(description="Check a shard of more than 2^32 tokens.")
    parser.add_argument("folder", type=Path, help="where the temporary file goes")
    tokens, count = Tokens(), 2**32 + 12_345_678
    with tempfile.TemporaryDirectory(dir=parser.parse_args().folder) as folder:
        for step in (write, read_at_random, read_in_order):
            step(Path(folder) / "huge.gica", tokens, count)


if __name__ == "__main__":
    main()
