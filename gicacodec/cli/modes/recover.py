"""--recover: decodes what is left of a damaged stream, going on at its restart points."""

from collections.abc import Callable
from functools import partial

from gicacodec.cli import flags, messages
from gicacodec.cli.batch import convert_files
from gicacodec.cli.inputs import Source
from gicacodec.cli.models import given_model
from gicacodec.cli.modes import decompress
from gicacodec.cli.parsing import Arguments, Flag, Mode
from gicacodec.container.writer import Sink
from gicacodec.errors import GicaError
from gicacodec.models.model import Model
from gicacodec.streaming.pushing import PushReader

_READ_SIZE = 1 << 16


def _salvage(reader: PushReader, sink: Sink, on_loss: Callable[[GicaError], None]) -> None:
    while True:
        try:
            while (content := reader.next()) is not None:
                sink(content.tobytes())
            return
        except GicaError as error:
            if not reader.can_resume:
                raise
            on_loss(error)
            reader.resume()


def _recover(
    source: Source, sink: Sink, *, model: Model | None, max_size: int | None, losses: list[str]
) -> None:
    def on_loss(error: GicaError) -> None:
        losses.append(source.path)
        messages.warn(messages.explain(error, source.path))

    reader = PushReader(model, max_size)
    while piece := source.read1(_READ_SIZE):
        reader.input.add(piece)
        _salvage(reader, sink, on_loss)
    while True:  # a damaged length may have been waiting for bytes that never came
        try:
            reader.finish()
            return
        except GicaError as error:
            if reader.searching and not reader.stream:
                raise
            on_loss(error)
        if reader.searching:
            return
        reader.resume()
        _salvage(reader, sink, on_loss)


def _run(arguments: Arguments) -> int:
    losses: list[str] = []
    model, max_size = given_model(arguments), arguments.get(flags.MAX_SIZE)
    convert = partial(_recover, model=model, max_size=max_size, losses=losses)
    return convert_files(arguments, convert, compressing=False) or int(bool(losses))


MODE = Mode(
    Flag("--recover", "decode what is left of a damaged stream"),
    (decompress.MODE.flag, flags.STDOUT, flags.OUTPUT, flags.FORCE, *decompress.DECODER_OPTIONS),
    _run,
)
