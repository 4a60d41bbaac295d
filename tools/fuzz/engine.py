"""Runs one target under Atheris, inside the sanitized build.

python -m tools.fuzz.engine TARGET SECONDS SOUND_SEEDS [libFuzzer's flags and folders]
"""

import os
import re
import sys
import time
from pathlib import Path
from random import Random

import atheris

_MOST_GROWTH = 256  # bytes, in one change


def fuzz(name: str, seconds: float, sound_seeds: Path, arguments: list[str]) -> None:
    """Ends the process, after `seconds` of processor time that start with the first mutation."""
    from tools.fuzz.blinding import prepare_package
    from tools.fuzz.mutations import change_field
    from tools.fuzz.target import Case
    from tools.fuzz.targets import TARGETS

    prepare_package()
    target, rng = TARGETS[name], Random()
    sound = {file.read_bytes() for file in sound_seeds.iterdir()}
    deadline, runs, refused = None, 0, 0

    def run(packed: bytes) -> None:
        nonlocal runs, refused
        refusal = target.run(Case.read(packed))
        # Mutations of a seed that is refused would get no further than it does.
        if refusal and packed in sound and re.search("damaged|model", str(refusal)):
            raise AssertionError("a seed is refused") from refusal
        runs, refused = runs + 1, refused + bool(refusal)

    def change(data: bytes) -> bytes:
        if rng.random() < 0.6:
            return change_field(rng, data)
        return atheris.Mutate(data, len(data) + rng.choice((1, _MOST_GROWTH)))

    def mutate(packed: bytes, most: int, seed: int) -> bytes:
        nonlocal deadline, runs, refused
        if deadline is None:
            deadline, runs, refused = time.process_time() + seconds, 0, 0
        if time.process_time() >= deadline:
            print(f"{runs:,} inputs in {seconds:g} s, {refused:,} of them refused", flush=True)
            os._exit(0)  # libFuzzer takes any other way out for a crash
        rng.seed(seed)
        return target.mutate(rng, Case.read(packed), change).pack()[:most]

    atheris.Setup([name, *arguments], run, custom_mutator=mutate)
    atheris.Fuzz()


def _command_modules() -> list[str]:
    """They come with the listing, but never run, and are slow to instrument."""
    files = [file for file in Path("gicacodec/cli").rglob("*.py") if file.stem != "listing"]
    return [".".join(file.with_suffix("").parts) for file in files]


if __name__ == "__main__":
    del os.environ["LD_PRELOAD"]  # or the sanitizer's symbolizer would not start
    # The package loads its modules on first use, so the hook stays for the whole run.
    with atheris.instrument_imports(include=["gicacodec"], exclude=_command_modules()):
        fuzz(sys.argv[1], float(sys.argv[2]), Path(sys.argv[3]), sys.argv[4:])
