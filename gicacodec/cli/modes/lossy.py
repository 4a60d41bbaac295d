"""--mse: compresses the floats of a .npy file with loss."""

import math
import mmap
from functools import partial

import numpy as np

from gicacodec.base.wire import Array
from gicacodec.cli import flags
from gicacodec.cli.batch import convert_files
from gicacodec.cli.inputs import Source
from gicacodec.cli.messages import Refusal
from gicacodec.cli.modes import compress
from gicacodec.cli.parsing import Arguments, Flag, Mode, UsageError
from gicacodec.container.writer import Sink
from gicacodec.sources.headers import npy_layout
from gicacodec.sources.lossy.settings import QUANTIZERS, Settings, checked_settings


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ValueError(f"{text!r} is not a number such as 0.01 or 1e-6") from None


QUANTIZER = Flag("--quantizer", ", ".join(QUANTIZERS), "NAME")
SEED = Flag("--seed", "seed of the ecvq quantizers (default 0)", "N", flags.count)


def _map_file(descriptor: int, start: int, end: int) -> memoryview:
    if start >= end:
        return memoryview(b"")
    return memoryview(mmap.mmap(descriptor, 0, access=mmap.ACCESS_READ))[start:]


def _map_source(source: Source) -> memoryview:
    if source.size is not None:
        return _map_file(source.fileno(), source.tell(), source.size)
    import shutil  # slow to import
    import tempfile

    # The whole array is checked before a byte is written, so a pipe has to wait on disk.
    with tempfile.TemporaryFile() as spool:
        shutil.copyfileobj(source, spool)
        spool.flush()
        return _map_file(spool.fileno(), 0, spool.tell())


def _float_array(content: memoryview) -> Array:
    layout = npy_layout(content)
    if not layout or layout.shape is None:
        raise Refusal("--mse needs a .npy file of float16, float32 or float64")
    if layout.dtype.kind != "f":
        raise Refusal(f"--mse needs floats, not {layout.dtype}: leave it out to keep them exactly")
    items = content[layout.header_size :]
    expected = math.prod(layout.shape) * layout.dtype.itemsize
    if len(items) != expected:
        raise Refusal(f"the .npy header promises {expected:,} bytes, but {len(items):,} follow it")
    values = np.frombuffer(items, layout.dtype)
    return values.reshape(layout.shape, order="F" if layout.fortran else "C")


def compress_lossy(source: Source, sink: Sink, *, settings: Settings, threads: int = 1) -> None:
    from gicacodec.members.lossy import write_member  # slow to import

    # Reading along behind the mapping is what moves the progress bar.
    write_member(sink, _float_array(_map_source(source)), settings, threads, source.read)


def _run(arguments: Arguments) -> int:
    if flags.REMOVE in arguments:
        raise UsageError("--rm is refused with --mse: the original could never be restored")
    try:
        settings = checked_settings(
            arguments.get(MODE.flag),
            arguments.get(QUANTIZER, "auto"),
            arguments.get(flags.LEVEL, 1),
            arguments.get(SEED, 0),
        )
    except ValueError as error:
        raise UsageError(str(error)) from None
    convert = partial(compress_lossy, settings=settings)
    return convert_files(arguments, convert, compressing=True, lossy=True)


MODE = Mode(
    Flag("--mse", "compress a float .npy with loss: the mean square error", "X", _number),
    (compress.MODE.flag, *flags.FILE_TO_FILE, flags.LEVEL, QUANTIZER, SEED),
    _run,
)
