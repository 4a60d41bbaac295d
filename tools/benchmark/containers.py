"""Ids and text inside real containers, against the same parts compressed alone."""

import io
import pickle
import tarfile
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from importlib import import_module
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gicacodec.base.wire import Array
from tools.benchmark.codecs import codecs_for
from tools.benchmark.inputs import Inputs
from tools.benchmark.measure import checked_size, round_trips
from tools.benchmark.tables import Table

_IDS, _TEXT_BYTES = 1_000_000, 3_000_000
_CHATS, _PADDED_LENGTH, _SHORT_LENGTH = 5300, 512, 64


class Case(NamedTuple):
    name: str
    content: bytes
    parts: tuple[bytes, ...]  # the distinct ones: ids without padding, and text


def _arrow(**columns: Sequence[Any]) -> bytes:
    """The file that `datasets` trains from."""
    import datasets

    datasets.disable_progress_bars()
    with tempfile.TemporaryDirectory() as folder:
        datasets.Dataset.from_dict(columns).save_to_disk(folder)
        return next(Path(folder).glob("*.arrow")).read_bytes()


def npz(**arrays: Any) -> bytes:
    file = io.BytesIO()
    np.savez(file, **arrays)
    return file.getvalue()


def _safetensors(**arrays: Array) -> bytes:
    return import_module("safetensors.numpy").save(arrays)


def tar(files: Mapping[str, bytes]) -> bytes:
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w") as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return file.getvalue()


def split(items: Any, shortest: int, longest: int) -> list[Any]:
    lengths = np.random.default_rng(0).integers(shortest, longest, len(items) // shortest)
    ends = np.cumsum(lengths)
    return [items[a:b] for a, b in pairwise([0, *ends[ends < len(items)], len(items)])]


def padded(rows: list[Array], mark: int, left: bool = False, width: int = _PADDED_LENGTH) -> Array:
    out = np.full((len(rows), width), mark, rows[0].dtype)
    for filled, row in zip(out, rows, strict=True):
        filled[slice(-len(row), None) if left else slice(len(row))] = row
    return out


def _for_tuning(
    rows: list[Array], labels: list[Array], left: bool, width: int
) -> tuple[bytes, dict[str, Array]]:
    """Ids, an int8 mask and labels, as `datasets` has them: its file, and the padded arrays."""
    masks = [np.ones(len(row), np.int8) for row in rows]
    columns = {"input_ids": rows, "attention_mask": masks, "labels": labels}
    marks = int(np.concatenate(rows).max()), 0, -100
    arrays = {
        name: padded(column, mark, left, width)
        for (name, column), mark in zip(columns.items(), marks, strict=True)
    }
    return _arrow(**columns), arrays


def _chats(table: Any) -> Iterator[Case]:
    rows, labels = (
        [row[:_PADDED_LENGTH].astype(dtype) for row in table[column].to_numpy()]
        for column, dtype in [("input_ids", np.int32), ("labels", np.int64)]
    )
    parts = (np.concatenate(rows).tobytes(),)
    unpadded, arrays = _for_tuning(rows, labels, left=True, width=_PADDED_LENGTH)
    yield Case("Arrow: chats, mask, labels", unpadded, parts)
    wide = {key: array.astype(np.int64) for key, array in arrays.items()}
    yield Case("npz: the same, padded, all int64", npz(**wide), parts)
    yield Case("safetensors: the same, padded", _safetensors(**arrays), parts)


def short_rows(ids: Array) -> tuple[list[Array], list[Array]]:
    """Rows of 10 to 60 ids, and their labels, which mask a prompt of any shorter length."""
    rows, rng = split(ids.astype(np.int32), 10, 61), np.random.default_rng(1)
    prompts = (np.arange(len(row)) < rng.integers(1, max(len(row), 2)) for row in rows)
    return rows, [
        np.where(is_prompt, -100, row).astype(np.int64)
        for row, is_prompt in zip(rows, prompts, strict=True)
    ]


def _short_rows(ids: Array) -> Iterator[Case]:
    """safetensors puts the widest dtype first, so its labels come before their ids."""
    parts = (ids.tobytes(),)
    unpadded, arrays = _for_tuning(*short_rows(ids), left=False, width=_SHORT_LENGTH)
    yield Case("Arrow: short rows, mask, labels", unpadded, parts)
    yield Case("npz: short rows, padded", npz(**arrays), parts)
    yield Case("safetensors: short rows, padded", _safetensors(**arrays), parts)


def _cases(inputs: Inputs) -> Iterator[Case]:
    ids = inputs.ids("dickens.llama3.u32")[:_IDS]
    string = inputs.read("kjv.txt")[:_TEXT_BYTES].decode("utf-8", "ignore")
    raw, text, documents = ids.tobytes(), string.encode(), split(string, 200, 3000)
    yield Case("Arrow: text in documents", _arrow(text=documents), (text,))
    yield Case("Arrow: text in lines", _arrow(text=string.splitlines(True)), (text,))
    rows = np.array_split(ids.astype(np.int32), len(documents))
    yield Case("Arrow: text and ids", _arrow(text=documents, input_ids=rows), (text, raw))
    yield from _chats(inputs.table("chat.parquet")[:_CHATS])
    yield from _short_rows(ids)
    yield Case("npz: text as strings", npz(text=np.array(documents)), (text,))
    yield Case("pickle: an array a row", pickle.dumps(split(ids, 40, 400)), (raw,))
    files = {f"{n:06}.txt": document.encode() for n, document in enumerate(documents)}
    yield Case("tar: a file a document", tar(files), (text,))
    repeated = ids[:300_000].tobytes()
    yield Case("300,000 ids, 32 times", repeated * 32, (repeated,))


@cache
def _size(content: bytes) -> int:
    return checked_size(content, *codecs_for(content, ["gica -5"]))


def run(inputs: Inputs) -> Iterator[Table]:
    rows = []
    for name, content, parts in _cases(inputs):
        codecs = codecs_for(content, ["gica -1", "zstd -3"])
        fast, peer = round_trips(content, codecs, inputs.scaled(3)).values()
        size = _size(content)
        shares = f"{size / sum(map(_size, parts)):.3f}", f"{fast.size / peer.size:.3f}"
        rows.append([name, len(content), size, *shares, fast.speed_beside(peer)])
    _size.cache_clear()
    header = ["content", "bytes", "level 5", "× its parts", "level 1, × zstd -3's size"]
    yield Table([*header, "× its speed"], rows)
