"""Command lines as zstd reads them.

argparse would take -19 for -1 -9, refuse a value that starts with a dash, and mishandle `--`
when flags and files are mixed.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple


class UsageError(Exception):
    """Misuse of the command: exit status 2."""


class Flag(NamedTuple):
    long: str
    help: str
    value: str | None = None  # the name of its value in the help, if it takes one
    convert: Callable[[str], Any] = str  # raises ValueError, saying what the value must be
    short: str | None = None  # "-#" stands for a dash and a number, which is the value


@dataclass
class Arguments:
    files: list[str] = field(default_factory=list)
    given: dict[Flag, Any] = field(default_factory=dict)

    def __contains__(self, flag: Flag) -> bool:
        return flag in self.given

    def get(self, flag: Flag, default: Any = None) -> Any:
        return self.given.get(flag, default)

    def refuse_together(self, flag: Flag, *others: Flag) -> None:
        for other in others:
            if flag in self and other in self:
                raise UsageError(f"{other.long} makes no sense with {flag.long}")


class Mode(NamedTuple):
    flag: Flag  # selects the mode
    takes: tuple[Flag, ...]  # any other flag is refused
    run: Callable[[Arguments], int]  # returns the exit status


def parse(argv: Sequence[str], flags: Iterable[Flag]) -> Arguments:
    known = {name: flag for flag in flags for name in (flag.long, flag.short) if name}
    arguments, words = Arguments(), iter(argv)
    for word in words:
        if word == "--":
            arguments.files += words
        elif word == "-" or not word.startswith("-"):
            arguments.files.append(word)
        else:
            for flag, text in (_long if word.startswith("--") else _cluster)(word, known):
                if flag.value and text is None:
                    text = next(words, None)
                arguments.given[flag] = _value(flag, text)
    return arguments


def _long(word: str, known: dict[str, Flag]) -> Iterator[tuple[Flag, str | None]]:
    name, equals, text = word.partition("=")
    yield _look_up(name, known), text if equals else None


def _cluster(word: str, known: dict[str, Flag]) -> Iterator[tuple[Flag, str | None]]:
    rest = word[1:]
    while rest:
        if number := re.match("[0-9]+", rest):
            yield known["-#"], number[0]
            rest = rest[number.end() :]
            continue
        flag, rest = _look_up("-" + rest[0], known), rest[1:]
        if flag.value:
            yield flag, rest.removeprefix("=") if rest else None
            return
        yield flag, None


def _look_up(name: str, known: dict[str, Flag]) -> Flag:
    if name not in known:
        raise UsageError(f"unknown option {name}")
    return known[name]


def _value(flag: Flag, text: str | None) -> Any:
    if not flag.value:
        if text is not None:
            raise UsageError(f"{flag.long} takes no value")
        return True
    if not text:
        raise UsageError(f"{flag.long} needs a value")
    try:
        return flag.convert(text)
    except ValueError as error:
        raise UsageError(f"{flag.long}: {error}") from None
