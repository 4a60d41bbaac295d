"""A table has no bytes, so a manifest has the size and the hash of its rows as JSON."""

import io
import json
from collections.abc import Iterable
from typing import Any

import gicacodec as gica


def rows_as_json(rows: Iterable[dict[str, Any]]) -> bytes:
    """One array of objects, as Python's `json.dumps` writes it. Bytes are {"hex": ...}."""

    def plain(value: Any) -> Any:
        return {"hex": value.hex()} if isinstance(value, bytes) else value.tolist()

    return json.dumps(list(rows), default=plain).encode()


def table_content(blob: bytes, model: gica.Model | None = None) -> bytes:
    with gica.open_rows(io.BytesIO(blob), model=model) as rows:
        return rows_as_json(rows)
