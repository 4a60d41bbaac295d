"""Runs one target inside the sanitized build: `python -m tools.fuzz.loop TARGET SECONDS SEED FILE`.

Each input is written to FILE before it runs, so that it outlives a crash.
"""

import faulthandler
import re
import signal
import sys
import time
import warnings
from random import Random

import numpy as np

from gicacodec._native import kernels
from gicacodec.base.wire import Cursor
from gicacodec.errors import GicaError
from gicacodec.sources.seekable.frame import Directory
from tools.fuzz.target import Target
from tools.fuzz.targets import all_targets

HANG_SECONDS = 60  # of processor time, for one input
_MOST_KEPT = 400


def _isolate_fields() -> None:
    """Gives every field an allocation of its own, so that reading one byte past it is caught."""
    take = Cursor.take
    Cursor.take = lambda self, size: np.array(take(self, size), np.uint8).data  # type: ignore[method-assign]


class _AnyChecksum(int):
    """Equal to whatever is stored."""

    def __eq__(self, other: object) -> bool:
        return True

    def __ne__(self, other: object) -> bool:
        return False

    def __xor__(self, other: int) -> "_AnyChecksum":
        return self

    __rxor__ = __xor__
    __hash__ = int.__hash__


def _accept_every_checksum() -> None:
    """In this build the kernels' CRC is 0, and a golden file's checksums are not."""
    kernels.crc32c = lambda data, previous: _AnyChecksum()
    read = Directory.read

    def read_with_zeros(head: Cursor, item: int, size: int) -> Directory:
        directory = read(head, item, size)
        return directory._replace(checksums=memoryview(bytes(len(directory.checksums))))

    Directory.read = read_with_zeros  # type: ignore[method-assign]


def _check_seeds(target: Target, seeds: list[bytes]) -> None:
    """Mutations of a seed that is refused would get no further than it does."""
    for seed in seeds:
        try:
            target.run(seed)
        except GicaError as error:
            if re.search("damaged|model", str(error)):
                raise AssertionError("a seed is refused") from error


def fuzz(name: str, seconds: float, seed: int, last_input: str) -> None:
    _accept_every_checksum()
    target, rng = all_targets()[name], Random(seed)
    seeds = target.seeds()
    _check_seeds(target, seeds)
    kept, outcomes, runs, accepted = list(seeds), set(), 0, 0
    _isolate_fields()
    warnings.simplefilter("error")
    faulthandler.register(signal.SIGPROF, chain=True)  # shows where it hangs, then ends the run
    start = time.process_time()
    with open(last_input, "wb", buffering=0) as file:
        while time.process_time() - start < seconds:
            parent = rng.choice(seeds if rng.random() < 0.5 else kept)
            if len(parent) > 4000 and rng.random() < 0.7:
                continue  # large seeds would take most of the time
            data = target.mutate(rng, parent, rng.choice(seeds))
            file.seek(0)
            file.truncate(file.write(data))
            kernels.use_vector(runs % 4 > 0)
            signal.setitimer(signal.ITIMER_PROF, HANG_SECONDS)
            try:
                target.run(data)
                outcome, accepted = f"accepted {rng.randrange(_MOST_KEPT // 2)}", accepted + 1
            except GicaError as error:
                outcome = re.sub(r"\b[0-9a-f]+\b", "", str(error))
            # An input that gets a new answer has reached new code, and is worth changing further.
            if outcome not in outcomes and data and len(kept) < len(seeds) + _MOST_KEPT:
                kept.append(data)
            outcomes.add(outcome)
            runs += 1
    signal.setitimer(signal.ITIMER_PROF, 0)
    errors = sum(not outcome.startswith("accepted") for outcome in outcomes)
    print(
        f"{name}: {runs:,} inputs in {seconds:g} s, {accepted:,} accepted, {errors} kinds of error"
    )


if __name__ == "__main__":
    fuzz(sys.argv[1], float(sys.argv[2]), int(sys.argv[3]), sys.argv[4])
