"""Size and speed at equal error: our quantizers beside rounding + zstd and rounding + pcodec.

    python -m tools.benchmark.lossy [--rows N] [--mse X] [FILE.npy ...]

Without files it makes three kinds of data. The peers get the values rounded to a step that is
tuned to the same error, as integers by column; they are not charged for the tuning, nor for
storing the step and the shape. Times are CPU seconds on one thread.
"""

import argparse
import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import zstandard

import gicacodec as gica
from gicacodec.base.extras import import_extra
from gicacodec.base.wire import Array
from gicacodec.sources.lossy.search import coarsest_within_budget
from gicacodec.sources.lossy.settings import QUANTIZERS


class Method(NamedTuple):
    name: str
    encode: Callable[[Array], bytes]
    decode: Callable[[bytes], Array]


def synthetic(rows: int) -> Iterator[tuple[str, Array]]:
    rng = np.random.default_rng(0)
    yield "normal", rng.standard_normal((rows, 8), np.float32)
    yield "random walks", rng.standard_normal((rows, 8), np.float32).cumsum(axis=0)
    scales = np.exp2(rng.standard_normal(768, np.float32) / 2)
    yield "unequal columns", rng.standard_normal((rows // 96 + 1, 768), np.float32) * scales


def mean_square_error(array: Array, restored: Array) -> float:
    return float(np.square(np.subtract(array, restored, dtype=np.float64)).mean())


def rounding_step(array: Array, mse: float) -> float:
    def attempt(coarseness: float) -> tuple[float, float]:
        step = coarseness * math.sqrt(12 * mse)
        return mean_square_error(array, np.rint(array / step) * step) / mse, step

    if not (found := coarsest_within_budget(attempt, 1 / 8, 1024)):
        raise SystemExit(f"rounding cannot reach an mse of {mse:g}")
    return found[1]


def peers(array: Array, mse: float) -> Iterator[Method]:
    pcodec = import_extra("pcodec", "bench", "the lossy benchmark")
    step = rounding_step(array, mse)
    largest = float(np.abs(array).max()) / step + 1
    narrowest = np.min_scalar_type(-math.ceil(largest))
    for_pcodec = np.promote_types(narrowest, np.int16)  # it refuses 8-bit numbers by default

    def rounded(values: Array, dtype: np.dtype) -> Array:
        return np.rint(values / step).astype(dtype).ravel(order="F")

    def restored(integers: Array) -> Array:
        return integers.reshape(array.shape, order="F").astype(array.dtype) * step

    def through_zstd(values: Array, level: int) -> bytes:
        # A plane for each byte of the integers, as Blosc's shuffle makes.
        planes = rounded(values, narrowest).view(np.uint8).reshape(values.size, -1).T
        return zstandard.compress(planes.tobytes(), level)

    def from_zstd(blob: bytes) -> Array:
        planes = np.frombuffer(zstandard.decompress(blob), np.uint8).reshape(-1, array.size)
        return restored(np.ascontiguousarray(planes.T).view(narrowest))

    for level in (3, 19):
        yield Method(f"rounding + zstd -{level}", partial(through_zstd, level=level), from_zstd)
    yield Method(
        "rounding + pcodec",
        lambda values: pcodec.standalone.simple_compress(
            rounded(values, for_pcodec), pcodec.ChunkConfig()
        ),
        lambda blob: restored(pcodec.standalone.simple_decompress(blob)),
    )


def table_rows(array: Array, mse: float, quantizers: list[str]) -> Iterator[str]:
    ours = [
        Method(f"gica {name}", partial(gica.encode_lossy, mse=mse, quantizer=name), gica.decode)
        for name in quantizers
    ]
    baseline = None
    for method in [*peers(array, mse), *ours]:
        start = time.process_time()
        blob = method.encode(array)
        middle = time.process_time()
        restored = method.decode(blob)
        encode, decode = middle - start, time.process_time() - middle
        baseline = baseline or (max(encode, 1e-6), max(decode, 1e-6))
        yield (
            f"{method.name} | {8 * len(blob) / array.size:.3f}"
            f" | {mean_square_error(array, restored) / mse:.4f} | {encode:.2f} / {decode:.2f}"
            f" | {encode / baseline[0]:.1f} / {decode / baseline[1]:.1f}"
        )


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m tools.benchmark.lossy",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE.npy")
    parser.add_argument("--rows", type=int, default=10**6, help="of the synthetic data")
    parser.add_argument("--mse", type=float, default=0.01)
    parser.add_argument("--quantizer", action="append", choices=QUANTIZERS, help="may be repeated")
    options = parser.parse_args()
    files = ((path.name, np.load(path)) for path in options.files)
    print("| data | method | bits a value | error / asked | seconds in / out | time / zstd -3's |")
    print("|---|---|--:|--:|--:|--:|")
    for name, array in files if options.files else synthetic(options.rows):
        for row in table_rows(array, options.mse, options.quantizer or ["Z", "E8", "auto"]):
            print(f"| {name} | {row} |", flush=True)


if __name__ == "__main__":
    main()
