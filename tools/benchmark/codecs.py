"""The compressors of whole files, each on one thread."""

import lzma
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import zstandard

import gicacodec as gica
from tools.benchmark.measure import Codec

Functions = tuple[Callable[[bytes], bytes], Callable[[bytes], bytes]]

_SMALL = 5_000_000


def _run(command: list[str], data: bytes = b"", folder: str | None = None) -> bytes:
    return subprocess.run(command, input=data, cwd=folder, capture_output=True, check=True).stdout


def _gica(level: int, data: bytes, dtype: Any) -> Functions:
    return partial(gica.compress, level=level), gica.decompress


def _zstd(level: int, data: bytes, dtype: Any) -> Functions:
    return partial(zstandard.compress, level=level), zstandard.decompress


def _kanzi(level: int, data: bytes, dtype: Any) -> Functions:
    """Its threads take a block each, and every file fits in one."""
    kanzi = import_module("kanzi")
    return partial(kanzi.compress, level=level, block_size=64 << 20), kanzi.decompress


def _openzl(data: bytes, dtype: Any) -> Functions:
    """The smaller of its FieldLz graph with and without Tokenize first. The choice is not timed."""
    zl = import_module("openzl.ext")

    def compress(data: bytes, tokenize: bool) -> bytes:
        compressor, context, graph = zl.Compressor(), zl.CCtx(), zl.graphs.FieldLz()
        node = zl.nodes.Tokenize(type=zl.Type.Numeric, sort=True)
        start = node(compressor, zl.graphs.Compress(), graph) if tokenize else graph(compressor)
        compressor.select_starting_graph(start)
        context.ref_compressor(compressor)
        context.set_parameter(zl.CParam.FormatVersion, zl.MAX_FORMAT_VERSION)
        return context.compress([zl.Input(zl.Type.Numeric, np.frombuffer(data, dtype))])

    return (
        partial(compress, tokenize=len(compress(data, True)) < len(compress(data, False))),
        lambda blob: zl.DCtx().decompress(blob)[0].content.as_bytes(),
    )


def _xz(data: bytes, dtype: Any) -> Functions:
    return partial(lzma.compress, preset=9), lzma.decompress


def _bzip3(data: bytes, dtype: Any) -> Functions:
    # One block, but no larger than needed: bzip3 takes time to clear the rest.
    mib = len(data) // 2**20 + 1
    return partial(_run, ["bzip3", "-b", str(mib)]), partial(_run, ["bzip3", "-d"])


def _zpaq(data: bytes, dtype: Any) -> Functions:
    def through_files(given: str, arguments: list[str], made: str, data: bytes) -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, given).write_bytes(data)
            _run(["zpaq", *arguments, "-t1"], folder=folder)
            return Path(folder, made).read_bytes()

    return (
        partial(through_files, "f", ["add", "a.zpaq", "f", "-m5"], "a.zpaq"),
        partial(through_files, "a.zpaq", ["extract", "a.zpaq"], "f"),
    )


def _ppmd(data: bytes, dtype: Any) -> Functions:
    import pyppmd

    settings = {"max_order": 8, "mem_size": 512 << 20}
    return partial(pyppmd.compress, **settings), partial(pyppmd.decompress, **settings)


def _pcodec(data: bytes, dtype: Any) -> Functions:
    from pcodec import ChunkConfig, standalone

    return (
        lambda data: standalone.simple_compress(np.frombuffer(data, dtype), ChunkConfig()),
        lambda blob: standalone.simple_decompress(blob).tobytes(),
    )


def _blosc2(data: bytes, dtype: Any) -> Functions:
    import blosc2

    return (
        partial(blosc2.compress2, typesize=dtype.itemsize, nthreads=1),
        partial(blosc2.decompress2, nthreads=1),
    )


class _Recipe(NamedTuple):
    make: Callable[[bytes, Any], Functions]  # from the file, and the dtype of its ids
    program: str | None = None
    module: str | None = None
    ids_only: bool = False
    slow: bool = False  # runs once, and only on small files

    def is_installed(self) -> bool:
        if self.program:
            return shutil.which(self.program) is not None
        return self.module is None or find_spec(self.module) is not None


_RECIPES = {
    **{f"gica -{level}": _Recipe(partial(_gica, level)) for level in range(1, 10)},
    **{f"zstd -{level}": _Recipe(partial(_zstd, level)) for level in (3, 19)},
    **{f"kanzi {level}": _Recipe(partial(_kanzi, level), module="kanzi") for level in (5, 7)},
    "OpenZL": _Recipe(_openzl, module="openzl", ids_only=True),
    "pcodec": _Recipe(_pcodec, module="pcodec", ids_only=True),
    "blosc2": _Recipe(_blosc2, module="blosc2", ids_only=True),
    "bzip3": _Recipe(_bzip3, program="bzip3"),
    "xz -9": _Recipe(_xz, slow=True),
    "PPMd": _Recipe(_ppmd, module="pyppmd", slow=True),
    "zpaq -m5": _Recipe(_zpaq, program="zpaq", slow=True),
}


def codecs_for(data: bytes, names: Iterable[str], dtype: Any = None) -> Iterator[Codec]:
    """Those of the named codecs that are installed and take this file."""
    for name in names:
        recipe = _RECIPES[name]
        if (recipe.ids_only and dtype is None) or (recipe.slow and len(data) > _SMALL):
            continue
        if recipe.is_installed():
            yield Codec(name, *recipe.make(data, dtype), patience=0 if recipe.slow else 1)
        else:
            print(f"{name} is not installed, and is left out", file=sys.stderr)
