"""Ids and text inside real containers, against the same parts compressed alone.

    python -m tools.benchmark.containers IDS DTYPE TEXT [--chats FILE.parquet]

Needs pyarrow, datasets and safetensors.
"""

import argparse
import io
import pickle
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial
from importlib import import_module
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import zstandard

import gicacodec as gica
from gicacodec.base.wire import Array

_IDS, _TEXT_BYTES = 1_000_000, 3_000_000
_IGNORED = -100
_PADDED_LENGTH = 512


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


def padded(rows: list[Array], mark: int, left: bool = False) -> Array:
    out = np.full((len(rows), _PADDED_LENGTH), mark, rows[0].dtype)
    for filled, row in zip(out, rows, strict=True):
        filled[slice(-len(row), None) if left else slice(len(row))] = row
    return out


def _tables(name: str, rows: list[Array], labels: list[Array]) -> Iterator[Case]:
    """For fine-tuning: int32 ids, an int8 mask and int64 labels, as `datasets` has them."""
    parts = (np.concatenate(rows).tobytes(),)
    masks = [np.ones(len(row), np.int8) for row in rows]
    table = _arrow(input_ids=rows, attention_mask=masks, labels=labels)
    yield Case(f"Arrow: {name}, mask, labels", table, parts)
    pad = int(np.concatenate(rows).max())
    for side in "right", "left":
        columns = {"input_ids": (rows, pad), "attention_mask": (masks, 0), "labels": (labels, -100)}
        arrays = {key: padded(*column, side == "left") for key, column in columns.items()}
        table = _arrow(**{key: list(array) for key, array in arrays.items()})
        yield Case(f"Arrow: the same, padded {side}", table, parts)
    wide = {key: array.astype(np.int64) for key, array in arrays.items()}
    yield Case("npz: the same, padded, all int64", npz(**wide), parts)
    yield Case("safetensors: the same, padded", _safetensors(**arrays), parts)
    yield Case("pickle: the same, padded", pickle.dumps(arrays), parts)


def cases(ids: Array, text: bytes, chats: Path | None) -> Iterator[Case]:
    raw, wide = ids.tobytes(), ids.astype(np.int32)
    string = text.decode("utf-8", "ignore")
    text, documents, lines = string.encode(), split(string, 200, 3000), string.splitlines(True)
    rows = split(wide, 40, 400)
    yield Case("Arrow: text in documents", _arrow(text=documents), (text,))
    yield Case("Arrow: text in lines", _arrow(text=lines), (text,))
    yield Case("Arrow: ids", _arrow(input_ids=rows), (raw,))
    table = _arrow(text=documents, input_ids=np.array_split(wide, len(documents)))
    yield Case("Arrow: text and ids", table, (text, raw))
    prompts = np.random.default_rng(1).integers(5, 40, len(rows))
    labels = [
        np.where(np.arange(len(row)) < prompt, _IGNORED, row).astype(np.int64)
        for row, prompt in zip(rows, prompts, strict=True)
    ]
    yield from _tables("ids", rows, labels)
    yield Case("npz: ids", npz(ids=ids), (raw,))
    yield Case("npz: ids, an int64 copy", npz(tokens=ids, labels=ids.astype(np.int64)), (raw,))
    yield Case("npz: text as strings", npz(text=np.array(documents)), (text,))
    yield Case("safetensors: ids", _safetensors(ids=wide), (raw,))
    both = {"ids": ids, "text": np.frombuffer(text, np.uint8)}
    yield Case("safetensors: text and ids", _safetensors(**both), (text, raw))
    yield Case("pickle: ids", pickle.dumps(ids), (raw,))
    yield Case("pickle: an array a row", pickle.dumps(split(ids, 40, 400)), (raw,))
    yield Case("pickle: text and ids", pickle.dumps([documents, wide]), (text, raw))
    yield Case("tar: text and ids", tar({"a.txt": text, "a.bin": raw}), (text, raw))
    files = {f"{n:06}.txt": document.encode() for n, document in enumerate(documents)}
    yield Case("tar: a file a document", tar(files), (text,))
    files = {f"{n:06}.bin": row.tobytes() for n, row in enumerate(split(ids, 200, 3000))}
    yield Case("tar: a file a row of ids", tar(files), (raw,))
    records = (b"DOC" + len(row).to_bytes(4) + row.tobytes() for row in split(ids, 40, 400))
    yield Case("ids, with 7 bytes between rows", b"".join(records), (raw,))
    if chats:
        table = import_module("pyarrow.parquet").read_table(chats)[:5300]
        rows, labels = (
            [row[:_PADDED_LENGTH].astype(dtype) for row in table[column].to_numpy()]
            for column, dtype in [("input_ids", np.int32), ("labels", np.int64)]
        )
        yield from _tables("chats", rows, labels)
    yield Case("300,000 ids, 32 times", ids[:300_000].tobytes() * 32, (ids[:300_000].tobytes(),))


@cache
def _alone(part: bytes) -> int:
    return len(gica.compress(part))


def _timed(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def _round_trip(
    content: bytes, compress: Callable[[bytes], bytes], decompress: Callable[[bytes], bytes]
) -> tuple[int, float, float]:
    """The size, and the CPU time each way."""
    blob, there = _timed(compress, content)
    restored, back = _timed(decompress, blob)
    if restored != content:
        raise SystemExit("the content did not come back")
    return len(blob), there, back


def _row(case: Case) -> str:
    content = case.content
    default, _, _ = _round_trip(content, gica.compress, gica.decompress)
    fast = _round_trip(content, partial(gica.compress, level=1), gica.decompress)
    peer = _round_trip(content, partial(zstandard.compress, level=3), zstandard.decompress)
    return (
        f"| {case.name} | {len(content):,} | {default:,} |"
        f" {default / sum(map(_alone, case.parts)):.3f} | {fast[0] / peer[0]:.3f} |"
        f" {peer[1] / fast[1]:.2f} / {peer[2] / fast[2]:.2f} |"
    )


def _cost_of_looking(content: bytes, format: str) -> float:
    """Level 1's time on a plain file, against its time when it is told what the file is."""
    rounds = [[_timed(gica.compress, content, 1, f)[1] for f in ("auto", format)] for _ in range(9)]
    unaided, told = np.min(rounds, axis=0)
    return float(unaided / told)


def main() -> None:
    parser = argparse.ArgumentParser("python -m tools.benchmark.containers", description=__doc__)
    parser.add_argument("ids", type=Path)
    parser.add_argument("dtype", type=np.dtype)
    parser.add_argument("text", type=Path)
    parser.add_argument("--chats", type=Path, help="Parquet with input_ids and labels")
    arguments = parser.parse_args()
    ids = np.fromfile(arguments.ids, arguments.dtype, _IDS)
    text = arguments.text.read_bytes()[:_TEXT_BYTES]

    print("| content | bytes | level 5 | × its parts | level 1, × zstd -3 | level 1's speed |")
    print("|---|--:|--:|--:|--:|--:|")
    for case in cases(ids, text, arguments.chats):
        print(_row(case), flush=True)
    for path, format in (arguments.ids, arguments.dtype.name), (arguments.text, "words"):
        cost = _cost_of_looking(path.read_bytes(), format)
        print(f"{path.name} alone: level 1 takes {cost:.2f} times as long as with format={format}")


if __name__ == "__main__":
    main()
