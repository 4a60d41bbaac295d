"""Threads, memory and growth with size, through the command.

The input is the given file over and over, cut at random into pieces so that it does not simply
repeat. Linux and macOS only.
"""

import argparse
import hashlib
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

_PIECE_BYTES = 64
_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


class Run(NamedTuple):
    seconds: float
    peak_mib: float
    digest: str


def _write_shuffled(seed: bytes, size: int, path: Path) -> None:
    rng, pieces = random.Random(0), len(seed) // _PIECE_BYTES
    with path.open("wb") as file:
        for _ in range(size // _PIECE_BYTES):
            start = _PIECE_BYTES * rng.randrange(pieces)
            file.write(seed[start : start + _PIECE_BYTES])


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _gica(flags: list[str], source: Path, output: Path) -> Run:
    start = time.perf_counter()
    command = [sys.executable, "-m", "gicacodec", "-qf", *flags, str(source), "-o", str(output)]
    _, status, usage = os.wait4(subprocess.Popen(command).pid, 0)
    seconds = time.perf_counter() - start
    if status:
        raise SystemExit(f"{' '.join(command)} failed")
    return Run(seconds, usage.ru_maxrss * _RSS_UNIT / 2**20, _digest(output))


def _round_trip(level: int, threads: int, source: Path) -> tuple[Run, Run]:
    packed, restored = source.with_suffix(".gica"), source.with_suffix(".out")
    there = _gica([f"-{level}", f"-T{threads}"], source, packed)
    back = _gica(["-d", f"-T{threads}"], packed, restored)
    if back.digest != _digest(source):
        raise SystemExit("the file did not come back")
    return there, back


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.benchmark.scaling", description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--level", type=int, default=5)
    parser.add_argument("--mib", type=int, default=192, help="the size of the large input")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        large, small = Path(folder, "large.in"), Path(folder, "small.in")
        for path, size in (large, arguments.mib << 20), (small, (arguments.mib << 20) // 10):
            _write_shuffled(arguments.file.read_bytes(), size, path)
        tenth = _round_trip(arguments.level, 1, small)
        one, two = (_round_trip(arguments.level, threads, large) for threads in (1, 2))
    if one[0].digest != two[0].digest:
        raise SystemExit("two threads wrote other bytes than one")
    for way, name in enumerate(("compress", "decompress")):
        print(
            f"{name}: {one[way].seconds:.1f} s; -T2 is {one[way].seconds / two[way].seconds:.2f}"
            f" times as fast; ten times the input takes {one[way].seconds / tenth[way].seconds:.1f}"
            f" times as long; peak {one[way].peak_mib:.0f} MiB, {two[way].peak_mib:.0f} with -T2"
        )


if __name__ == "__main__":
    main()
