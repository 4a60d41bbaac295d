"""The inputs that a run starts from: golden files, and what today's encoders write."""

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from random import Random

import gicacodec as gica
from tools.fuzz.target import LARGE_OUTPUT, LONGEST_INPUT, SMALL_OUTPUT, Case, Target
from tools.golden.stored import golden_files, model_files


def golden(pattern: str, kind: str = "valid") -> list[bytes]:
    """The files whose SET/NAME has a match."""
    files = golden_files(kind).items()
    return [it.blob for name, it in files if re.search(pattern, f"{it.path.parts[-3]}/{name}")]


@cache
def golden_models() -> dict[bytes, gica.Model]:
    """By id."""
    return {bytes.fromhex(model.id): model for model in map(gica.Model, model_files())}


def model_for(data: bytes) -> gica.Model | None:
    return next((model for name, model in golden_models().items() if name in data), None)


def _is_past_limit(refusal: gica.GicaError | None) -> bool:
    return "larger than the limit" in str(refusal)


def write_seeds(target: Target, folder: Path) -> None:
    """Into `folder`/sound and `folder`/forged, each for the vector and the portable kernels."""
    for kind in "sound", "forged":
        (folder / kind).mkdir(parents=True)
    for number, (kind, case) in enumerate(_cases(target)):
        for portable in False, True:
            file = folder / kind / f"{number}-{portable:d}"
            file.write_bytes(case._replace(portable=portable).pack())


def _cases(target: Target) -> Iterator[tuple[str, Case]]:
    rng = Random(0)
    for number, entry in enumerate(target.entries):
        for kind, seeds in ("sound", entry.seeds), ("forged", entry.forged):
            fitting = [data for data in dict.fromkeys(seeds()) if len(data) < LONGEST_INPUT]
            for data in fitting * entry.choices:
                case = Case(number, False, SMALL_OUTPUT, rng.getrandbits(16), data)
                if kind == "sound" and not entry.is_round_trip and _is_past_limit(target.run(case)):
                    case = case._replace(max_size=LARGE_OUTPUT)
                yield kind, case
