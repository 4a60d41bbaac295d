"""Changes to a file, most of which leave its nested lengths intact."""

from random import Random

from gicacodec.base.wire import varint
from gicacodec.container.input import Input
from gicacodec.container.kinds import FRAME
from gicacodec.container.reader import MemberReader
from gicacodec.errors import GicaError

_EDGE_BYTES = (0, 1, 2, 3, 4, 7, 8, 15, 16, 24, 31, 32, 33, 63, 64, 127, 128, 129, 254, 255)


def _position(rng: Random, size: int) -> int:
    """Headers are short and come first, so small positions are favoured."""
    return int(size ** rng.random()) - 1 if rng.random() < 0.4 else rng.randrange(size)


def _mutate_once(rng: Random, data: bytearray, other: bytes) -> None:
    at, length = _position(rng, len(data)), 1 + int(40 ** rng.random()) // 2
    match rng.randrange(12):
        case 0 | 1 | 2:
            data[at] ^= 1 << rng.randrange(8)
        case 3 | 4:
            data[at] = rng.choice(_EDGE_BYTES)
        case 5 | 6:
            data[at] = (data[at] + rng.choice((-2, -1, 1, 2))) % 256
        case 7:
            fill = bytes([rng.choice((0, 255))]) * length
            data[at : at + length] = rng.choice((fill, rng.randbytes(length)))[: len(data) - at]
        case 8:
            end = next((i for i in range(at, len(data)) if data[i] < 128), at)
            data[at : end + 1] = varint((1 << int(64 ** rng.random())) + rng.choice((-1, 0, 1)))
        case 9:
            start = rng.randrange(len(other))
            data[at : at + length] = other[start : start + length]
        case 10:
            del data[at : at + length]
        case _:
            data[at:at] = rng.randbytes(length)


def mutate_bytes(rng: Random, data: bytes, other: bytes) -> bytes:
    changed = bytearray(data)
    for _ in range(rng.choice((1, 1, 1, 2, 2, 3, 6))):
        if changed:
            _mutate_once(rng, changed, other)
    return bytes(changed)


def mutate_file(rng: Random, data: bytes, other: bytes) -> bytes:
    """Mostly changes one frame's payload, and mends the record's length to match."""
    frames = _frames(data)
    if not frames or rng.random() < 0.2:
        return mutate_bytes(rng, data, other)
    start, payload_start, end, size = rng.choice(frames)
    payload = mutate_bytes(rng, data[payload_start:end], other)
    if rng.random() < 0.05:
        size = max(size + rng.choice((-8, -1, 1, 8, size)), 1)
    return data[:start] + bytes([FRAME]) + varint(len(payload), size) + payload + data[end:]


def _frames(data: bytes) -> list[tuple[int, int, int, int]]:
    found = []
    try:
        member = MemberReader(Input(data))
        for record in [] if member.header.stream else member.records():
            start = member.source.position
            member.skip(record)
            if record.kind == FRAME:
                end = start + record.payload_size
                found.append((record.position, start, end, record.content_size))
    except GicaError:
        pass
    return found
