"""Copies of the package, built with AddressSanitizer and UBSan. Needs Linux."""

import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).parents[2]
CHECKSUM_KERNEL = "gicacodec/_native/common/crc32c.c"

# Python's own flags make signed overflow wrap, which would hide it from UBSan.
_SANITIZERS = "-fsanitize=address,undefined -fno-sanitize-recover=all -fno-wrapv -g1 -w"
_ASAN_OPTIONS = (
    "detect_leaks=0:max_allocation_size_mb=1500:quarantine_size_mb=16:malloc_context_size=0"
    ":detect_stack_use_after_return=0"
)
# Edges only: tracing comparisons is slow, and their operands are not bytes of a coded input.
_FEEDBACK = "-fsanitize-coverage=inline-8bit-counters,pc-table"
_NO_FORCED_INLINING = "-Dalways_inline=unused -Dflatten=unused"
# Each function stands alone, for gcov to count and for the linker to keep or drop.
_COVERAGE = "--coverage -O1 -fno-inline -ffunction-sections -fdata-sections --param asan-globals=0"


def build_for_fuzzing(folder: Path) -> dict[str, str]:
    """Returns the environment in which Python, started in `folder`, runs that copy."""
    if not (spec := find_spec("atheris")) or not spec.origin or not shutil.which("clang"):
        raise SystemExit("fuzzing needs clang, and Atheris: pip install -e '.[fuzz]'")
    _build(folder, "clang", f"{_FEEDBACK} {_NO_FORCED_INLINING} -O2")
    atheris = Path(spec.origin).parent
    # A preloaded libFuzzer looks for a custom mutator as it loads, so that is preloaded too.
    [mutator] = atheris.glob("custom_mutator.*.so")
    return _environment(atheris.parent / "asan_with_fuzzer.so", mutator)


def build_for_coverage(folder: Path) -> dict[str, str]:
    """Likewise. It is gcc's, so that the kernels which clang leaves out meet the inputs too."""
    _build(folder, "gcc", f"{_COVERAGE} {_NO_FORCED_INLINING}")
    libraries = [
        subprocess.check_output(["gcc", f"-print-file-name={name}"], text=True).strip()
        for name in ("libasan.so", "libubsan.so", "libstdc++.so")
    ]
    return _environment(*libraries)


def _build(folder: Path, compiler: str, flags: str) -> None:
    junk = shutil.ignore_patterns("*.so", "__pycache__")
    for package in "gicacodec", "corpora", "format_spec", "tools":
        shutil.copytree(ROOT / package, folder / package, ignore=junk)
    for file in "setup.py", "pyproject.toml", "README.md":
        shutil.copy(ROOT / file, folder)
    shutil.copy(ROOT / "tools/fuzz/blind_checksum.c", folder / CHECKSUM_KERNEL)
    settings = {
        "CC": compiler,
        "CFLAGS": f"{_SANITIZERS} {flags}",
        "CCACHE_NOHASHDIR": "1",
    }
    command = [sys.executable, "setup.py", "--quiet", "build_ext", "--inplace"]
    subprocess.run(command, cwd=folder, env=os.environ | settings, check=True)


def _environment(*preloaded: Path | str) -> dict[str, str]:
    return os.environ | {
        "LD_PRELOAD": " ".join(map(str, preloaded)),
        "ASAN_OPTIONS": _ASAN_OPTIONS,
        "PYTHONMALLOC": "malloc",
        "OPENBLAS_NUM_THREADS": "1",
    }
