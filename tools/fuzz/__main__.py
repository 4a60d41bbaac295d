"""Fuzzes the decoders and the cutting of content with Atheris, under AddressSanitizer and UBSan.

A crash, a sanitizer report, a hang, a warning or any exception but GicaError is a finding. Its
input is saved as fuzz-TARGET-... in the current folder.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from tools.fuzz import coverage
from tools.fuzz.build import build_for_coverage, build_for_fuzzing
from tools.fuzz.seeds import write_seeds
from tools.fuzz.target import LONGEST_INPUT
from tools.fuzz.targets import TARGETS

_LIBFUZZER = (
    f"-max_len={LONGEST_INPUT}",
    "-timeout=60",  # seconds for one input
    "-rss_limit_mb=4096",
    "-entropic_scale_per_exec_time=1",  # quick inputs are mutated more often
    "-reload=0",
    "-detect_leaks=0",
)
_LAST_LINES = 200  # of the output of a run that failed


@dataclass
class Run:
    targets: list[str]
    jobs: int
    scratch: Path
    corpus: Path

    def write_seeds(self) -> None:
        for name in self.targets:
            (self.corpus / name).mkdir(parents=True, exist_ok=True)
            write_seeds(TARGETS[name], self.scratch / name)

    def fuzz(self, seconds: float, seed: int) -> bool:
        environment = build_for_fuzzing(build := self.scratch / "fuzzing")

        def passes(name: str) -> bool:
            kept, sound, forged = self._inputs(name)
            flags = [*_LIBFUZZER, f"-seed={seed}", f"-artifact_prefix={Path.cwd()}/fuzz-{name}-"]
            arguments = [name, seconds, sound, *flags, kept, sound, forged]
            if lines := _output("engine", arguments, build, environment):
                edges = re.findall(r"(?:INITED|NEW|REDUCE) +cov: (\d+)", "\n".join(lines))
                print(f"{name}: {lines[-1]}; edges from {edges[0]} to {edges[-1]}", flush=True)
            return bool(lines)

        return self._all(passes)

    def report_coverage(self) -> bool:
        environment = build_for_coverage(build := self.scratch / "coverage")

        def passes(kind: str, name: str) -> bool:
            arguments = [name, kind, *self._inputs(name)]
            return _output("replay", arguments, build, environment) is not None

        reached = []
        for kind in "decoders", "round-trips":  # the counts add up
            if not self._all(partial(passes, kind)):
                return False
            reached.append(coverage.reached_lines(build))
        by_decoders, by_all = reached
        kernels = coverage.decoding_kernels(by_decoders, by_all)
        print("decoding kernels:", *sorted(kernels))
        print(
            *coverage.report(by_decoders, by_all, coverage.functions_of(kernels, build)), sep="\n"
        )
        return True

    def _inputs(self, name: str) -> tuple[Path, Path, Path]:
        return self.corpus / name, self.scratch / name / "sound", self.scratch / name / "forged"

    def _all(self, passes: Callable[[str], bool]) -> bool:
        with ThreadPoolExecutor(self.jobs) as pool:
            return all(list(pool.map(passes, self.targets)))


def _output(
    module: str, arguments: list[object], build: Path, environment: dict[str, str]
) -> list[str] | None:
    """None if it failed. The first argument is the target."""
    command = [sys.executable, "-m", f"tools.fuzz.{module}", *map(str, arguments)]
    done = subprocess.run(
        command, cwd=build, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    )
    lines = done.stdout.decode(errors="replace").splitlines()
    if not done.returncode:
        return lines
    print("\n".join([*lines[-_LAST_LINES:], f"{arguments[0]}: FAILED"]), flush=True)
    return None


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m tools.fuzz", description=__doc__)
    add = parser.add_argument
    add("--targets", nargs="+", default=list(TARGETS), choices=list(TARGETS))
    add("--seconds", type=float, default=600, help="of processor time for each target; 0 skips")
    add("--jobs", type=int, default=os.cpu_count(), help="targets at a time")
    add("--corpus", type=Path, help="a folder that keeps the inputs from run to run")
    add("--coverage", action="store_true", help="then report the kernels' line coverage")
    add("--seed", type=int, default=0, help="of the mutations; 0 draws one")
    return parser.parse_args()


def main() -> int:
    given = _arguments()
    with tempfile.TemporaryDirectory() as scratch:
        corpus = (given.corpus or Path(scratch, "corpus")).resolve()
        run = Run(given.targets, given.jobs, Path(scratch), corpus)
        run.write_seeds()
        fuzzed = not given.seconds or run.fuzz(given.seconds, given.seed)
        replayed = not given.coverage or run.report_coverage()
    return 0 if fuzzed and replayed else 1


if __name__ == "__main__":
    sys.exit(main())
