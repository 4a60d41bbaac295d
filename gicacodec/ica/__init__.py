"""Independent component analysis over finite alphabets, on distributions and samples."""

from gicacodec.ica.decomposition import Decomposition, decompose

__all__ = ["Decomposition", "decompose"]
