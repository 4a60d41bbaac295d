"""The compressors of the benchmark, each on one thread."""

import lzma
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import zstandard

import gicacodec as gica


class Codec(NamedTuple):
    name: str
    compress: Callable[[bytes], bytes]
    decompress: Callable[[bytes], bytes]


def ours(level: int) -> Codec:
    return Codec(f"gica -{level}", lambda data: gica.compress(data, level), gica.decompress)


def _run(command: list[str], data: bytes = b"", folder: str | None = None) -> bytes:
    return subprocess.run(command, input=data, cwd=folder, capture_output=True, check=True).stdout


def _zstd(level: int, dtype: Any) -> Codec:
    return Codec(
        f"zstd -{level}", lambda data: zstandard.compress(data, level), zstandard.decompress
    )


def _openzl(dtype: Any) -> Codec | None:
    """The smaller of its FieldLz graph with and without Tokenize first, and so twice its time."""
    zl = import_module("openzl.ext")
    if dtype is None or dtype.itemsize == 1:
        return None

    def compress(data: bytes, tokenize: bool) -> bytes:
        compressor, context, graph = zl.Compressor(), zl.CCtx(), zl.graphs.FieldLz()
        node = zl.nodes.Tokenize(type=zl.Type.Numeric, sort=True)
        start = node(compressor, zl.graphs.Compress(), graph) if tokenize else graph(compressor)
        compressor.select_starting_graph(start)
        context.ref_compressor(compressor)
        context.set_parameter(zl.CParam.FormatVersion, zl.MAX_FORMAT_VERSION)
        return context.compress([zl.Input(zl.Type.Numeric, np.frombuffer(data, dtype))])

    return Codec(
        "OpenZL",
        lambda data: min(compress(data, True), compress(data, False), key=len),
        lambda blob: zl.DCtx().decompress(blob)[0].content.as_bytes(),
    )


def _xz(dtype: Any) -> Codec:
    return Codec("xz -9", lambda data: lzma.compress(data, preset=9), lzma.decompress)


def _bzip3(dtype: Any) -> Codec:
    def compress(data: bytes) -> bytes:
        # One block, but no larger than needed: bzip3 takes time to clear the rest.
        return _run(["bzip3", "-b", str(min(len(data) // 2**20 + 1, 64))], data)

    return Codec("bzip3", compress, lambda blob: _run(["bzip3", "-d"], blob))


def _zpaq(dtype: Any) -> Codec:
    def through_files(given: str, data: bytes, arguments: list[str], made: str) -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, given).write_bytes(data)
            _run(["zpaq", *arguments, "-t1"], folder=folder)
            return Path(folder, made).read_bytes()

    return Codec(
        "zpaq -m5",
        lambda data: through_files("f", data, ["add", "a.zpaq", "f", "-m5"], "a.zpaq"),
        lambda blob: through_files("a.zpaq", blob, ["extract", "a.zpaq"], "f"),
    )


def _ppmd(dtype: Any) -> Codec:
    import pyppmd

    settings = {"max_order": 8, "mem_size": 512 << 20}
    return Codec(
        "PPMd",
        lambda data: pyppmd.compress(data, **settings),
        lambda blob: pyppmd.decompress(blob, **settings),
    )


def _pcodec(dtype: Any) -> Codec | None:
    from pcodec import ChunkConfig, standalone

    if dtype is None or dtype.itemsize == 1:
        return None
    return Codec(
        "pcodec",
        lambda data: standalone.simple_compress(np.frombuffer(data, dtype), ChunkConfig()),
        lambda blob: standalone.simple_decompress(blob).tobytes(),
    )


def _blosc2(dtype: Any) -> Codec:
    import blosc2

    size = 1 if dtype is None else dtype.itemsize
    return Codec(
        "blosc2",
        lambda data: blosc2.compress2(data, typesize=size, nthreads=1),
        lambda blob: blosc2.decompress2(blob, nthreads=1),
    )


class Peer(NamedTuple):
    make: Callable[[Any], Codec | None]  # from the file's dtype; None if it cannot take the file
    program: str | None = None
    module: str | None = None

    def is_installed(self) -> bool:
        if self.program:
            return shutil.which(self.program) is not None
        return self.module is None or find_spec(self.module) is not None


PEERS = {
    "zstd": Peer(partial(_zstd, 3)),
    "zstd-19": Peer(partial(_zstd, 19)),
    "openzl": Peer(_openzl, module="openzl"),
    "xz": Peer(_xz),
    "bzip3": Peer(_bzip3, program="bzip3"),
    "ppmd": Peer(_ppmd, module="pyppmd"),
    "zpaq": Peer(_zpaq, program="zpaq"),
    "pcodec": Peer(_pcodec, module="pcodec"),
    "blosc2": Peer(_blosc2, module="blosc2"),
}
