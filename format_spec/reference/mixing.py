"""The context-mixing coder, as in mixing.md."""

from format_spec.reference.predictor import Contexts, Design, Predictor, combine
from format_spec.reference.primitives import Reader, check

PRESETS = [((4, 4, 2, 1), 1), ((5, 5, 3, 2), 3), ((7, 7, 3, 2), 3)]


def decode(stream: Reader, count: int, depths: list[int] | None) -> list[int]:
    check(depths, "the mixing coder needs a tree")
    assert depths
    if len(depths) == 1:
        return [0] * count
    preset = stream.byte()
    check(preset < len(PRESETS), "the preset must be known")
    slots, followers = PRESETS[preset]
    if len(depths) > 256:
        run = _large
        design = Design(
            slots, 7680, 2400, 320, 2500, 24000, 24, 80, 1, 20000, (6400, 3200), (128, 4096)
        )
    else:
        run = _small
        design = Design(
            slots, 2000, 3000, 160, 2000, 24000, 24, 60, 0, 14000, (6400, 1600), (32, 4096)
        )
    bits = min(max((3 * count // 2).bit_length(), 16), 24)
    predictor = Predictor(stream.rest(), depths, design, bits)
    run(predictor, count, followers)
    return predictor.symbols


def _large(predictor: Predictor, count: int, followers: int) -> None:
    paths = predictor.tree.paths
    came_after = [0] * len(paths)
    a = b = c = d = coarse = fine = 0
    for _ in range(count):
        slot = [combine(0, a), combine(0, b), combine(0, a, b), combine(0, fine % 64)]
        slot += combine(0, coarse), combine(0, fine), combine(0, a, came_after[a])
        follower = [combine(0, a, b), combine(0, a), combine(0, a, b, c)][:followers]
        symbol = predictor.symbol(Contexts(slot, follower, combine(0, a, b, c, d), 0, coarse % 16))
        came_after[a] = symbol
        a, b, c, d = symbol, a, b, c
        coarse = (16 * coarse + (paths[symbol] >> 28)) % 2**16
        fine = (64 * fine + (paths[symbol] >> 26)) % 2**18


def _small(predictor: Predictor, count: int, followers: int) -> None:
    paths = predictor.tree.paths
    width = (len(paths) - 1).bit_length()
    masks = [2 ** (bits - bits % width) - 1 for bits in (16, 24, 8, 32, 4, 48, 12, 40, 32, 56)]
    if width > 4:
        masks[4], masks[6] = masks[2] << width, masks[1] - masks[2]
    history = topic = 0
    for _ in range(count):
        hashes = [combine(0, history & mask) for mask in masks]
        follower = hashes[7 : 7 + followers]
        symbol = predictor.symbol(Contexts(hashes[:7], follower, combine(0, history), 0, topic))
        history, topic = (history << width | symbol) % 2**64, paths[symbol] >> 28
