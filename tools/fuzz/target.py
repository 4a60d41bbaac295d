"""A target is a few entry points. The first bytes of an input say which one it calls, and how."""

import struct
from collections.abc import Callable, Iterable, Sequence
from random import Random
from typing import NamedTuple, Self, TypeAlias

from gicacodec._native import kernels
from gicacodec.errors import GicaError
from tools.fuzz.mutations import Change, Mutation, mutate_whole

# Most inputs get little room, which keeps them quick.
SMALL_OUTPUT, LARGE_OUTPUT = 1 << 16, 1 << 20

LONGEST_INPUT = 1 << 16

_HEAD = struct.Struct("<BBH")
_PORTABLE, _LARGE = 1, 2


class Case(NamedTuple):
    """An input, taken apart."""

    entry: int
    portable: bool
    max_size: int
    choice: int  # stands for the options that an entry point draws
    data: bytes

    @classmethod
    def read(cls, packed: bytes) -> Self:
        entry, flags, choice = _HEAD.unpack(packed[: _HEAD.size].ljust(_HEAD.size, b"\0"))
        max_size = LARGE_OUTPUT if flags & _LARGE else SMALL_OUTPUT
        return cls(entry, bool(flags & _PORTABLE), max_size, choice, packed[_HEAD.size :])

    def pack(self) -> bytes:
        flags = _PORTABLE * self.portable | _LARGE * (self.max_size == LARGE_OUTPUT)
        return _HEAD.pack(self.entry, flags, self.choice) + self.data

    def options(self) -> Random:
        return Random(self.choice)


Seeds: TypeAlias = Callable[[], Iterable[bytes]]


class Entry(NamedTuple):
    """A decoder may raise GicaError and nothing else. A round trip may raise nothing."""

    call: Callable[[Case], object]
    seeds: Seeds  # sound ones, which it must accept
    mutation: Mutation = mutate_whole
    forged: Seeds = tuple  # more seeds, which it may refuse
    is_round_trip: bool = False
    choices: int = 1  # how many draws of options each seed starts with


class Target(NamedTuple):
    entries: Sequence[Entry]

    def entry_of(self, case: Case) -> Entry:
        return self.entries[case.entry % len(self.entries)]

    def run(self, case: Case) -> GicaError | None:
        """A decoder's refusal is returned. Whatever is raised is a finding."""
        entry = self.entry_of(case)
        kernels.use_vector(not case.portable)
        try:
            entry.call(case)
        except GicaError as error:
            if entry.is_round_trip:
                raise AssertionError("a round trip was refused") from error
            return error
        finally:
            kernels.use_vector(True)
        return None

    def mutate(self, rng: Random, case: Case, change: Change) -> Case:
        match rng.randrange(40):
            case 0:
                return case._replace(portable=not case.portable)
            case 1 | 2:
                return case._replace(choice=rng.getrandbits(16))
            case 3:
                case = case._replace(max_size=rng.choice((SMALL_OUTPUT, LARGE_OUTPUT)))
        return case._replace(data=self.entry_of(case).mutation(rng, case.data, change))
