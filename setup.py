"""Builds the C kernels. Everything else about the package is in pyproject.toml."""

import os
import re
import sys
from pathlib import Path

from setuptools import Extension, setup

NATIVE = Path("gicacodec/_native")
SOURCES = sorted(NATIVE.rglob("*.c"))

# The binding registers whatever a kernel file exports, so a new kernel touches one file.
EXPORTS = [
    name
    for source in SOURCES
    for name in re.findall(r"^EXPORT\((\w+),", source.read_text("utf-8"), re.MULTILINE)
]

WINDOWS_FLAGS = ["/std:c11", "/O2"]
UNIX_FLAGS = ["-std=c11", "-Wall", "-Wextra", "-fvisibility=hidden"]
if "-O" not in os.environ.get("CFLAGS", ""):
    UNIX_FLAGS += ["-O3", "-g0"]

setup(
    ext_modules=[
        Extension(
            "gicacodec._native.kernels",
            sources=[source.as_posix() for source in SOURCES],
            depends=[header.as_posix() for header in sorted(NATIVE.rglob("*.h"))],
            include_dirs=[NATIVE.as_posix()],
            define_macros=[("KERNELS", "".join(f"X({name})" for name in EXPORTS))],
            extra_compile_args=WINDOWS_FLAGS if sys.platform == "win32" else UNIX_FLAGS,
            py_limited_api=True,
        )
    ],
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
