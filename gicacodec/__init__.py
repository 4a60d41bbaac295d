"""Compression for sequences over large alphabets: words, token ids and quantized vectors."""

from gicacodec.errors import GicaError
from gicacodec.version import VERSION as __version__

__all__ = ["GicaError", "__version__"]
