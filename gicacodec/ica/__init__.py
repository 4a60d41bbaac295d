"""Independent component analysis over finite alphabets, on distributions and samples."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gicacodec.ica.public import *  # noqa: F403
else:
    # The codec imports a few modules of this package, and should not pay for the others.
    def __getattr__(name: str) -> Any:
        if name == "__all__" or name in __dir__():
            return getattr(import_module(f"{__name__}.public"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(import_module(f"{__name__}.public").__all__)
