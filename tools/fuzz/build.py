"""A copy of the package, built with AddressSanitizer and UBSan. Needs gcc on Linux."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
_SANITIZERS = "-fsanitize=address,undefined -fno-sanitize-recover=all"
_ASAN_OPTIONS = (
    "detect_leaks=0:max_allocation_size_mb=1500:quarantine_size_mb=16:malloc_context_size=0"
)


def build_sanitized(folder: Path) -> dict[str, str]:
    """Returns the environment in which Python, started in `folder`, runs that copy."""
    junk = shutil.ignore_patterns("*.so", "__pycache__")
    for package in "gicacodec", "corpora", "format_spec", "tools":
        shutil.copytree(ROOT / package, folder / package, ignore=junk)
    for file in "setup.py", "pyproject.toml", "README.md":
        shutil.copy(ROOT / file, folder)
    shutil.copy(ROOT / "tools/fuzz/blind_checksum.c", folder / "gicacodec/_native/common/crc32c.c")
    # Python's own flags make signed overflow wrap, which would hide it from UBSan.
    flags = {"CFLAGS": f"{_SANITIZERS} -fno-wrapv -O1 -g1", "LDFLAGS": _SANITIZERS, "CC": "gcc"}
    command = [sys.executable, "setup.py", "--quiet", "build_ext", "--inplace"]
    subprocess.run(command, cwd=folder, env=os.environ | flags, check=True)
    libraries = [
        subprocess.check_output(["gcc", f"-print-file-name={name}"], text=True).strip()
        for name in ("libasan.so", "libstdc++.so")
    ]
    return os.environ | {
        "LD_PRELOAD": " ".join(libraries),
        "ASAN_OPTIONS": _ASAN_OPTIONS,
        "PYTHONMALLOC": "malloc",
        "OPENBLAS_NUM_THREADS": "1",
    }
