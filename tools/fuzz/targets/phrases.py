"""Books, literals and matches: in sections, and in seekable frames read at random."""

import gicacodec as gica
from tools.fuzz.mutations import mutate_bytes, mutate_file
from tools.fuzz.target import Target, golden
from tools.fuzz.targets.files import read_file


def _arrays() -> list[bytes]:
    return [gica.decompress(blob)[:20_000] for blob in golden("phrases")()]


def _round_trip(content: bytes) -> None:
    """Encodes, so that even GicaError is a finding."""
    choice = sum(content)
    dtype, level, seekable = f"u{1 << choice % 4}", 1 + choice // 4 % 3, choice // 12 % 2 == 1
    try:
        blob = gica.compress(content, level + 2 * seekable * (level > 1), dtype, seekable=seekable)
        assert gica.decompress(blob) == content
    except gica.GicaError as error:
        raise AssertionError("our own output was refused") from error


TARGETS = {
    "phrases": Target(golden("phrases"), mutate_file, read_file),
    "phrase-encoder": Target(_arrays, mutate_bytes, _round_trip),
}
