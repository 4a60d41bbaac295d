"""Reruns the experiments of the thesis, and writes a table and a figure for each."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from tools.reproduce import adaptive, decompositions, rate_distortion, universal
from tools.reproduce.output import publish

EXPERIMENTS = {
    "convergence": decompositions.convergence,
    "separation": decompositions.separation,
    "linear": decompositions.linear,
    "huffman": decompositions.huffman,
    "zipf": universal.zipf,
    "languages": universal.languages,
    "adaptive": adaptive.adaptive,
    "windows": adaptive.windows,
}
LOSSY = "rate-distortion"  # writes its own files, and has no quick size


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m tools.reproduce", description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("build/reproduce"), help="%(default)s")
    parser.add_argument("--only", nargs="+", choices=[*EXPERIMENTS, LOSSY], help="default: all")
    parser.add_argument("--quick", action="store_true", help="small sizes, to check the tool")
    arguments = parser.parse_args(argv)
    try:
        arguments.out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"{arguments.out}: {error.strerror}")
    for name in arguments.only or [*EXPERIMENTS, *([] if arguments.quick else [LOSSY])]:
        if name == LOSSY:
            rate_distortion.run(arguments.out)
        else:
            publish(arguments.out, name, EXPERIMENTS[name](arguments.quick))


if __name__ == "__main__":
    main()
