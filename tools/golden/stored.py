"""The golden files as they lie in format_spec/golden/. Names are unique across its sets."""

import json
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

FOLDER = Path(__file__).parents[2] / "format_spec/golden"


class Golden(NamedTuple):
    path: Path
    entry: Any  # from its set's manifest

    @property
    def blob(self) -> bytes:
        return self.path.read_bytes()

    @property
    def model_file(self) -> bytes | None:
        model = self.entry.get("model")
        return (self.path.parents[1] / f"models/{model}.model").read_bytes() if model else None


@cache
def golden_files(kind: str) -> dict[str, Golden]:
    """By name. `kind` is "valid" or "invalid"."""
    return {
        name: Golden(listing.parent / f"{kind}/{name}.gica", entry)
        for listing in sorted(FOLDER.glob("*/manifest.json"))
        for name, entry in json.loads(listing.read_text("utf-8"))[kind].items()
    }


def model_files() -> list[bytes]:
    return [path.read_bytes() for path in sorted(FOLDER.glob("*/models/*.model"))]
