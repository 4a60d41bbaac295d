"""The permutations, as in permutations.md."""

from collections.abc import Callable
from typing import NamedTuple

from format_spec.reference.coders import Block, ans
from format_spec.reference.primitives import Reader, check
from format_spec.reference.range_coder import number_list
from format_spec.reference.tree import leaves_and_depths


class Mapping(NamedTuple):
    symbols: list[int]  # the symbol of each codeword
    depths: list[int] | None = None


def none(description: Reader, alphabet: int, count: int) -> Mapping:
    return Mapping(list(range(alphabet)))


def _steps(description: Reader, alphabet: int) -> list[int]:
    code = description.byte()
    check(code in (0, 1), "the code of the steps must be known")
    if code == 0:
        steps = number_list(description, alphabet)
    else:
        block, stream = Block(description.varint(alphabet), 256), Reader(description.sized())
        steps = ans(stream, block)
        stream.finish()
    check(1 <= max(steps, default=0) <= 255, "the largest step is from 1 to 255")
    return steps


def order(description: Reader, alphabet: int, count: int) -> Mapping:
    steps = _steps(description, alphabet)
    present = [symbol for symbol, step in enumerate(steps) if step]
    return Mapping(sorted(present, key=lambda symbol: (-steps[symbol], symbol)))


def _width(alphabet: int) -> int:
    return max((alphabet - 1).bit_length(), 1)


def block_order(description: Reader, alphabet: int, count: int) -> Mapping:
    b = description.varint(_width(alphabet))
    steps = _steps(description, alphabet)
    steps += [0] * (alphabet - len(steps))
    return Mapping(
        sorted(range(alphabet), key=lambda symbol: (symbol >> b, -steps[symbol], symbol))
    )


def linear(description: Reader, alphabet: int, count: int) -> Mapping:
    w = description.varint(_width(alphabet))
    symbols = [description.varint(2**w - 1)]
    for _ in range(w):
        column = description.varint(2**w - 1)
        symbols += [symbol ^ column for symbol in symbols]
    check(len(set(symbols)) == 2**w, "the entries of a linear map must be distinct")
    return Mapping(symbols)


def _places(description: Reader, number: int, w: int) -> list[int]:
    """For each value in turn, the word that has it at these places and zeros elsewhere."""
    places = description.take(number)
    check(len(set(places)) == number >= 1 and max(places) < w, "places are distinct and below w")
    words = [0]
    for place in reversed(places):
        words += [word | 1 << place for word in words]
    return words


def _bica_step(description: Reader, w: int) -> tuple[int, dict[int, int]]:
    """The mask of the step's places, and what replaces each pattern of bits under it."""
    b = description.varint(12)
    placed = _places(description, b, w)
    slopes = [description.varint(65535) for _ in range(b)]
    weights = number_list(description, 2**b)
    check(len(weights) == 2**b, "a step has a weight for each value")
    sums = [0]
    for slope in reversed(slopes):
        sums += [total + slope for total in sums]
    before = sorted(range(2**b), key=lambda value: (-weights[value], value))
    after = sorted(range(2**b), key=lambda value: (sums[value], value))
    return placed[-1], {placed[new]: placed[old] for old, new in zip(before, after, strict=True)}


def bica(description: Reader, alphabet: int, count: int) -> Mapping:
    w = description.varint(_width(alphabet))
    words = _places(description, w, w)
    steps = [_bica_step(description, w) for _ in range(description.varint(min(256, 2 ** (28 - w))))]
    for mask, replacement in reversed(steps):
        words = [word & ~mask | replacement[word & mask] for word in words]
    return Mapping(words)


PERMUTATIONS: dict[int, Callable[[Reader, int, int], Mapping]] = {
    0: none,
    1: order,
    2: block_order,
    3: linear,
    4: bica,
    5: lambda *arguments: Mapping(*leaves_and_depths(*arguments)),
}
