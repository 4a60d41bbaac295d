"""Small files that between them use every part of the format. The fuzzers start from them too."""

import io
import struct
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

import gicacodec as gica
from corpora.made_up import ids, noise, phrased_ids, prose
from gicacodec.base.wire import Array, Bytes
from gicacodec.container.header import Header
from gicacodec.container.writer import MemberWriter
from gicacodec.pipeline.options import CODER_NAMES, PERMUTATION_NAMES, Options
from gicacodec.pipeline.section import encode_section
from gicacodec.pipeline.stages import Plan
from gicacodec.sources import SourceId
from gicacodec.sources.integers import to_symbols
from gicacodec.sources.text import words

_CYRILLIC = "оеаинтсрвлкмдпуяы"
_HAN = "的一是不了人我在有他这中大来上国个到说们为子和你地出道也时年"


class Case(NamedTuple):
    name: str
    blob: bytes
    content: bytes
    model: str | None = None  # a key of `models()`


def models() -> dict[str, gica.Model]:
    return {"ids": gica.train([phrased_ids(3000, 500)]), "words": gica.train([prose().encode()])}


def one_frame(content: bytes, payload: bytes, skippable: int | None = None) -> bytes:
    pieces: list[Bytes] = []
    member = MemberWriter(Header(), pieces.append)
    if skippable:
        member.skippable(skippable, b"a note")
    member.frame(content, payload)
    member.end()
    return b"".join(pieces)


def _bytes(name: str, content: bytes, level: int = 1, **options: Any) -> Case:
    return Case(name, gica.compress(content, level, **options), content)


def _array(name: str, array: Array, level: int = 1, **options: Any) -> Case:
    return Case(name, gica.encode(array, level, **options), array.tobytes())


def _words(name: str, content: bytes, level: int, encoding: str = "8-bit") -> Case:
    """Text this short would otherwise be spelled, or go to zstd."""
    payload = words.encode(memoryview(content), encoding, Options(level))
    assert payload
    return Case(name, one_frame(content, SourceId.WORDS.byte + bytes(payload)), content)


def _flushed(name: str, array: Array, **options: Any) -> Case:
    """Three frames."""
    blob = io.BytesIO()
    with gica.open(blob, "wb", level=1, format=array.dtype, **options) as file:
        for part in np.array_split(array, 3):
            file.write(part.tobytes())
            file.flush()
    return Case(name, blob.getvalue(), array.tobytes())


def _planned(name: str, array: Array, plan: Plan) -> Case:
    """With these stages, even if the encoder would find better ones for so little data."""
    numbering, symbols = to_symbols(array)
    payload = SourceId.INTEGERS.byte + numbering.pack() + bytes(encode_section(symbols, plan))
    return Case(name, one_frame(array.tobytes(), payload), array.tobytes())


def _npy(array: Array) -> bytes:
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def memoryless() -> Iterator[Case]:
    yield _bytes("empty", b"")
    yield _bytes("stored", noise(50))
    yield _bytes("zstd", prose(200).encode(), format="bytes")
    yield Case("skippable", one_frame(b"abc", b"\0abc", skippable=250), b"abc")
    first, second = _bytes("", b"one "), _array("", ids(300, 50))
    yield Case("concatenated", first.blob + second.blob, first.content + second.content)
    yield _flushed("frames", ids(900, 50))
    for permutation in PERMUTATION_NAMES:
        yield _array(f"permutation-{permutation}", ids(900, 200), permutation=permutation, blocks=2)
    skewed = np.minimum(ids(6000, 4000), ids(6000, 4000, seed=1))
    yield _array("permutation-bica-rounds", skewed, permutation="bica", blocks=3)
    for coder in CODER_NAMES:
        for blocks in 1, 3, "bits", "magnitude":
            yield _array(f"coder-{coder}-{blocks}", ids(900, 1500), blocks=blocks, coder=coder)
    for lanes, count in (8, 5000), (32, 66_000):
        yield _array(f"coder-ans-{lanes}-lanes", ids(count, 200) // 190, coder="ans")
    yield _array("coder-zstd", phrased_ids(2000, 1000))
    yield _planned("coder-zstd-escapes", ids(300, 70_000, "u4") | 1 << 15, Plan("none", 1, "zstd"))
    mostly_zeros = np.concatenate([ids(500, 4200), np.zeros(135_000, "u2")])
    yield _array("permutation-order-ans-steps", mostly_zeros, coder="ans")
    yield _array("integers-constant", np.full((20, 30), -7, "i2"), coder="ans")
    yield _array("integers-big-endian", ids(600, 300, ">i4") - np.int8(100))
    hashes = np.frombuffer(noise(8 * 40), "u8")
    yield _array("integers-dictionary", hashes[ids(600, 40)], coder="ans")
    yield _bytes("integers-spare", ids(600, 100, ">u4").tobytes()[:-1], format=">u4")
    yield _bytes("npy-fortran", _npy(np.asfortranarray(ids(600, 90, "i8").reshape(20, 30))))
    llmc = struct.pack("<3i", 20240520, 1, 600).ljust(1024, b"\0")
    yield _bytes("llmc", llmc + ids(600, 300).tobytes())
    yield _words("words", prose(500).encode() + b"x86 \0\1 " + b"w" * 100, 1)
    yield _words("words-a-line", prose(500).replace(" ", "\r\n").encode(), 1)
    for encoding in "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be":
        text = prose(200, _HAN) + "😀\ud83d"
        yield _words(
            f"words-{encoding}", text.encode(encoding, "surrogatepass") + b"!", 1, encoding
        )


def _wrapped_text() -> bytes:
    indented = prose(400, _CYRILLIC, width=64).replace("\n", " \n    ")
    return (prose(700, width=68) + indented).replace("\n", "\r\n").encode()


def _context(coder: str, efforts: range) -> Iterator[Case]:
    for effort in efforts:
        plan = Plan("tree", 1, coder, effort)
        yield _planned(f"{coder}-effort-{effort}", np.tile(phrased_ids(900, 800, "u4"), 2), plan)
    yield _planned(f"{coder}-runs", np.repeat(ids(100, 5), ids(100, 40, seed=1) + 1), plan)
    yield _planned(f"{coder}-one-symbol", np.full(200, 9, "u2"), plan)


def block_sorting() -> Iterator[Case]:
    yield from _context("block-sort", range(1, 4))
    yield _planned("block-sort-clusters", phrased_ids(9000, 600), Plan("tree", 1, "block-sort", 2))
    yield _words("words-wrapped", _wrapped_text(), 5)


def mixing() -> Iterator[Case]:
    yield from _context("mixing", range(3, 7))
    yield _bytes("spelled", prose(150, _CYRILLIC).encode(), 5)
    yield _bytes("spelled-utf-16", prose(150).replace("\n", "\r\n").encode("utf-16"), 5)


def seekable() -> Iterator[Case]:
    yield _array("seekable", ids(9000, 60), seekable=True)
    yield _flushed("seekable-frames", ids(900, 50), seekable=True)
    yield _array("seekable-stored", np.frombuffer(noise(400), "u4"), seekable=True)
    yield _array("seekable-rows", ids(4400, 40, ">i8").reshape(-1, 44) - 20, seekable=True)
    yield _bytes("seekable-npy", _npy(ids(500, 30)) + b"!", seekable=True)
    yield _bytes("seekable-text", prose(200).encode(), seekable=True)


def _stream(name: str, content: Any, model: str | None = None, **options: Any) -> Case:
    encoder = gica.StreamEncoder(100, model=models()[model] if model else None, **options)
    blob = encoder.write(content[:333]) + encoder.flush() + encoder.write(content[333:])
    return Case(name, blob + encoder.close(), bytes(content), model)


def streams() -> Iterator[Case]:
    array, text = ids(700, 900), prose(500).encode()
    yield _stream("stream", array, bits=10)
    yield _stream("stream-history", array, history=150)
    yield _stream("stream-restarts", array, restart=3)
    yield _stream("stream-signed", array.astype(">i8") - 100)
    yield _stream("stream-words", text, format="words")
    yield _stream("stream-words-history", text, format="words", history=120)
    yield _stream("stream-stored", noise(801), format="uint16")
    for permutation in "adaptive", "fixed":
        for coder in "arithmetic", "huffman":
            for blocks in 2, "bits", "magnitude":
                options: Any = {"permutation": permutation, "coder": coder, "blocks": blocks}
                yield _stream(f"stream-{permutation}-{coder}-{blocks}", array, bits=10, **options)


def with_models() -> Iterator[Case]:
    array = np.concatenate([phrased_ids(500, 500), ids(20, 900)])
    text = (prose(300) + "Words that the model has never seen.").encode()
    trained = models()
    yield _array("model-ids", array, 5, model=trained["ids"])._replace(model="ids")
    yield _bytes("model-words", text, 5, model=trained["words"])._replace(model="words")
    for permutation in "adaptive", "fixed":
        yield _stream(f"model-stream-{permutation}-ids", array, "ids", permutation=permutation)
        yield _stream(f"model-stream-{permutation}-words", text, "words", permutation=permutation)


def lossy() -> Iterator[Case]:
    def case(name: str, vectors: Array, mse: float, quantizer: str) -> Case:
        blob = gica.encode_lossy(vectors, mse, quantizer)
        return Case(f"lossy-{name}", blob, gica.decompress(blob))

    normal = np.random.default_rng(0).standard_normal((150, 9))
    for quantizer in "Z", "A2", "D4", "E8":
        yield case(quantizer, normal.astype("f4"), 0.01, quantizer)
    for quantizer in "ecvq", "ecvq-order", "ecvq-bica":
        yield case(quantizer, normal.reshape(-1, 2).astype("f4"), 0.1, quantizer)
    yield case("coarse", normal.reshape(-1, 2).astype("f2"), 0.5, "A2")
    scales = np.array([1e-3, 1, 1e9, 0, 5, 1, 1, 1, 1])
    yield case("scales", np.asfortranarray(normal * scales + 100).astype(">f8"), 1e-4, "auto")
    yield case("big-endian-halves", normal.astype(">f2"), 0.05, "Z")
    yield case("few-long-rows", np.cumsum(normal.reshape(3, -1), axis=1), 0.01, "auto")
    outlying = normal.astype("f4")
    outlying[:, 2], outlying[70, 0] = 1.5, 1e4
    yield case("outlier", outlying, 0.01, "E8")
    yield case("no-rows", np.empty((0, 8), "f4"), 0.01, "E8")


def large() -> Iterator[Case]:
    """What shows only at length: larger tables, slower learning, landmarks, pieces and halving."""
    yield _array("large-level-5", phrased_ids(70_000, 2000), 5)
    yield _planned("large-mixing", phrased_ids(70_000, 2000), Plan("tree", 1, "mixing", 5))
    yield _bytes("large-words", prose(30_000, width=72).encode(), 6)
    yield _bytes("large-spelled", prose(7000).encode(), 5)
    two_pieces = np.resize(ids(1001, 200, "u1"), 2**23 + 5)
    yield _planned("large-block-sort-pieces", two_pieces, Plan("tree", 1, "block-sort", 1))
    sparse = np.zeros(1_200_000, "u2")
    sparse[::400] = ids(3000, 300)
    encoder = gica.StreamEncoder(1 << 16)
    yield Case("large-stream", encoder.write(sparse) + encoder.close(), sparse.tobytes())


GROUPS = {
    group.__name__.replace("_", "-"): group
    for group in (memoryless, block_sorting, mixing, seekable, streams, with_models, lossy, large)
}
