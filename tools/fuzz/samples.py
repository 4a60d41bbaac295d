"""Small contents of each kind that the encoders tell apart."""

import io

import numpy as np

from corpora.logs import web_log
from corpora.made_up import ids, noise, phrased_ids, prose
from corpora.zipf import zipf_ids
from gicacodec.base.wire import Array


def phrases(dtype: str) -> Array:
    """A few long phrases in any order, which a book serves better than matches do."""
    choices = np.random.default_rng(0).integers(12, size=230)
    return ids(12 * 20, 250, dtype).reshape(12, 20)[choices].ravel()


def arrays() -> list[Array]:
    repeated = np.tile(phrased_ids(150, 90), 4)
    return [
        phrased_ids(600, 200),
        phrased_ids(500, 40, "u1"),
        phrased_ids(1500, 3000, ">u4"),
        ids(400, 30, "i8") * (1 << 40) - 100,
        zipf_ids(1.1, 100_000, 200),
        np.concatenate([repeated, np.zeros(300, "u2"), repeated]),
        np.tile(phrased_ids(900, 60, "u4"), 5),
    ]


def texts() -> list[bytes]:
    escaped = rb'{"text": "One line.\nCaf\u00e9 \"quoted\"\t\ud83d\ude00 and\\more"}' + b"\n"
    return [
        prose(12).encode(),
        prose(40).encode(),
        prose(400).encode() * 2,
        prose(900, width=60).encode(),
        prose(300, width=40).replace("\n", "\r\n").encode(),
        prose(200, "的一是不了人我在有他，。").replace(" ", "").encode(),
        prose(200, "абвгдеж😀").encode("utf-16"),
        prose(100).encode("utf-32"),
        web_log(6),
        "\x1b[1;31m漢字\x1b[m │ ├───┤\n  (漢字),".encode() * 9 + escaped * 3,
        prose(30).encode() + (b"long" * 50 + b" ") * 3 + b" " * 300 + b"1234567890" * 30,
        escaped * 12,
    ]


def containers() -> list[bytes]:
    """Files that hold integers among other things."""
    padded = phrased_ids(16 * 32, 900, "i4").reshape(16, 32)
    mask = np.arange(32) < np.arange(12, 28)[:, None]
    columns = [
        np.cumsum(mask.sum(axis=1).repeat(8), dtype="i4").tobytes(),
        prose(150).encode(),
        np.where(mask, padded, -100).tobytes(),
        mask.tobytes(),
        prose(60).encode("utf-32-le"),
        phrased_ids(400, 20_000).tobytes(),
        ids(100, 900, "i8").tobytes(),
    ]
    np.save(npy := io.BytesIO(), padded.T)
    return [b"ARROW1\0\0" + noise(21).join(columns), npy.getvalue()]


def contents() -> list[bytes]:
    return [*map(bytes, arrays()), *texts(), *containers()]
