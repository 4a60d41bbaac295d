"""Prints the project's dependencies, with those of some extras. It needs no package itself."""

import argparse
import re
import tomllib
from collections.abc import Iterable, Iterator
from pathlib import Path

PYPROJECT = Path(__file__).parents[1] / "pyproject.toml"


def requirement_lines(extras: Iterable[str] = ()) -> list[str]:
    """An extra that names other extras stands for what they need."""
    project = tomllib.loads(PYPROJECT.read_text("utf-8"))["project"]

    def lines_of(names: Iterable[str]) -> Iterator[str]:
        for name in names:
            for line in project["optional-dependencies"][name.strip()]:
                own = re.fullmatch(r"gicacodec\[(.+)\]", line)
                yield from lines_of(own[1].split(",")) if own else [line]

    return [*project["dependencies"], *lines_of(extras)]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.extras", description=__doc__)
    parser.add_argument("extras", help="separated by commas")
    print(*requirement_lines(parser.parse_args().extras.split(",")), sep="\n")


if __name__ == "__main__":
    main()
