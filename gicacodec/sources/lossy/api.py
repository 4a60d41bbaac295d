"""The two ways into this package. Each loads the rest on first use, to keep imports quick."""

from numpy.typing import ArrayLike

from gicacodec.base.wire import Bytes, Cursor


def encode_lossy(
    vectors: ArrayLike,
    mse: float,
    quantizer: str = "auto",
    *,
    level: int = 1,
    threads: int = 1,
    seed: int = 0,
) -> bytes:
    """Compress floats with a mean square error of at most `mse` a coordinate.

    `decode` gives an array of the same shape and dtype. Vectors lie along the last axis.
    `quantizer` is a lattice ("Z", "A2", "D4", "E8"), "auto" for the better of Z and E8, or a
    codebook trained from `seed` ("ecvq", "ecvq-order", "ecvq-bica"). `level` is for the indices.

    Raises GicaError for NaN, for infinity, and for an `mse` below the dtype's precision.
    """
    from gicacodec.members.lossy import write_member
    from gicacodec.sources.lossy.arrays import float_array
    from gicacodec.sources.lossy.settings import checked_settings

    settings = checked_settings(mse, quantizer, level, seed)
    pieces: list[Bytes] = []
    write_member(pieces.append, float_array(vectors), settings, threads)
    return b"".join(pieces)


def decode_frame(payload: Cursor, size: int) -> Bytes:
    from gicacodec.sources.lossy.frame import read_frame

    return read_frame(payload, size)
