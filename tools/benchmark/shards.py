"""Size and random reads of a seekable shard, against zstd -3 on chunks of 4,096 tokens.

python -m tools.benchmark_shards dickens.gpt2.u16 uint16
"""

import argparse
import os
import tempfile
import time
from collections.abc import Callable
from itertools import accumulate
from pathlib import Path

import numpy as np
import zstandard

import gicacodec as gica
from gicacodec.base.wire import Array

CHUNK, WINDOW = 4096, 2048
PEER = "zstd -3 chunks, from a file"

Reader = Callable[[list[int]], object]


def zstd_readers(tokens: Array, path: Path, descriptor: int) -> tuple[int, dict[str, Reader]]:
    """The peer at its best: one context, no checksums, and an index that is not counted."""
    compress = zstandard.ZstdCompressor(3).compress
    decompress = zstandard.ZstdDecompressor().decompress
    chunks = [compress(tokens[at : at + CHUNK].tobytes()) for at in range(0, len(tokens), CHUNK)]
    path.write_bytes(b"".join(chunks))
    offsets, dtype = [0, *accumulate(map(len, chunks))], tokens.dtype

    def from_file(start: int) -> Array:
        first, last = start // CHUNK, (start + WINDOW - 1) // CHUNK
        data = os.pread(descriptor, offsets[last + 1] - offsets[first], offsets[first])
        if first == last:
            content = decompress(data)
        else:
            middle = offsets[last] - offsets[first]
            content = decompress(data[:middle]) + decompress(data[middle:])
        return np.frombuffer(content, dtype, WINDOW, start % CHUNK * dtype.itemsize)

    def from_memory(start: int) -> Array:
        first, last = start // CHUNK, (start + WINDOW - 1) // CHUNK
        content = decompress(chunks[first])
        if first != last:
            content += decompress(chunks[last])
        return np.frombuffer(content, dtype, WINDOW, start % CHUNK * dtype.itemsize)

    return offsets[-1], {
        PEER: lambda starts: [from_file(start) for start in starts],
        "zstd -3 chunks, from memory": lambda starts: [from_memory(start) for start in starts],
    }


def compare(tokens: Array, folder: Path, reads: int, rounds: int) -> None:
    ours, theirs = folder / "shard.gica", folder / "shard.zst"
    ours.write_bytes(gica.encode(tokens, seekable=True))
    theirs.touch()
    with gica.open_array(ours) as shard, theirs.open("rb") as file:
        zstd_size, readers = zstd_readers(tokens, theirs, file.fileno())
        readers["gica, slices"] = lambda starts: [shard[at : at + WINDOW] for at in starts]
        readers["gica, windows()"] = lambda starts: shard.windows(starts, WINDOW)
        starts = np.random.default_rng(0).integers(0, len(tokens) - WINDOW, (reads // 50, 50))
        best = dict.fromkeys(readers, float("inf"))
        for name, read in readers.items():
            for batch in starts:
                expected = tokens[batch[:, None] + np.arange(WINDOW)]
                if not np.array_equal(np.asarray(read(batch.tolist())), expected):
                    raise SystemExit(f"{name} read the wrong tokens")
        for _ in range(rounds):
            for name, read in readers.items():
                before = time.process_time()
                for batch in starts.tolist():
                    read(batch)
                best[name] = min(best[name], time.process_time() - before)
    print(f"{'':30}{'bytes':>12}{'bits a token':>14}{'µs a read':>11}{'speed':>8}")
    for name, seconds in best.items():
        size = ours.stat().st_size if name.startswith("gica") else zstd_size
        print(
            f"{name:30}{size:12,}{8 * size / len(tokens):14.3f}"
            f"{1e6 * seconds / starts.size:11.1f}{best[PEER] / seconds:7.2f}×"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare random reads with zstd's.")
    parser.add_argument("tokens", type=Path, help="a file of raw token ids")
    parser.add_argument("dtype", type=np.dtype, help="such as uint16")
    parser.add_argument("--reads", type=int, default=5000, help="in each round, at least 50")
    parser.add_argument("--rounds", type=int, default=7, help="the fastest counts")
    arguments = parser.parse_args()
    tokens = np.fromfile(arguments.tokens, arguments.dtype)
    with tempfile.TemporaryDirectory() as folder:
        compare(tokens, Path(folder), arguments.reads, arguments.rounds)


if __name__ == "__main__":
    main()
