"""JSON Lines: an object a line."""

import codecs
import io
import json
from collections.abc import Iterable, Iterator
from itertools import chain, count
from typing import IO, Any

from gicacodec.container.writer import Sink
from gicacodec.errors import GicaError
from gicacodec.rows.cells import Table
from gicacodec.rows.formats.dicts import table_of_dicts
from gicacodec.rows.schema import LEAVE_OUT, Kind

_FOREIGN = "not Parquet, Arrow, JSON Lines or Megatron's .idx"


def read_jsonl(start: bytes, rest: IO[bytes], columns: list[str] | None) -> Table:
    """The file's first bytes, four or more if it has them, have been read already."""
    return table_of_dicts(_objects(_lines(start, rest)), columns, "line", is_json=True)


def _lines(start: bytes, rest: IO[bytes]) -> Iterator[tuple[int, str]]:
    encoding = json.detect_encoding(start)
    decoder = codecs.getincrementaldecoder(encoding)()
    # A piece ends at a byte 10 or at the end, so UTF-8 fails within the line that is at fault.
    pieces = chain(io.BytesIO(start + rest.readline()), rest, [b""])
    numbers, held = count(1), ""
    for piece in pieces:
        try:
            *lines, held = (held + decoder.decode(piece, not piece)).split("\n")
        except UnicodeError:
            raise _unreadable(
                next(numbers), f"it is not {encoding.upper().removesuffix('-SIG')}"
            ) from None
        for line in lines:
            yield next(numbers), line
    yield next(numbers), held


def _objects(lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, Any]]:
    for number, line in lines:
        # A byte-order mark stands inside files that were joined, and DOS ends one with 26.
        if not (line := line.lstrip("\ufeff").rstrip()) or line == "\x1a":
            continue
        try:
            yield number, json.loads(line)
        except json.JSONDecodeError as error:
            raise _unreadable(
                number, f"{error.msg.removesuffix(' at')} at character {error.pos + 1}"
            ) from None
        except (ValueError, RecursionError):
            raise _unreadable(number, "a value is too long or nested too deeply") from None


def _unreadable(number: int, problem: str) -> GicaError:
    found = f"line {number} is not a JSON object: {problem}"
    return GicaError(found if number > 1 else f"{_FOREIGN}: {found}")


def write_jsonl(table: Table, sink: Sink) -> None:
    columns = table.schema().columns
    for column in columns:
        if column.kind == Kind.BYTES:
            raise GicaError(
                f"column {column.name!r} holds bytes, which JSON cannot: write .parquet or .arrow,"
                f" or {LEAVE_OUT}"
            )
    encode = json.JSONEncoder(ensure_ascii=False, default=lambda array: array.tolist()).encode
    for page in table.pages:
        cells = {
            column.name: it.to_python() for column, it in zip(columns, page.columns, strict=True)
        }
        rows = ({name: values[row] for name, values in cells.items()} for row in range(page.rows))
        # That handler writes a lone surrogate just as JSON escapes it.
        sink("".join(encode(row) + "\n" for row in rows).encode("utf-8", "backslashreplace"))
