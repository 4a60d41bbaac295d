"""The permutations, as in permutations.md."""

from collections.abc import Callable
from typing import NamedTuple

from format_spec.reference.primitives import Reader, check
from format_spec.reference.range_coder import number_list


class Mapping(NamedTuple):
    symbols: list[int]  # the symbol of each codeword
    depths: list[int] | None = None


def none(description: Reader, alphabet: int, count: int) -> Mapping:
    return Mapping(list(range(alphabet)))


def order(description: Reader, alphabet: int, count: int) -> Mapping:
    steps = number_list(description, alphabet)
    check(1 <= max(steps, default=0) <= 255, "the largest step is from 1 to 255")
    present = [symbol for symbol, step in enumerate(steps) if step]
    return Mapping(sorted(present, key=lambda symbol: (-steps[symbol], symbol)))


PERMUTATIONS: dict[int, Callable[[Reader, int, int], Mapping]] = {0: none, 1: order}
