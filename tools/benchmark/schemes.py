"""The thesis's schemes for windows, as real streams of English words drawn independently."""

from collections.abc import Iterator

import numpy as np

import gicacodec as gica
from gicacodec.base.wire import Array, sized
from tools.benchmark.inputs import Inputs
from tools.benchmark.measure import Codec, checked_size
from tools.benchmark.streams import ZSTD_STREAM, by_windows, our_stream
from tools.benchmark.tables import Table

_WINDOWS, _LENGTHS, _TRAINING_WORDS = 350, (100, 1000, 10_000), 10**6
_SPLITS = {"magnitude": "magnitude", "2 blocks": 2, "each bit": "bits"}


def _plain_arithmetic(bits: int, length: int) -> Codec:
    """Add-½ counts over the whole alphabet, updated after each window. Its only framing is a
    length."""
    import constriction

    coding = constriction.stream

    def encode(windows: list[Array]) -> list[list[bytes]]:
        weights, packets = np.full(1 << bits, 0.5), []
        for window in windows:
            encoder = coding.queue.RangeEncoder()
            encoder.encode(
                window.astype(np.int32), coding.model.Categorical(weights, perfect=False)
            )
            words = encoder.get_compressed().tobytes()
            packets.append([sized(words).removesuffix(words), words])
            np.add.at(weights, window, 1)
        return packets

    def decode(packets: list[list[bytes]]) -> list[Array]:
        weights, windows = np.full(1 << bits, 0.5), []
        for _, words in packets:
            decoder = coding.queue.RangeDecoder(np.frombuffer(words, np.uint32))
            windows.append(decoder.decode(coding.model.Categorical(weights, perfect=False), length))
            np.add.at(weights, windows[-1], 1)
        return windows

    return Codec("plain arithmetic", encode, decode)


def run(inputs: Inputs) -> Iterator[Table]:
    from corpora.languages import ID_BITS, word_ids

    windows = inputs.scaled(_WINDOWS)
    longest = windows * max(_LENGTHS)
    words = word_ids("en", longest + inputs.scaled(_TRAINING_WORDS), shuffled=True)
    model = gica.train([words[longest:]])

    def rate(codec: Codec, length: int) -> float:
        ids = words[: windows * length]
        return 8 * checked_size(by_windows(ids, length), codec) / len(ids)

    def rates(codec: Codec) -> list[float]:
        return [rate(codec, length) for length in _LENGTHS]

    gaps = [None] * len(_LENGTHS)
    rows: list[list[object]] = [["our default stream", *rates(our_stream(bits=ID_BITS)), *gaps]]
    for permutation, trained in ("adaptive", None), ("fixed", model):
        for split, blocks in _SPLITS.items():
            row: list[object] = [f"{permutation}, {split}"]
            for coder in "arithmetic", "huffman":
                stages = {"permutation": permutation, "blocks": blocks, "coder": coder}
                row += rates(our_stream(bits=ID_BITS, model=trained, **stages))
            rows.append(row)
    plain = [rate(_plain_arithmetic(ID_BITS, length), length) for length in _LENGTHS]
    rows.append(["plain adaptive arithmetic coder", *plain, *gaps])
    rows.append(["zstd -3, flushed each window", *rates(ZSTD_STREAM), *gaps])
    lengths = [f"{length:,}" for length in _LENGTHS]
    first, *others = lengths
    yield Table(["scheme", f"window {first}", *others, f"Huffman: {first}", *others], rows)
