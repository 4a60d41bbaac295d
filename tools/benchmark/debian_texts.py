"""Texts in several languages, made from Debian's packages without installing them."""

import gzip
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple


class Text(NamedTuple):
    kind: str
    package: str
    pattern: str
    most_bytes: int | None = None

    @property
    def title(self) -> str:
        return f"{self.kind} ({self.package})"


TEXTS = (
    Text("Chinese", "fortunes-zh", "usr/share/games/fortunes/**/*"),
    Text("Russian", "fortunes-ru", "usr/share/games/fortunes/**/*"),
    Text("German", "fortunes-de", "usr/share/games/**/*"),
    Text("Japanese manual pages", "manpages-ja", "usr/share/man/ja/man1/*", 4_000_000),
    Text("HTML", "python3.11-doc", "usr/share/doc/python3.11/html/library/*.html", 5_000_000),
)


def read(text: Text, folder: Path) -> bytes:
    """From the folder, where it is first made if it is missing."""
    path = folder / f"{text.package}.txt"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory() as scratch:
            subprocess.run(["apt-get", "-qq", "download", text.package], cwd=scratch, check=True)
            subprocess.run(["dpkg", "-x", *Path(scratch).glob("*.deb"), scratch], check=True)
            path.write_bytes(joined(text, Path(scratch)))
    return path.read_bytes()


def joined(text: Text, root: Path) -> bytes:
    """The package's files in the order of their names, less links and the indexes of fortunes."""
    return b"".join(
        gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        for path in sorted(root.glob(text.pattern))
        if path.is_file() and not path.is_symlink() and path.suffix != ".dat"
    )[: text.most_bytes]
