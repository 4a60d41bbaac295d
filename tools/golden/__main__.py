"""Writes the golden files that are missing. One that exists is never written again."""

import hashlib
import json
from pathlib import Path
from typing import Any

from tools.golden.cases import GROUPS, models
from tools.golden.invalid import invalid_files

FOLDER = Path(__file__).parents[2] / "format_spec/golden/v1"


def _write_once(name: str, data: bytes) -> bool:
    path = FOLDER / name
    if path.exists():
        return False
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)
    print("wrote", name)
    return True


def main() -> None:
    listing = FOLDER / "manifest.json"
    manifest: dict[str, Any] = {"valid": {}, "invalid": {}}
    if listing.exists():
        manifest = json.loads(listing.read_text("utf-8"))
    trained = models()
    for case in (case for group in GROUPS.values() for case in group()):
        if _write_once(f"valid/{case.name}.gica", case.blob):
            entry = {"size": len(case.content), "sha256": hashlib.sha256(case.content).hexdigest()}
            if case.model:
                entry["model"] = trained[case.model].id
                _write_once(f"models/{entry['model']}.model", bytes(trained[case.model]))
            manifest["valid"][case.name] = entry
    for name, problem, blob in invalid_files():
        if _write_once(f"invalid/{name}.gica", blob):
            manifest["invalid"][name] = problem
    listing.write_text(json.dumps(manifest, indent=1) + "\n", "utf-8")


if __name__ == "__main__":
    main()
