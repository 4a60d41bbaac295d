"""Streams and trained models beside their peers: `python -m tools.benchmark_streams [TOKENS]`.

Every size is that of real bytes that decoded back to the input.
"""

import argparse
import resource
import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import constriction
import numpy as np
import zstandard

import gicacodec as gica
from corpora.languages import ID_BITS, word_ids
from gicacodec.base.wire import Array, sized

WINDOWS = 350
LENGTHS = (100, 1000, 10_000)
TRAINING_WORDS = 10**6
MESSAGE = 256
DICTIONARY_SIZES = (112_640, 1 << 20)  # zstd's default, and a generous one

Result = TypeVar("Result")


def encode_ours(windows: list[Array], **options: Any) -> list[bytes]:
    encoder = gica.StreamEncoder(len(windows[0]), ID_BITS, **options)
    return [*map(encoder.write, windows), encoder.close()]


def decode_ours(packets: list[bytes], model: gica.Model | None = None) -> Iterator[Any]:
    return map(gica.StreamDecoder(model).feed, packets)


def encode_zstd(windows: list[Array]) -> list[bytes]:
    stream = zstandard.ZstdCompressor(level=3).compressobj()
    block = zstandard.COMPRESSOBJ_FLUSH_BLOCK
    return [*(stream.compress(w.data) + stream.flush(block) for w in windows), stream.flush()]


def decode_zstd(packets: list[bytes]) -> Iterator[Any]:
    return map(zstandard.ZstdDecompressor().decompressobj().decompress, packets)


def checked_size(packets: list[bytes], decoded: Iterator[Any], windows: list[Array]) -> int:
    if b"".join(map(bytes, decoded)) != b"".join(map(bytes, windows)):
        raise SystemExit("a stream did not decode to its input")
    return sum(map(len, packets))


def size_ours(windows: list[Array], **options: Any) -> int:
    packets = encode_ours(windows, **options)
    return checked_size(packets, decode_ours(packets, options.get("model")), windows)


def size_zstd(windows: list[Array]) -> int:
    packets = encode_zstd(windows)
    return checked_size(packets, decode_zstd(packets), windows)


def size_plain_arithmetic(windows: list[Array]) -> int:
    """Add-½ counts over the whole alphabet, updated after each window. Its only framing is a
    length."""
    coding = constriction.stream
    weights, packets, decoded = np.full(1 << ID_BITS, 0.5), [], []
    for window in windows:
        model = coding.model.Categorical(weights, perfect=False)
        encoder = coding.queue.RangeEncoder()
        encoder.encode(window.astype(np.int32), model)
        words = encoder.get_compressed()
        decoded.append(coding.queue.RangeDecoder(words).decode(model, len(window)))
        packets.append(sized(words.tobytes()))
        np.add.at(weights, window, 1)
    return checked_size(packets, iter(decoded), windows)


def report_sizes() -> None:
    longest = WINDOWS * max(LENGTHS)
    words = word_ids("en", longest + TRAINING_WORDS, shuffled=True)
    model = gica.train([words[longest:]])
    rows: dict[str, Callable[[list[Array]], int]] = {"default": size_ours}
    for coder in "arithmetic", "huffman":
        for permutation, trained in ("adaptive", None), ("fixed", model):
            for name, blocks in ("marginal", "bits"), ("2 blocks", 2), ("magnitude", "magnitude"):
                options: Any = {"permutation": permutation, "blocks": blocks, "coder": coder}
                rows[f"{permutation}, {name}, {coder}"] = partial(
                    size_ours, model=trained, **options
                )
    del rows["adaptive, magnitude, arithmetic"]  # the default
    rows["plain adaptive arithmetic coder"] = size_plain_arithmetic
    rows["zstd -3, flushed each window"] = size_zstd

    print(f"Bits a symbol: English words, shuffled {ID_BITS}-bit ids, {WINDOWS} windows")
    print(f"The fixed permutation is trained on {TRAINING_WORDS:,} other words, and not counted")
    print(f"{'window':36}" + "".join(f"{length:>9,}" for length in LENGTHS))
    for name, size in rows.items():
        streams = [words[: WINDOWS * length] for length in LENGTHS]
        rates = [8 * size(np.split(stream, WINDOWS)) / len(stream) for stream in streams]
        print(f"{name:36}" + "".join(f"{rate:9.2f}" for rate in rates), flush=True)


def timed(work: Callable[[], Result], seconds: list[float]) -> Result:
    start = time.process_time()
    result = work()
    seconds.append(time.process_time() - start)
    return result


def report_speed(rounds: int = 41) -> None:
    windows = np.split(word_ids("en", WINDOWS * 1000, shuffled=True), WINDOWS)
    codecs = {"gica": (encode_ours, decode_ours), "zstd": (encode_zstd, decode_zstd)}
    times: dict[str, tuple[list[float], list[float]]] = {name: ([], []) for name in codecs}
    for _ in range(rounds):
        for name, (encode, decode) in codecs.items():
            packets = timed(partial(encode, windows), times[name][0])
            timed(partial(sum, map(len, decode(packets))), times[name][1])
    print(f"\nCPU time for a window of 1,000, one call each; medians of {rounds} rounds")
    for step, ours, theirs in zip(("encode", "decode"), *times.values(), strict=True):
        ratio = statistics.median(b / a for a, b in zip(ours, theirs, strict=True))
        gica_time, zstd_time = (1e6 * statistics.median(t) / WINDOWS for t in (ours, theirs))
        print(
            f"{step}: {gica_time:.0f} µs, zstd -3 {zstd_time:.0f} µs: {ratio:.2f} times its speed"
        )


def report_memory(total: int = 10**8, step: int = 10**5) -> None:
    """The peak can only rise, so this runs before all else."""
    print("Peak memory of an encoder and a decoder, on Zipf ids from an endless alphabet")
    rng, encoder, decoder = np.random.default_rng(0), gica.StreamEncoder(), gica.StreamDecoder()
    for done in range(step, total + 1, step):
        ids = np.minimum((1 - rng.random(step)) ** -6, 2.0**62).astype(np.int64)
        if not np.array_equal(decoder.feed(encoder.write(ids)), ids):
            raise SystemExit("a stream did not decode to its input")
        if done == step or done % (total // 5) == 0:
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # KiB on Linux
            print(f"{done:>13,} symbols: {peak / 1024:.1f} MiB", flush=True)
    print()


def report_messages(path: Path) -> None:
    tokens = np.fromfile(path, "<u2")
    split = len(tokens) * 9 // 10
    known, messages = (
        list(part[: len(part) // MESSAGE * MESSAGE].reshape(-1, MESSAGE))
        for part in (tokens[:split], tokens[split:])
    )
    print(f"\nBytes a message: {len(messages):,} of {MESSAGE} tokens, from the end of {path.name}")
    model = gica.train([tokens[:split]])
    blobs = [gica.encode(message, model=model) for message in messages]
    size = checked_size(blobs, (gica.decode(blob, model=model) for blob in blobs), messages)
    print(f"{size / len(messages):7.1f}  gica, model of {len(bytes(model)):,} bytes", flush=True)
    for most in DICTIONARY_SIZES:
        dictionary = zstandard.train_dictionary(most, [*map(bytes, known)], level=19, steps=4)
        compressor = zstandard.ZstdCompressor(level=19, dict_data=dictionary)
        blobs = [compressor.compress(message.data) for message in messages]
        restored = map(zstandard.ZstdDecompressor(dictionary).decompress, blobs)
        size = checked_size(blobs, restored, messages)
        print(f"{size / len(messages):7.1f}  zstd -19, dictionary of {len(dictionary):,} bytes")


def main() -> None:
    reports = {"memory": report_memory, "sizes": report_sizes, "speed": report_speed}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tokens", nargs="?", type=Path, help="raw uint16 ids, to make messages of")
    parser.add_argument("--only", choices=[*reports, "messages"])
    arguments = parser.parse_args()
    if arguments.only == "messages" and not arguments.tokens:
        parser.error("messages need a file of tokens")
    for name, report in reports.items():
        if arguments.only in (None, name):
            report()
    if arguments.tokens and arguments.only in (None, "messages"):
        report_messages(arguments.tokens)


if __name__ == "__main__":
    main()
