"""The kernels' line coverage, from a replay of the kept inputs.

A kernel is a decoding kernel unless round trips call it and decoders do not. So one that nothing
called counts, as missed. Its lines are those of every function that the linker finds it can reach,
with any branches for encoding, for bad arguments and for lack of memory.
"""

import json
import subprocess
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, TypeAlias

from tools.fuzz.build import CHECKSUM_KERNEL

_NATIVE = "gicacodec/_native/"
_CALL = "call_"  # EXPORT makes a function of this name for each kernel


class Line(NamedTuple):
    file: str
    function: str
    number: int


Reached: TypeAlias = dict[Line, bool]  # for every line that has code
Functions: TypeAlias = set[tuple[str, str]]  # a file and a name each


def reached_lines(build: Path) -> Reached:
    """By all that has run in this build. The checksum's stand-in is left out."""
    command = ["gcov", "--json-format", "--stdout", *map(str, _objects(build))]
    output = subprocess.run(command, cwd=build, capture_output=True, check=True, text=True).stdout
    reached: Reached = defaultdict(bool)
    for file in (file for unit in output.splitlines() for file in json.loads(unit)["files"]):
        if (name := file["file"]).startswith(_NATIVE) and name != CHECKSUM_KERNEL:
            for line in file["lines"]:
                place = Line(name.removeprefix(_NATIVE), line["function_name"], line["line_number"])
                reached[place] |= line["count"] > 0
    return dict(reached)


def decoding_kernels(by_decoders: Reached, by_all: Reached) -> set[str]:
    calls = [line for line in by_all if line.function.startswith(_CALL)]
    encoding = {line.function for line in calls if by_all[line] and not by_decoders[line]}
    return {it.function.removeprefix(_CALL) for it in calls if it.function not in encoding}


def functions_of(kernels: set[str], build: Path) -> Functions:
    """Those that are left when the linker drops all that these kernels cannot reach."""
    linked = build / "decoding.so"
    roots = [f"-Wl,--undefined=kernel_{name}" for name in kernels]
    objects = [file for file in _objects(build) if file.name != "binding.o"]
    subprocess.run(
        ["gcc", "-shared", "-Wl,--gc-sections", *roots, *objects, "-o", linked], check=True
    )
    symbols = subprocess.check_output(["nm", "--defined-only", "--line-numbers", linked], text=True)
    places = (line.split(maxsplit=3)[2:] for line in symbols.splitlines() if _NATIVE in line)
    return {(place.rpartition(_NATIVE)[2].partition(":")[0], name) for name, place in places}


def report(by_decoders: Reached, by_all: Reached, decoding: Functions) -> Iterator[str]:
    def share(lines: list[Line], reached: Reached) -> str:
        count = len({(it.file, it.number) for it in lines})
        hit = len({(it.file, it.number) for it in lines if reached[it]})
        return f"{hit:>7}/{count:<5}{1000 * hit // count / 10:5.1f}%" if count else " " * 19

    def row(label: str, lines: list[Line]) -> str:
        own = [line for line in lines if (line.file, line.function) in decoding]
        return f"{label:36}{share(own, by_all)}{share(own, by_decoders)}{share(lines, by_all)}"

    yield f"{'':36}{'decoding kernels':>19}{'by decoders alone':>19}{'all kernels':>19}"
    for file in sorted({line.file for line in by_all}):
        lines = [line for line in by_all if line.file == file]
        missed = {it.number for it in lines} - {it.number for it in lines if by_all[it]}
        yield row(file, lines) + f"  missed: {' '.join(map(str, sorted(missed)))}" * bool(missed)
    yield row("total", list(by_all))


def _objects(build: Path) -> list[Path]:
    return sorted(build.glob("build/**/*.o"))
