"""The modes. Each is a module with a `MODE`, and a line in `MODES`."""

from gicacodec.cli import flags
from gicacodec.cli.modes import (
    analyze,
    compress,
    decompress,
    listing,
    lossy,
    ranges,
    recover,
    stream,
    train,
    verify,
)
from gicacodec.cli.parsing import Arguments, Mode, UsageError

# The first whose flag is given runs; the last is the default.
MODES = (
    analyze.MODE,
    listing.MODE,
    verify.MODE,
    ranges.MODE,
    recover.MODE,
    decompress.MODE,
    train.MODE,
    stream.MODE,
    lossy.MODE,
    compress.MODE,
)

_OF_MODES = [flag for mode in reversed(MODES) for flag in (mode.flag, *mode.takes)]
ALL_FLAGS = tuple(dict.fromkeys([*_OF_MODES, *flags.EVERYWHERE]))


def select_mode(arguments: Arguments) -> Mode:
    """Refuses the flags that the mode does not take."""
    arguments.refuse_together(flags.QUIET, flags.VERBOSE)
    mode = next((mode for mode in MODES if mode.flag in arguments), MODES[-1])
    for flag in arguments.given:
        if flag not in (mode.flag, *mode.takes, *flags.EVERYWHERE):
            arguments.refuse_together(mode.flag, flag)
            homes = [other.flag.long for other in reversed(MODES) if flag in other.takes]
            raise UsageError(f"{flag.long} needs {' or '.join(homes)}")
    return mode
