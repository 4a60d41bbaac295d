"""Tables and lists of shards beside their peers: `python -m tools.benchmark.rows --help`."""

import argparse
import json
import multiprocessing
import os
import re
import resource
import tempfile
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import zstandard

import gicacodec as gica
from gicacodec.cli import main as command

_READS, _ROUNDS = 3000, 3
_SHARDS, _DESCRIPTORS, _WINDOW = 1500, 256, 2048


def _show(label: str, value: float, unit: str, note: str = "") -> None:
    digits = 0 if unit == "bytes" else 1
    print(f"  {label:48}{value:>14,.{digits}f} {unit:6} {note}".rstrip(), flush=True)


def _microseconds(
    read: Callable[[Any], object], keys: Iterable[Any], rounds: int = _ROUNDS
) -> float:
    """A read's time in the best of some rounds."""
    keys, times = list(keys), []
    for _ in range(rounds):
        start = time.process_time()
        for key in keys:
            read(key)
        times.append(time.process_time() - start)
    return 1e6 * min(times) / len(keys)


def _random(count: int, below: int, seed: int = 0) -> list[int]:
    return np.random.default_rng(seed).integers(below, size=count).tolist()


def _check(condition: bool, what: str) -> None:
    if not condition:
        raise SystemExit(f"wrong result: {what}")


def _convert(*arguments: object) -> None:
    _check(command([str(it) for it in (*arguments, "-q", "-T1")]) == 0, "the command failed")


def chats(path: Path, folder: Path) -> None:
    import datasets
    import pyarrow as pa
    import pyarrow.parquet as pq

    packed, back, arrow = folder / "chat.gica", folder / "back.parquet", folder / "chat.arrow"
    table = pq.read_table(path)
    _convert("--rows", path, "-o", packed)
    _convert("-d", packed, "-o", back)
    _check(pq.read_table(back).equals(table, check_metadata=True), "the table differs")
    with pa.ipc.new_stream(arrow, table.schema) as writer:
        writer.write_table(table, 1000)
    ids = table.column(0).combine_chunks().flatten().to_numpy()
    flat, size = len(gica.encode(ids, seekable=True)), packed.stat().st_size
    print(f"{path.name}: {len(table):,} rows, which come back equal")
    _show("Arrow", arrow.stat().st_size, "bytes")
    _show("Parquet", path.stat().st_size, "bytes")
    _show("its first column, flat and seekable", flat, "bytes")
    _show("rows", size, "bytes", f"{size / flat:.3f} times that")

    ours, theirs = (
        gica.open_rows(packed),
        datasets.Dataset.from_file(str(arrow)).with_format("numpy"),
    )
    keys = _random(_READS, len(table))
    batches = np.reshape(keys, (-1, 30)).tolist()
    for label, timed in [
        ("a random row", lambda data: _microseconds(data.__getitem__, keys[:1000])),
        ("a row of a random batch", lambda data: _microseconds(data.__getitems__, batches) / 30),
        ("a row in order", lambda data: _microseconds(list, [data], 1) / len(table)),
    ]:
        own, peers = timed(ours), timed(theirs)
        _show(label, own, "µs", f"datasets {peers:.1f}: {peers / own:.1f} times as fast")
    uncached = gica.open_rows(packed, cache_size=0)
    _show(
        "a random row, with one page cached", _microseconds(uncached.__getitem__, keys[:200]), "µs"
    )


def documents(path: Path, folder: Path) -> None:
    packed, content = folder / "documents.gica", path.read_bytes()
    _convert("--rows", path, "-o", packed)
    peers, size = len(zstandard.compress(content, 9)), packed.stat().st_size
    data = gica.open_rows(packed)
    keys = _random(_READS, len(data))
    first = _microseconds(data.__getitem__, keys[:1], 1)
    later = _microseconds(data.__getitem__, keys)
    _check(list(data) == list(map(json.loads, content.splitlines())), "the documents differ")
    print(f"{path.name}: {len(data):,} documents, which come back equal")
    _show("JSON Lines", len(content), "bytes")
    _show("zstd -9, whole", peers, "bytes")
    _show("rows", size, "bytes", f"{size / peers:.3f} times that")
    _show("a random document", later, "µs")
    _show("the first, which loads the books", first / 1000, "ms")


def shards(path: Path, folder: Path) -> None:
    ids = np.fromfile(path, np.uint32)
    pieces = np.array_split(ids, _SHARDS)
    model = gica.train(pieces[::4])
    paths = [folder / f"{number}.gica" for number in range(_SHARDS)]
    for shard, piece in zip(paths, pieces, strict=True):
        shard.write_bytes(gica.encode(piece, seekable=True, model=model))
    with gica.open(folder / "one.gica", "wb", format="uint32", seekable=True, model=model) as file:
        file.write(ids.data)
    print(f"{path.name} as {_SHARDS:,} shards with one model, under {_DESCRIPTORS} descriptors")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        fresh.submit(_read_shards, path, paths, folder / "one.gica", bytes(model)).result()


def _read_shards(raw: Path, paths: list[Path], whole: Path, model_file: bytes) -> None:
    resource.setrlimit(resource.RLIMIT_NOFILE, (_DESCRIPTORS, _DESCRIPTORS))
    model, start = gica.Model(model_file), time.process_time()
    many = gica.open_array(paths, model=model)
    _show("opening them", 1000 * (time.process_time() - start), "ms")
    one = gica.open_array(whole, model=model)
    one[0], many[0]  # loads the book
    starts = _random(_READS, len(one) - _WINDOW)
    for label, rounds in (
        ("a random window, from the first read on", 1),
        ("a random window", _ROUNDS),
    ):
        own, peers = (_microseconds(partial(_window, it), starts, rounds) for it in (many, one))
        _show(label, own, "µs", f"one file {peers:.1f}: {own / peers:.2f} times as slow")
    borders = np.cumsum([len(it) for it in np.array_split(np.empty(len(one), "V0"), _SHARDS)])
    for first in (borders[:-1] - _WINDOW // 2).clip(0, len(one) - _WINDOW).tolist():
        expected = np.fromfile(raw, np.uint32, _WINDOW, offset=4 * first)
        _check(np.array_equal(_window(many, first), expected), "a window across a border differs")
    # The figure of getrusage would include the parent's.
    peak = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    _show("the process at its peak, with every border right", int(peak) / 1024, "MiB")


def _window(array: Any, start: int) -> Any:
    return array[start : start + _WINDOW]


def main() -> None:
    parser = argparse.ArgumentParser(description="CPU time on one core, on Linux.")
    parser.add_argument("--chats", type=Path, help="a Parquet file whose first column holds ids")
    parser.add_argument("--documents", type=Path, help="a file of JSON Lines")
    parser.add_argument("--shards", type=Path, help="raw uint32 ids")
    arguments = vars(parser.parse_args())
    os.environ["HF_HUB_OFFLINE"] = "1"
    for measure in chats, documents, shards:
        if path := arguments[measure.__name__]:
            with tempfile.TemporaryDirectory() as folder:
                measure(path, Path(folder))


if __name__ == "__main__":
    main()
