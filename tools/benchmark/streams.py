"""Streams and trained models beside their peers: `python -m tools.benchmark.streams FILE...`.

A file named *.u16 or *.u32 holds raw ids, and any other holds text. Two generated logs and words
without context are always measured. Every size is that of real bytes that decoded back.
"""

import argparse
import multiprocessing
import resource
import statistics
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import zstandard

import gicacodec as gica
from corpora.languages import ID_BITS, word_ids
from corpora.logs import dpkg_log, web_log
from gicacodec.base.wire import Array, sized

ID_FILES = {".u16": "<u2", ".u32": "<u4"}
FIRST_IDS = 10**6
LINES = 20
WINDOWS = 350
LENGTHS = (100, 1000, 10_000)
TRAINING_WORDS = 10**6
MESSAGE = 256
DICTIONARY_SIZES = (112_640, 1 << 20)  # zstd's default, and a generous one

Result = TypeVar("Result")
Pieces = Sequence[Array] | Sequence[bytes]  # each is sent at once


def by_lines(text: bytes) -> list[bytes]:
    lines = text.splitlines(keepends=True)
    return [b"".join(lines[at : at + LINES]) for at in range(0, len(lines), LINES)]


def by_windows(ids: Array, window: int) -> list[Array]:
    return list(ids[: len(ids) // window * window].reshape(-1, window))


def encode_ours(pieces: Pieces, **options: Any) -> list[bytes]:
    if isinstance(pieces[0], bytes):
        encoder = gica.StreamEncoder(**options)
        return [*(encoder.write(piece) + encoder.flush() for piece in pieces), encoder.close()]
    encoder = gica.StreamEncoder(len(pieces[0]), **options)
    return [*map(encoder.write, pieces), encoder.close()]


def decode_ours(packets: list[bytes], model: gica.Model | None = None) -> list[Any]:
    return [*map(gica.StreamDecoder(model).feed, packets)]


def encode_zstd(pieces: Sequence[Any]) -> list[bytes]:
    stream = zstandard.ZstdCompressor(level=3).compressobj()
    block = zstandard.COMPRESSOBJ_FLUSH_BLOCK
    return [*(stream.compress(piece) + stream.flush(block) for piece in pieces), stream.flush()]


def decode_zstd(packets: list[bytes]) -> list[Any]:
    return [*map(zstandard.ZstdDecompressor().decompressobj().decompress, packets)]


def checked_size(packets: list[bytes], decoded: Iterable[Any], pieces: Pieces) -> int:
    if b"".join(map(bytes, decoded)) != b"".join(map(bytes, pieces)):
        raise SystemExit("a stream did not decode to its input")
    return sum(map(len, packets))


def size_ours(pieces: Pieces, **options: Any) -> int:
    packets = encode_ours(pieces, **options)
    return checked_size(packets, decode_ours(packets, options.get("model")), pieces)


def size_zstd(pieces: Pieces) -> int:
    packets = encode_zstd(pieces)
    return checked_size(packets, decode_zstd(packets), pieces)


def size_whole(ids: Array) -> int:
    blob = gica.encode(ids, threads=1)
    return checked_size([blob], [gica.decode(blob, threads=1)], [ids])


def timed(work: Callable[[], Result], seconds: list[float]) -> Result:
    start = time.process_time()
    result = work()
    seconds.append(time.process_time() - start)
    return result


Codec = tuple[Callable[[], Any], Callable[[Any], Any]]


def speed_ratios(ours: Codec, theirs: Codec, rounds: int) -> str:
    """How many times as fast we encode and decode: medians over rounds that alternate."""
    times: list[list[float]] = [[], [], [], []]
    for _ in range(rounds):
        for (encode, decode), first in (ours, 0), (theirs, 2):
            timed(partial(decode, timed(encode, times[first])), times[first + 1])
    ratios = (statistics.median(np.divide(times[step + 2], times[step])) for step in (0, 1))
    return " / ".join(f"{ratio:.2f}" for ratio in ratios)


def row(name: str, *cells: object) -> None:
    print(f"{name:36}" + "".join(f"{cell!s:>13}" for cell in cells), flush=True)


def report_ids(shards: dict[str, Array], rounds: int) -> None:
    print(f"\nBits a symbol on the first {FIRST_IDS:,} ids")
    row("", "window", "level 1", "default", "level 6", "zstd -3", "x zstd")
    sizes = {}
    for name, ids in shards.items():
        for window in 100, 1000:
            pieces = by_windows(ids, window)
            found = [*(size_ours(pieces, level=level) for level in (1, 5, 6)), size_zstd(pieces)]
            sizes[name] = found[1]
            rates = (f"{8 * size / (len(pieces) * window):.2f}" for size in found)
            row(name, window, *rates, f"{found[1] / found[-1]:.3f}")
    print("\nWindows of 1,000 against level 5 on the whole; speed is encoding / decoding")
    row("", "whole, bits", "x its size", "x its speed")
    for name, ids in shards.items():
        pieces = by_windows(ids, 1000)
        ids = np.concatenate(pieces)
        whole = size_whole(ids)
        level_5 = partial(gica.encode, ids, threads=1), partial(gica.decode, threads=1)
        speed = speed_ratios((partial(encode_ours, pieces), decode_ours), level_5, rounds)
        row(name, f"{8 * whole / len(ids):.2f}", f"{sizes[name] / whole:.3f}", speed)


def report_texts(texts: dict[str, bytes]) -> None:
    print(f"\nBytes for text flushed every {LINES} lines; MB/s is encoding / decoding, in one run")
    row("", "text", "level 1", "default", "zstd -3", "x zstd", "MB/s")
    for name, text in texts.items():
        pieces, seconds = by_lines(text), list[float]()
        packets = timed(partial(encode_ours, pieces), seconds)
        ours = checked_size(packets, timed(partial(decode_ours, packets), seconds), pieces)
        sizes = len(text), size_ours(pieces, level=1), ours, size_zstd(pieces)
        speed = " / ".join(f"{len(text) / 1e6 / spent:.1f}" for spent in seconds)
        row(name, *(f"{size:,}" for size in sizes), f"{ours / sizes[-1]:.3f}", speed)


def size_plain_arithmetic(windows: list[Array]) -> int:
    """Add-½ counts over the whole alphabet, updated after each window. Its only framing is a
    length."""
    import constriction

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
    return checked_size(packets, decoded, windows)


def _thesis_schemes(model: gica.Model) -> Iterator[tuple[str, Callable[[list[Array]], int]]]:
    for coder in "arithmetic", "huffman":
        for permutation, trained in ("adaptive", None), ("fixed", model):
            for name, blocks in ("marginal", "bits"), ("2 blocks", 2), ("magnitude", "magnitude"):
                options: Any = {"permutation": permutation, "blocks": blocks, "coder": coder}
                size = partial(size_ours, bits=ID_BITS, model=trained, **options)
                yield f"{permutation}, {name}, {coder}", size
    yield "plain adaptive arithmetic coder", size_plain_arithmetic


def report_memoryless(rounds: int, all_schemes: bool) -> None:
    longest = WINDOWS * max(LENGTHS)
    words = word_ids("en", longest + TRAINING_WORDS, shuffled=True)
    rows: dict[str, Callable[[list[Array]], int]] = {
        "default": partial(size_ours, bits=ID_BITS),
        "level 1": partial(size_ours, bits=ID_BITS, level=1),
        "zstd -3": size_zstd,
    }
    print(f"\nBits a symbol: English words, shuffled {ID_BITS}-bit ids, {WINDOWS} windows")
    if all_schemes:
        print(f"The fixed permutation is trained on {TRAINING_WORDS:,} other words, not counted")
        rows.update(_thesis_schemes(gica.train([words[longest:]])))
    row("window", *(f"{length:,}" for length in LENGTHS))
    for name, size in rows.items():
        streams = [by_windows(words[: WINDOWS * length], length) for length in LENGTHS]
        row(name, *(f"{8 * size(pieces) / WINDOWS / len(pieces[0]):.2f}" for pieces in streams))
    pieces = by_windows(words[: WINDOWS * 1000], 1000)
    for level in 1, 5:
        ours = partial(encode_ours, pieces, bits=ID_BITS, level=level), decode_ours
        speed = speed_ratios(ours, (partial(encode_zstd, pieces), decode_zstd), rounds)
        print(f"Level {level} in windows of 1,000: {speed} times the speed of zstd -3")


def _peak() -> float:
    """MiB, from the KiB that Linux gives."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def _hold_encoders(content: Any, name: str) -> None:
    before, encoders = _peak(), [gica.StreamEncoder() for _ in range(1000)]
    for encoder in encoders:
        encoder.write(content)
        encoder.flush()
    print(f"A thousand encoders that each sent {name} hold {_peak() - before:.0f} MiB", flush=True)


def report_fresh_memory() -> None:
    """A peak can only rise, so each is taken in a fork of a process that has done nothing yet."""
    for case in (np.arange(1000) * 7919, "1,000 ids"), (web_log(LINES), f"{LINES} lines of a log"):
        process = multiprocessing.get_context("fork").Process(target=_hold_encoders, args=case)
        process.start()
        process.join()


def report_long_memory(total: int = 10**8, step: int = 10**5) -> None:
    print("Peak memory of one process with both ends, on phrases among ids that keep being new")
    rng, encoder, decoder = np.random.default_rng(0), gica.StreamEncoder(), gica.StreamDecoder()
    for done in range(step, total + 1, step):
        starts = np.minimum((1 - rng.random(step // 2)) ** -6, 2.0**62).astype(np.int64)
        ids = np.stack([starts, starts + rng.geometric(0.5, len(starts))], axis=1).ravel()
        if not np.array_equal(decoder.feed(encoder.write(ids)), ids):
            raise SystemExit("a stream did not decode to its input")
        if done in (step, total // 10) or done % (total // 5) == 0:
            print(f"{done:>13,} symbols: {_peak():.1f} MiB", flush=True)


def report_messages(path: Path) -> None:
    tokens = np.fromfile(path, ID_FILES[path.suffix])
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
    parser = argparse.ArgumentParser(prog="python -m tools.benchmark.streams", description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--rounds", type=int, default=5, help="of each comparison of speed")
    instead = parser.add_mutually_exclusive_group()
    instead.add_argument("--memory", action="store_true", help="only memory, over 10^8 symbols")
    instead.add_argument("--schemes", action="store_true", help="only the thesis's schemes")
    instead.add_argument("--messages", action="store_true", help="only models of the files of ids")
    arguments = parser.parse_args()
    id_files = [path for path in arguments.files if path.suffix in ID_FILES]
    if arguments.memory:
        report_long_memory()
    elif arguments.schemes:
        report_memoryless(arguments.rounds, all_schemes=True)
    elif arguments.messages:
        if not id_files:
            parser.error("--messages needs a file of ids")
        for path in id_files:
            report_messages(path)
    else:
        report_fresh_memory()
        if id_files:
            shards = {p.name: np.fromfile(p, ID_FILES[p.suffix], FIRST_IDS) for p in id_files}
            report_ids(shards, arguments.rounds)
        texts = {path.name: path.read_bytes() for path in arguments.files if path not in id_files}
        report_texts(texts | {"generated dpkg log": dpkg_log(), "generated web log": web_log()})
        report_memoryless(arguments.rounds, all_schemes=False)


if __name__ == "__main__":
    main()
