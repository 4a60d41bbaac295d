"""Compression for sequences over large alphabets: words, token ids and quantized vectors.

The names in `__all__` and `gicacodec.ica` are public. Every other module is internal.
"""

from gicacodec.api import compress, decode, decompress, encode
from gicacodec.errors import GicaError
from gicacodec.files.opening import open
from gicacodec.lossy.api import encode_lossy
from gicacodec.shards.array import open_array
from gicacodec.streaming.decoder import StreamDecoder
from gicacodec.streaming.encoder import StreamEncoder
from gicacodec.streaming.model import Model
from gicacodec.streaming.training import train
from gicacodec.version import VERSION as __version__

__all__ = [
    "GicaError",
    "Model",
    "StreamDecoder",
    "StreamEncoder",
    "__version__",
    "compress",
    "decode",
    "decompress",
    "encode",
    "encode_lossy",
    "open",
    "open_array",
    "train",
]
