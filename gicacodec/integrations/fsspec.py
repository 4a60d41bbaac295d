"""Importing this module registers the fsspec compression "gica", for names that end in .gica.

fsspec has entry points for file systems only.
"""

import io
from functools import partial
from typing import IO, Any

from fsspec.compression import register_compression

from gicacodec.files.destinations import BorrowedFile
from gicacodec.files.reading import ContentReader
from gicacodec.files.writing import ContentWriter
from gicacodec.members.writing import Encoder
from gicacodec.pipeline.options import Options


class _HandedOverFile(BorrowedFile):
    def commit(self) -> None:
        self._file.close()


def _wrap(file: IO[bytes], mode: str = "rb") -> Any:
    """Closes `file` with the result: `fs.open` keeps no handle, and an upload ends on close."""
    if mode.startswith("r"):
        return io.BufferedReader(ContentReader(file, True, 1, None, None))
    return ContentWriter(_HandedOverFile(file), partial(Encoder, options=Options()))


register_compression("gica", _wrap, "gica", force=True)
