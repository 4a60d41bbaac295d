"""Seekable shards against zstd -3 on chunks of 4,096 tokens: size, random reads, and writing."""

import argparse
import os
import tempfile
from collections.abc import Callable
from functools import partial
from itertools import accumulate, product
from pathlib import Path

import numpy as np
import zstandard

import gicacodec as gica
from gicacodec.base.wire import Array
from tools.benchmark.measure import best_times
from tools.benchmark.token_files import read_tokens

CHUNK, WINDOW = 4096, 2048

Reader = Callable[[list[int]], object]


def zstd_reader(tokens: Array, path: Path, descriptor: int) -> tuple[int, Reader]:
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

    return offsets[-1], lambda starts: [from_file(start) for start in starts]


def compare(tokens: Array, folder: Path, reads: int, rounds: int) -> list[str]:
    ours, theirs = folder / "shard.gica", folder / "shard.zst"
    writers: list[Callable[[], bytes]] = [
        lambda: gica.encode(tokens),
        lambda: gica.encode(tokens, 1, seekable=True),
        lambda: gica.encode(tokens, seekable=True),
    ]
    (whole, quick, seekable), (whole_time, quick_time, seekable_time) = best_times(writers, 3)
    if not all(np.array_equal(gica.decode(blob), tokens) for blob in (whole, quick, seekable)):
        raise SystemExit("the tokens did not come back")
    ours.write_bytes(seekable)
    theirs.touch()
    starts = np.random.default_rng(0).integers(0, len(tokens) - WINDOW, (reads // 50, 50))
    with gica.open_array(ours) as shard, theirs.open("rb") as file:
        zstd_size, from_zstd = zstd_reader(tokens, theirs, file.fileno())
        readers: list[Reader] = [lambda some: [shard[at : at + WINDOW] for at in some], from_zstd]
        for read, batch in product(readers, starts):
            if not np.array_equal(
                np.asarray(read(batch.tolist())), tokens[batch[:, None] + np.arange(WINDOW)]
            ):
                raise SystemExit("the wrong tokens were read")
        runs = [partial(_read_all, read, starts.tolist()) for read in readers]
        _, (read_time, zstd_time) = best_times(runs, rounds)
    sizes = len(seekable), len(quick), zstd_size, len(whole)
    return [
        *(f"{8 * size / len(tokens):.2f}" for size in sizes),
        f"{1e6 * read_time / starts.size:.0f}",
        f"{zstd_time / read_time:.2f}",
        f"{whole_time / seekable_time:.2f}",
        f"{whole_time / quick_time:.1f}",
    ]


def _read_all(read: Reader, batches: list[list[int]]) -> None:
    for batch in batches:
        read(batch)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path, help="of raw token ids")
    parser.add_argument("--reads", type=int, default=2000, help="in each round, at least 50")
    parser.add_argument("--rounds", type=int, default=15, help="the fastest counts")
    arguments = parser.parse_args()
    print("Bits a token; reads of 2,048 tokens beside zstd's; writing beside level 5\n")
    print(
        "| file | seekable | at level 1 | zstd | level 5 | µs a read | speed | write | at level 1 |"
    )
    for path in arguments.files:
        with tempfile.TemporaryDirectory() as folder:
            cells = compare(read_tokens(path), Path(folder), arguments.reads, arguments.rounds)
        print("|", " | ".join([path.name, *cells]), "|", flush=True)


if __name__ == "__main__":
    main()
