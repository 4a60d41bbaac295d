"""Runs inputs once each, inside the coverage build.

python -m tools.fuzz.replay TARGET decoders|round-trips FOLDER...
"""

import sys
from pathlib import Path

from tools.fuzz.blinding import prepare_package
from tools.fuzz.target import Case
from tools.fuzz.targets import TARGETS


def replay(name: str, round_trips: bool, folders: list[Path]) -> None:
    prepare_package()
    target = TARGETS[name]
    for file in (file for folder in folders for file in sorted(folder.iterdir())):
        case = Case.read(file.read_bytes())
        if target.entry_of(case).is_round_trip == round_trips:
            print(file, flush=True)  # the last one names the input of a crash
            target.run(case)


if __name__ == "__main__":
    replay(sys.argv[1], sys.argv[2] == "round-trips", [*map(Path, sys.argv[3:])])
