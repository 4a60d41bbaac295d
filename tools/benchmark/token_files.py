"""Files of raw token ids."""

from pathlib import Path

import numpy as np

from gicacodec.base.wire import Array
from gicacodec.sources.detection import LOOKAHEAD, guess_content


def read_tokens(path: Path) -> Array:
    data = path.read_bytes()
    if (dtype := guess_content(data[:LOOKAHEAD]).dtype) is None:
        raise SystemExit(f"{path} does not hold raw token ids")
    return np.frombuffer(data, dtype)
