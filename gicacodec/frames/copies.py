"""A sequence of items, less its runs and long copies. As a source, it serves frames that grew."""

from typing import NamedTuple

import numpy as np

from gicacodec.base.number_lists import read_numbers, write_numbers
from gicacodec.base.rope import Rope
from gicacodec.base.wire import Bytes, Cursor, varint
from gicacodec.errors import require
from gicacodec.frames.pieces import Pieces, read_spans, write_pieces, write_spans
from gicacodec.pipeline.options import Options
from gicacodec.pipeline.stages import Parts
from gicacodec.sources.detection import Guess
from gicacodec.sources.stretches.steps import LITERALS, Sought, Steps

NO_STEPS = varint(0)  # all items are literals


class Parsed(NamedTuple):
    steps: Steps
    written: Bytes | Rope  # the steps
    literals: memoryview  # whose pieces must follow them


def take_out_copies(
    items: memoryview,
    item_size: int,
    options: Options,
    sought: Sought = Sought.PLAIN,
    preamble: bytes = b"",
) -> Parsed:
    """`preamble` has items that the decoder will know, and that copies may come from."""
    steps, count = Steps.find(items, item_size, sought), len(items) // item_size
    if known := len(preamble) // item_size:
        longer = preamble + items
        helped = Steps.find(longer, item_size, sought, known)
        if 10 * (helped.literal_count - known) < 9 * steps.literal_count:
            literals = helped.literals(longer, item_size)[len(preamble) :]
            return Parsed(helped, _write_steps(helped, count, options), literals)
    if steps.literal_count == count:
        return Parsed(steps, NO_STEPS, items)
    if sought == Sought.MASKS and options.preset.context and steps.fills_holes():
        # Taken from the end, the ids come before their labels, and stay whole for the coder.
        turned = _turned(items, item_size)
        backward = Steps.find(turned, item_size, sought)._replace(is_backward=True)
        if 3 * backward.literal_steps < 2 * steps.literal_steps:
            literals = _turned(backward.literals(turned, item_size), item_size)
            return Parsed(backward, _write_steps(backward, count, options), literals)
    return Parsed(steps, _write_steps(steps, count, options), steps.literals(items, item_size))


def _turned(items: memoryview, item_size: int) -> memoryview:
    return np.frombuffer(items, f"u{item_size}")[::-1].copy().view(np.uint8).data


def _write_steps(steps: Steps, count: int, options: Options) -> Rope:
    row_length = min(steps.row_length(), count)
    lengths = steps.swap_usual_lengths(row_length, restore=False).lengths
    spans = write_spans(steps.kinds.data, lengths, options)
    mark = count + 1 if steps.is_backward else 0
    return Rope(spans, write_numbers(steps.distances), varint(row_length + mark))


class Sequence(NamedTuple):
    """With its steps decoded, but not yet its literals."""

    length: int  # in items
    item_size: int
    steps: Steps | None
    steps_size: int  # as written
    literals: Pieces
    preamble: bytes = b""  # the first literals, and no part of the items

    @classmethod
    def read(cls, cursor: Cursor, count: int, item_size: int, preamble: bytes = b"") -> "Sequence":
        start = cursor.position
        if cursor.take(1) == NO_STEPS:
            return cls(count, item_size, None, 0, Pieces.read(cursor, count * item_size))
        cursor.position = start  # that was the number of steps
        kinds, lengths = read_spans(cursor, "steps", count)
        distances = read_numbers(cursor, "distances", len(kinds))
        is_backward, row_length = divmod(cursor.varint("length of a row", 2 * count + 1), count + 1)
        steps = Steps(kinds, lengths, distances, bool(is_backward))
        steps = steps.swap_usual_lengths(row_length, restore=True)
        known = int(steps.lengths.sum()) - count
        require(
            known * item_size in (0, len(preamble)), "the steps do not add up to their sequence"
        )
        require(
            not known or (not is_backward and kinds[0] == LITERALS and steps.lengths[0] >= known),
            "the steps do not start with their preamble",
        )
        size = cursor.position - start
        literals = Pieces.read(cursor, (steps.literal_count - known) * item_size)
        return cls(count, item_size, steps, size, literals, preamble if known else b"")

    def decode(self, spare: Bytes = b"") -> Bytes:
        """The items, and then `spare`."""
        literals = self.literals.decode()
        if self.steps is None:
            return b"".join([literals, spare]) if spare else literals
        size = self.length * self.item_size
        if self.steps.is_backward:
            # Steps only move items, so the order of the bytes within one does not matter to them.
            literals, turned = bytearray(literals), bytearray(size + len(spare))
            literals.reverse()
            self.steps.follow(literals, self.item_size, memoryview(turned)[len(spare) :])
            turned.reverse()
            turned[size:] = spare
            return turned
        if self.preamble:
            literals, size = self.preamble + literals, len(self.preamble) + size
        out = np.empty(size + len(spare), np.uint8).data
        self.steps.follow(literals, self.item_size, out[:size])
        out[size:] = spare
        return out[len(self.preamble) :]

    def parts(self) -> Parts:
        return [("runs and copies", self.steps_size)] * bool(self.steps) + self.literals.parts()


def encode(content: memoryview, guess: Guess, options: Options) -> Rope:
    item_size = guess.unit if guess.dtype is None else guess.dtype.itemsize
    whole = len(content) - len(content) % item_size
    _, steps, literals = take_out_copies(content[:whole], item_size, options)
    return Rope(bytes([item_size]), steps, write_pieces(literals, guess, options), content[whole:])


def _read(payload: Cursor, size: int) -> tuple[Sequence, Bytes]:
    item_size = payload.byte()
    require(item_size in (1, 2, 4, 8), "the size of an item is not 1, 2, 4 or 8")
    return Sequence.read(payload, size // item_size, item_size), payload.take(size % item_size)


def decode(payload: Cursor, size: int) -> Bytes:
    sequence, spare = _read(payload, size)
    return sequence.decode(spare)


def parts(payload: Cursor, size: int) -> Parts:
    return _read(payload, size)[0].parts()
