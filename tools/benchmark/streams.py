"""Live streams, beside zstd -3 flushed at the same points."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import zstandard

import gicacodec as gica
from corpora.logs import dpkg_log, web_log
from gicacodec.base.wire import Array
from tools.benchmark.inputs import SHARDS, Inputs
from tools.benchmark.measure import (
    Codec,
    check,
    checked_size,
    in_new_process,
    peak_mib,
    round_trips,
)
from tools.benchmark.tables import Table

_FIRST_IDS, _LINES, _ROUNDS = 10**6, 20, 5
_ENCODERS = 1000
_LONG, _STEP = 10**8, 10**5


def by_lines(text: bytes) -> list[bytes]:
    lines = text.splitlines(keepends=True)
    return [b"".join(lines[at : at + _LINES]) for at in range(0, len(lines), _LINES)]


def by_windows(ids: Array, window: int) -> list[Array]:
    return list(ids[: len(ids) // window * window].reshape(-1, window))


def our_stream(**options: Any) -> Codec:
    """It takes a list of pieces, and sends each at once."""

    def encode(pieces: Sequence[Any]) -> list[bytes]:
        if isinstance(pieces[0], bytes):
            encoder = gica.StreamEncoder(**options)
            return [*(encoder.write(piece) + encoder.flush() for piece in pieces), encoder.close()]
        encoder = gica.StreamEncoder(len(pieces[0]), **options)
        return [*map(encoder.write, pieces), encoder.close()]

    def decode(packets: list[bytes]) -> list[Any]:
        return [*map(gica.StreamDecoder(options.get("model")).feed, packets)]

    return Codec("gica", encode, decode)


def _encode_zstd(pieces: Sequence[Any]) -> list[bytes]:
    stream = zstandard.ZstdCompressor(level=3).compressobj()
    block = zstandard.COMPRESSOBJ_FLUSH_BLOCK
    return [*(stream.compress(piece) + stream.flush(block) for piece in pieces), stream.flush()]


def _decode_zstd(packets: list[bytes]) -> list[Any]:
    return [*map(zstandard.ZstdDecompressor().decompressobj().decompress, packets)]


ZSTD_STREAM = Codec("zstd -3", _encode_zstd, _decode_zstd)


def _compare(pieces: Sequence[Any], rounds: int) -> tuple[list[int], list[str]]:
    """The sizes of level 1, the default and zstd, and our speeds beside zstd's."""
    codecs = [our_stream(level=1)._replace(name="level 1"), our_stream(), ZSTD_STREAM]
    *ours, peer = results = round_trips(pieces, codecs, rounds).values()
    return [it.size for it in results], [it.speed_beside(peer) for it in ours]


def _ids(inputs: Inputs) -> Table:
    rows = []
    for name in SHARDS:
        pieces = by_windows(inputs.ids(name)[:_FIRST_IDS], 1000)
        ids = np.concatenate(pieces)
        sizes, speeds = _compare(pieces, inputs.scaled(_ROUNDS))
        sizes += [
            checked_size(pieces, our_stream(level=6)),
            checked_size(by_windows(ids, 100), our_stream()),
            checked_size(ids, Codec("gica", gica.encode, gica.decode)),
        ]
        rows.append([name, *(8 * size / len(ids) for size in sizes), *speeds])
    bits = ["level 1", "default", "zstd -3", "level 6", "default, windows of 100", "whole"]
    return Table(["bits an id", *bits, "level 1's speed", "default's speed"], rows)


def _texts(inputs: Inputs) -> Table:
    texts = {name: inputs.read(name) for name in ("conll-es.txt", "wikitext2.txt")}
    texts["a generated dpkg log"] = dpkg_log(inputs.scaled(5000))
    texts["a generated web server's log"] = web_log(inputs.scaled(20_000))
    rows = []
    for name, text in texts.items():
        sizes, speeds = _compare(by_lines(text), inputs.scaled(_ROUNDS))
        rows.append([name, len(text), *sizes, *speeds])
    header = ["bytes", "text", "level 1", "default", "zstd -3"]
    return Table([*header, "level 1's speed", "default's speed"], rows)


def _kib_an_encoder(content: Any, count: int) -> int:
    gica.StreamEncoder().write(content)  # what the first one imports is not counted
    before, encoders = peak_mib(), [gica.StreamEncoder() for _ in range(count)]
    for encoder in encoders:
        encoder.write(content)
        encoder.flush()
    return 1024 * (peak_mib() - before) // count


def run(inputs: Inputs) -> Iterator[Table]:
    yield _ids(inputs)
    yield _texts(inputs)
    sent = {"1,000 ids": np.arange(1000) * 7919, f"{_LINES} lines of a log": web_log(_LINES)}
    count = inputs.scaled(_ENCODERS)
    yield Table(
        ["an encoder that has sent", "holds, KiB"],
        [[name, in_new_process(_kib_an_encoder, content, count)] for name, content in sent.items()],
    )


def _peaks(total: int, step: int) -> list[list[int]]:
    """Of both ends in one process, on phrases among ids that keep being new."""
    rng, encoder, decoder = np.random.default_rng(0), gica.StreamEncoder(), gica.StreamDecoder()
    rows = []
    for done in range(step, total + 1, step):
        starts = np.minimum((1 - rng.random(step // 2)) ** -6, 2.0**62).astype(np.int64)
        ids = np.stack([starts, starts + rng.geometric(0.5, len(starts))], axis=1).ravel()
        check(np.array_equal(decoder.feed(encoder.write(ids)), ids), "the stream differs")
        if done in (total // 10, total):
            rows.append([done, peak_mib()])
    return rows


def long_stream(inputs: Inputs) -> Iterator[Table]:
    rows = in_new_process(_peaks, inputs.scaled(_LONG), inputs.scaled(_STEP))
    yield Table(["ids sent", "peak memory of both ends, MiB"], rows)
