"""The fuzzers' targets. Each module here names its own in `TARGETS`."""

import pkgutil
from importlib import import_module

from tools.fuzz.target import Target


def all_targets() -> dict[str, Target]:
    modules = [import_module(f"{__name__}.{it.name}") for it in pkgutil.iter_modules(__path__)]
    return {name: target for module in modules for name, target in module.TARGETS.items()}
