"""Round trips, timed in turns so that a busy spell of the machine hits every codec alike."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from tools.benchmark.codecs import Codec

T = TypeVar("T")


@dataclass
class Result:
    file: str
    raw_size: int
    codec: str
    size: int = 0
    compress_seconds: float = math.inf
    decompress_seconds: float = math.inf


def measure(
    file: str, data: bytes, codecs: list[Codec], rounds: int, budget: float
) -> list[Result]:
    """The best of `rounds`. A codec sits out once it has used `budget` seconds."""
    results = [Result(file, len(data), codec.name) for codec in codecs]
    spent = [0.0] * len(codecs)
    for _ in range(rounds):
        for number, (codec, result) in enumerate(zip(codecs, results, strict=True)):
            if spent[number] > budget:
                continue
            start = time.perf_counter()
            blob = codec.compress(data)
            middle = time.perf_counter()
            restored = codec.decompress(blob)
            end = time.perf_counter()
            if restored != data:
                raise SystemExit(f"{codec.name} did not restore {file}")
            result.size = len(blob)
            result.compress_seconds = min(result.compress_seconds, middle - start)
            result.decompress_seconds = min(result.decompress_seconds, end - middle)
            spent[number] += end - start
    return results


def best_times(runs: Sequence[Callable[[], T]], rounds: int) -> tuple[list[T], list[float]]:
    """What each run gives, and its least seconds."""
    results: list[T] = []
    seconds = [math.inf] * len(runs)
    for _ in range(rounds):
        results.clear()
        for number, run in enumerate(runs):
            start = time.perf_counter()
            results.append(run())
            seconds[number] = min(seconds[number], time.perf_counter() - start)
    return results, seconds
