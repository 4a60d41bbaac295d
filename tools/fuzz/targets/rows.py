"""Tables: their files, and the encoder that finds the runs of their lists."""

import contextlib
import io
from random import Random

import numpy as np

import gicacodec as gica
from corpora.tables import Rows, chats, derived_columns, documents, every_kind
from gicacodec.base.wire import Bytes
from gicacodec.container.input import Input
from gicacodec.container.kinds import INDEX, PAGE
from gicacodec.container.reader import MemberReader
from gicacodec.container.writer import MemberWriter
from gicacodec.rows.dataset import as_table
from gicacodec.rows.listing import column_sizes
from tools.fuzz.mutations import mutate_bytes
from tools.fuzz.target import MAX_SIZE, Target
from tools.golden.tables import rows_as_json, table_content


def _packed(rows: Rows, level: int = 2) -> bytes:
    gica.write_rows(blob := io.BytesIO(), rows, level=level)
    return blob.getvalue()


def _tables() -> list[bytes]:
    """Written here: the links of a golden file would not match records that are written again."""
    tables = derived_columns()[:6], every_kind()[:12], documents(2), chats(12, 200)
    return [*map(_packed, tables), _packed(documents(3), 5), _packed([]) + _packed([{"a": 1}])]


def _mutate_table(rng: Random, data: bytes, other: bytes) -> bytes:
    """Mostly changes one record's payload, and mends the index to match."""
    try:
        member = MemberReader(Input(data))
        records = [(it, bytes(member.take(it))) for it in member.records()]
    except gica.GicaError:
        records = []
    records = [(record, payload) for record, payload in records if record.kind != INDEX]
    if not records or rng.random() < 0.1:
        return mutate_bytes(rng, data, other)
    pages = [record for record, _ in records if record.kind == PAGE]
    chosen = rng.choice(pages) if pages and rng.random() < 0.5 else rng.choice(records)[0]
    pieces: list[Bytes] = []
    writer = MemberWriter(member.header, pieces.append)
    for record, payload in records:
        if record == chosen:  # links to what follows it, and the sizes of fields, must stay true
            payload = (mutate_bytes(rng, payload, other) + payload[-40:])[: len(payload)]
        writer.record(record.kind, payload, record.content_size)
    writer.end()
    return b"".join(pieces)


def _read(data: bytes) -> None:
    with contextlib.suppress(gica.GicaError):  # as `gica -l` reads it
        if (member := MemberReader(Input(data))).header.table:
            column_sizes(member)
    with gica.open_rows(io.BytesIO(data)) as rows:
        for page in as_table(rows, MAX_SIZE).pages:
            for cells in page.columns:
                cells.to_python()
        if len(rows):
            rows[sum(data) % len(rows)], rows[1:3]


def _lists() -> list[bytes]:
    pattern = bytes(range(5, 45)) + bytes(20) + b"some words, and some more\n"
    return [pattern * 6, pattern[7:] * 3 + b"\n\n" + pattern[::-1] + pattern]


def _round_trip(content: bytes) -> None:
    """Encodes, so that even GicaError is a finding."""
    lines = content.split(b"\n")
    rows = [
        {"a": np.frombuffer(one, "i1"), "b": np.frombuffer(other, "u1").astype("i8"), "c": one}
        for one, other in zip(lines, [*lines[1:], b""], strict=True)
    ]
    try:
        assert table_content(_packed(rows)) == rows_as_json(rows)
    except gica.GicaError as error:
        raise AssertionError("our own output was refused") from error


TARGETS = {
    "rows": Target(_tables, _mutate_table, _read),
    "row-encoder": Target(_lists, mutate_bytes, _round_trip),
}
