"""Tables: every kind of column and of run, bands that share books and words, and forged fields."""

import io
from collections.abc import Iterator, Sequence
from typing import Any
from unittest.mock import patch

import numpy as np
import pyarrow as pa

import gicacodec as gica
from corpora.tables import Rows, chats, derived_columns, documents, every_kind
from gicacodec.base import zstd
from gicacodec.base.wire import Bytes, sized, varint
from gicacodec.container.header import Header
from gicacodec.container.kinds import PAGE, SCHEMA
from gicacodec.container.writer import MemberWriter
from gicacodec.rows.columns.integer_lists import pack_integers
from gicacodec.rows.schema import Column, Kind, Schema
from tools.golden.building import Invalid, Valid
from tools.golden.tables import rows_as_json


def _written(name: str, rows: Rows, table: Any = None, **options: Any) -> Valid:
    gica.write_rows(blob := io.BytesIO(), rows if table is None else table, **options)
    return Valid(f"rows-{name}", blob.getvalue(), rows_as_json(rows), options.get("model"))


def _integers(*values: int) -> bytes:
    return pack_integers(np.array(values, np.int64))


def _list_field(
    program: str, length: int = 8, source: int = 0, listed: int = 0, rest: bytes = b"\0"
) -> bytes:
    """Of one row. `listed` is the length of a fill."""
    lists = b"\0" + (b"\1" + _integers(listed) if listed else b"\0") + b"\0\0\0"
    steps = sized(zstd.compress(bytes.fromhex(program), 1))
    return _integers(1) + varint(source, 0) + _integers(length) + steps + lists + rest


def _forged(
    fields: Sequence[bytes], kind: Kind = Kind.LIST, rows: int = 1, schemas: int = 1
) -> bytes:
    pieces: list[Bytes] = []
    member = MemberWriter(Header(seekable=True, table=True), pieces.append)
    member.record(PAGE, b"".join(map(sized, fields)), rows)
    columns = [
        Column(chr(97 + n), kind, np.dtype("f8" if kind == Kind.NUMBER else "i4"))
        for n in range(len(fields))
    ]
    for _ in range(schemas):
        member.record(SCHEMA, Schema(columns).pack())
    member.end()
    return b"".join(pieces)


_RAMP = _list_field("1a 0a  01 00")  # 5 to 9, and three zeros
_LABELS = "41 c7 01  5b 00  01 c7 01"  # as in the specification's example


def valid() -> Iterator[Valid]:
    yield _written("none", [])
    yield _written("no-columns", [{}, {}])
    yield _written("every-kind", every_kind())
    yield (derived := _written("derived", derived_columns()))
    yield _written("words", documents(8))
    yield _written("arrow", [{"a": [1, 2]}], pa.table({"a": [[1, 2]]}, metadata={"key": "value"}))
    yield _written("model", chats(10), model=gica.train([row["input_ids"] for row in chats()]))
    yield Valid("rows-joined", 2 * derived.blob, rows_as_json(2 * derived_columns()))
    mixed = [chat | text for chat, text in zip(chats(24), documents(24), strict=True)]
    with (
        patch("gicacodec.rows.formats.dicts.MAX_PAGE_ROWS", 4),
        patch("gicacodec.rows.writing.BAND_BYTES", 16_000),
    ):
        yield _written("bands", mixed, level=3)
    by_hand = {"a": [5, 6, 7, 8, 9, 0, 0, 0], "b": [-100, -100, 7, 8, 9, -100, -100, -100]}
    blob = _forged([_RAMP, _list_field(_LABELS, source=1, listed=2)])
    yield Valid("rows-by-hand", blob, rows_as_json([by_hand]))
    whole = _integers(1) + b"\0" + _integers(2**53)
    yield Valid("rows-whole-floats", _forged([whole], Kind.NUMBER), rows_as_json([{"a": 2.0**53}]))


def invalid() -> Iterator[Invalid]:
    """Most are one step from rows-by-hand."""
    for name, problem, field in [
        ("copy-past-source", "read_program", _list_field("03 02", source=1)),
        ("copy-before-source", "read_program", _list_field("03 01", source=1)),
        ("copy-without-source", "read_program", _list_field("03 00")),
        ("run-past-row", "read_program", _list_field(_LABELS, source=1, listed=9)),
        ("guide-missing", "read_program", _list_field("d1 00  01 00", source=1)),
        ("program-too-long", "read_program", _list_field("01 00  01 00")),
        ("length-unused", "read_program", _list_field("01 00", listed=2)),
        ("own-source", "in a cycle", _list_field("03 00", source=2)),
        ("source-missing", "no column", _list_field("03 00", source=3)),
        ("trillion-items", "out of range", _list_field("01 00", length=1 << 40)),
        ("negative-length", "out of range", _list_field("01 00", length=-1)),
        ("null-item-outside", "outside", _list_field("01 00", rest=b"\1" + _integers(8))),
        ("band-missing", "not the one", _list_field("00", rest=b"\0\6abcd\0")),
        ("null-with-items", "is null has", _integers(0) + _list_field("01 00")[2:]),
    ]:
        yield Invalid(f"rows-{name}", problem, _forged([_RAMP, field]))
    yield Invalid("rows-page-too-long", "odd pages", _forged([b""], rows=1025))
    yield Invalid("rows-two-schemas", "odd pages", _forged([_RAMP], schemas=2))
    yield Invalid("rows-no-schema", "not the one", _forged([_RAMP], schemas=0))
    yield Invalid("rows-nulls-with-values", "has values", _forged([_RAMP], Kind.NULL))
    inexact = _integers(1) + b"\0" + _integers(2**53 + 1)
    yield Invalid("rows-inexact-float", "out of range", _forged([inexact], Kind.NUMBER))
    yield Invalid("rows-cut-short", "cut short", _forged([_RAMP])[:-9])
