"""Optional dependencies, imported only by the feature that needs them."""

import importlib
from typing import Any


def import_extra(module: str, extra: str, feature: str) -> Any:
    """Import `module`, or say which extra of ours provides it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{feature} needs {module.partition('.')[0]}: install gicacodec with its"
            f" '{extra}' extra (pip install '.[{extra}]' in a checkout)"
        ) from error
