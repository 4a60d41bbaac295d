"""The `gica` command. To add a mode, see `modes/`."""

import sys
from collections.abc import Sequence

from gicacodec.cli import flags, messages
from gicacodec.cli.help import help_text
from gicacodec.cli.modes import ALL_FLAGS, select_mode
from gicacodec.cli.parsing import UsageError, parse
from gicacodec.cli.signals import cleaning_up_on_signals
from gicacodec.version import VERSION


def main(argv: Sequence[str] | None = None) -> int:
    """The exit status: 0, 1 for a data or I/O error, or 2 for misuse."""
    with cleaning_up_on_signals():
        try:
            return _run(sys.argv[1:] if argv is None else argv)
        except UsageError as error:
            messages.warn(f"{error} (see gica --help)")
            return 2
        except BrokenPipeError:  # the reader has had enough, as with `| head`
            return 1
        except Exception as error:
            messages.warn(messages.explain(error))
            return 1


def _run(argv: Sequence[str]) -> int:
    arguments = parse(argv, ALL_FLAGS)
    if flags.HELP in arguments:
        messages.show(help_text())
    elif flags.VERSION in arguments:
        messages.show(f"gica {VERSION}")
    else:
        return select_mode(arguments).run(arguments)
    return 0
