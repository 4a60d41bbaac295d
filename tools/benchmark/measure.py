"""Times, sizes and memory. Rivals take turns, so that a busy spell hits them all alike."""

import math
import multiprocessing
import re
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from tools.benchmark.tables import ratio

T = TypeVar("T")
ROUNDS = 9


class Codec(NamedTuple):
    name: str
    compress: Callable[[Any], Any]  # to bytes, or to a list of packets
    decompress: Callable[[Any], Any]
    patience: float = 1  # the seconds, each way, after which it sits out further rounds


class Result(NamedTuple):
    size: int
    compress_seconds: float
    decompress_seconds: float

    def speed_beside(self, peer: "Result") -> str:
        """Times as fast, compressing / decompressing."""
        there = peer.compress_seconds / self.compress_seconds
        return f"{ratio(there)} / {ratio(peer.decompress_seconds / self.decompress_seconds)}"


def check(condition: object, fault: str) -> None:
    if not condition:
        raise RuntimeError(fault)


def best_times(
    runs: Sequence[Callable[[], T]], rounds: int = 1, patience: Sequence[float] = ()
) -> tuple[list[T], list[float]]:
    """What each run gives, and its least seconds."""
    results: dict[int, T] = {}
    seconds: list[list[float]] = [[] for _ in runs]
    for _ in range(rounds):
        for number, (run, times) in enumerate(zip(runs, seconds, strict=True)):
            if sum(times) <= (patience[number] if patience else math.inf):
                start = time.perf_counter()
                result = run()
                times.append(time.perf_counter() - start)
                results[number] = result  # freeing the one before is not timed
    return list(results.values()), [min(times) for times in seconds]


def _joined(content: Any) -> bytes:
    if isinstance(content, list):
        return b"".join(map(_joined, content))
    return content.tobytes() if isinstance(content, np.ndarray) else content


def _same_bytes(content: Any, restored: Any) -> bool:
    return _joined(content) == _joined(restored)


def round_trips(
    content: Any,
    codecs: Iterable[Codec],
    rounds: int = 1,
    is_restored: Callable[[Any, Any], bool] = _same_bytes,
) -> dict[str, Result]:
    """By the codec's name. The content is bytes, an array, or a list of either."""
    codecs = list(codecs)
    patience = [codec.patience for codec in codecs]
    blobs, there = best_times([partial(it.compress, content) for it in codecs], rounds, patience)
    decoders = [partial(it.decompress, blob) for it, blob in zip(codecs, blobs, strict=True)]
    restored, back = best_times(decoders, rounds, patience)
    results = {}
    for number, codec in enumerate(codecs):
        check(is_restored(content, restored[number]), f"{codec.name} did not restore its input")
        results[codec.name] = Result(len(_joined(blobs[number])), there[number], back[number])
    return results


def checked_size(content: Any, codec: Codec) -> int:
    return round_trips(content, [codec])[codec.name].size


def read_times(
    readers: Sequence[Callable[[Any], object]], keys: Sequence[Any], rounds: int
) -> list[float]:
    """The microseconds that each reader takes for a key."""

    def read_all(read: Callable[[Any], object]) -> None:
        for key in keys:
            read(key)

    _, seconds = best_times([partial(read_all, read) for read in readers], rounds)
    return [1e6 * each / len(keys) for each in seconds]


def random_places(count: int, below: int) -> list[int]:
    return np.random.default_rng(0).integers(below, size=count).tolist()


def in_new_process(function: Callable[..., T], *arguments: object) -> T:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def peak_mib() -> int:
    """Of this process. The figure of getrusage would include the parent's."""
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) >> 10
