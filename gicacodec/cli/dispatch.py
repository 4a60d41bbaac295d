"""From the command's arguments to the mode that they ask for."""

from collections.abc import Sequence

from gicacodec.cli import flags, messages
from gicacodec.cli.help import help_text
from gicacodec.cli.modes import ALL_FLAGS, select_mode
from gicacodec.cli.parsing import parse


def dispatch(argv: Sequence[str]) -> int:
    arguments = parse(argv, ALL_FLAGS)
    if flags.HELP in arguments:
        messages.show(help_text())
    elif flags.VERSION in arguments:
        messages.show(messages.VERSION_LINE)
    else:
        return select_mode(arguments).run(arguments)
    return 0
