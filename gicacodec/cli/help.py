"""The text of --help."""

import textwrap

from gicacodec.cli.modes import ALL_FLAGS, MODES
from gicacodec.cli.parsing import Flag

_HEAD = """\
usage: gica [MODE] [OPTION]... [FILE]...

Compresses words, token ids and integer arrays. Each FILE becomes FILE.gica,
and is kept. With no FILE, or with -, reads standard input and writes standard
output. Exit status: 0, 1 for a data or I/O error, 2 for misuse."""


def help_text() -> str:
    modes = [mode.flag for mode in reversed(MODES)]
    options = [flag for flag in ALL_FLAGS if flag not in modes]
    return "\n".join([_HEAD, "\nmodes:", *map(_entry, modes), "\noptions:", *map(_entry, options)])


def _entry(flag: Flag) -> str:
    short = "-1..-9" if flag.short == "-#" else flag.short
    names = f"  {short + ',' if short else '':3} {flag.long} {flag.value or ''}"
    return textwrap.fill(flag.help, 79, initial_indent=f"{names:26} ", subsequent_indent=" " * 27)
