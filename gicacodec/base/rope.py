"""Bytes in pieces. Joining them at every layer of a frame would take a fifth of level 1's time."""

from gicacodec.base.wire import Bytes


class Rope:
    def __init__(self, *parts: "Bytes | Rope") -> None:
        self.pieces: list[Bytes] = []
        for part in parts:
            self.pieces += part.pieces if isinstance(part, Rope) else [part]

    def __len__(self) -> int:
        return sum(map(len, self.pieces))

    def __bytes__(self) -> bytes:
        return b"".join(self.pieces)
