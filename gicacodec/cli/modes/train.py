"""--train: makes a model from sample files."""

import os

from gicacodec.base.disk.atomic import AtomicFile
from gicacodec.cli import flags, messages
from gicacodec.cli.inputs import Source, find_sources
from gicacodec.cli.messages import STANDARD, Refusal, printable, readable_size
from gicacodec.cli.modes.compress import encoder_options
from gicacodec.cli.parsing import Arguments, Flag, Mode, UsageError
from gicacodec.models.training import MOST_TRAINING_BYTES, train

_LEAST_SAMPLE = 1 << 12  # room for an array's header


def _samples(paths: list[str], destination: str) -> list[bytes]:
    """Of files that are too much in all, the same share of the start of each."""
    total = sum(os.path.getsize(path) for path in paths if os.path.isfile(path))
    samples = []
    for path in paths:
        try:
            with Source(path) as source:
                if os.path.exists(destination) and os.path.samestat(
                    os.stat(destination), source.status
                ):
                    raise Refusal("the model would replace this sample")
                share = MOST_TRAINING_BYTES * (source.size or 1) // max(total, 1)
                most = MOST_TRAINING_BYTES if source.size is None else share + _LEAST_SAMPLE
                samples.append(source.read(min(most, source.size or most)))
        except (OSError, Refusal) as error:
            raise Refusal(messages.explain(error, path)) from None
    return samples


def _run(arguments: Arguments) -> int:
    destination = arguments.get(flags.OUTPUT, STANDARD)
    if destination == STANDARD:
        raise UsageError("--train needs a file for the model: name it with -o")
    options = encoder_options(arguments)
    paths, status = find_sources(arguments, compressed=False)
    if status:
        return status
    samples = _samples(paths, destination)
    try:
        with AtomicFile(destination, overwrite=flags.FORCE in arguments, durable=True) as file:
            model = train(samples, format=options.format)
            file.write(bytes(model))
    except FileExistsError:
        raise Refusal(f"{printable(destination)}: already exists: -f overwrites it") from None
    if flags.VERBOSE in arguments or (flags.QUIET not in arguments and os.isatty(2)):
        size = readable_size(len(bytes(model)))
        messages.tell(f"{printable(destination)}: {repr(model).strip('<>')}, {size}")
    return 0


MODE = Mode(
    Flag("--train", "make a model from sample files, and write it to -o FILE"),
    (flags.OUTPUT, flags.FORCE, flags.RECURSIVE, flags.FORMAT),
    _run,
)
