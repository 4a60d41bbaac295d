"""-d: restores the original bytes."""

from contextlib import closing
from functools import partial

from gicacodec.cli import flags
from gicacodec.cli.batch import convert_files
from gicacodec.cli.inputs import Source
from gicacodec.cli.job import Convert
from gicacodec.cli.models import given_model
from gicacodec.cli.parsing import Arguments, Flag, Mode
from gicacodec.container.input import Input
from gicacodec.container.writer import Sink
from gicacodec.members.reading import Decoder
from gicacodec.models.model import Model

DECODER_OPTIONS = (flags.MAX_SIZE, flags.MODEL)  # -t takes them too

# `tar -I "gica FLAGS"` extracts with `gica FLAGS -d`, so a pipe lets these pass.
_IGNORED_IN_A_PIPE = (*flags.ENCODER_OPTIONS, *flags.STREAM_OPTIONS)


def decompress(
    source: Source, sink: Sink, *, threads: int, max_size: int | None, model: Model | None
) -> None:
    with closing(Decoder(Input(source), threads, max_size, model).content()) as pieces:
        for piece in pieces:
            sink(piece)


def decompressor(arguments: Arguments) -> Convert:
    return partial(
        decompress,
        threads=arguments.get(flags.THREADS, 1),
        max_size=arguments.get(flags.MAX_SIZE),
        model=given_model(arguments),
    )


def _run(arguments: Arguments) -> int:
    if arguments.files:  # a level is always let pass, as an alias may hold one
        arguments.refuse_together(MODE.flag, *(f for f in _IGNORED_IN_A_PIPE if f != flags.LEVEL))
    return convert_files(arguments, decompressor(arguments), compressing=False)


MODE = Mode(
    Flag("--decompress", "restore FILE from FILE.gica", short="-d"),
    (*flags.FILE_TO_FILE, *DECODER_OPTIONS, *_IGNORED_IN_A_PIPE),
    _run,
)
